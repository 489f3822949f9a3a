"""Terms on the right-hand side of a conservation law, applied after each transport step."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..errors import check_fields, non_negative
from ..models.base import Model
from ..numerics.arrays import Array, real
from .step import Step


class Source(ABC):
    @abstractmethod
    def _apply(self, model: Model, q: Array, step: Step) -> tuple[Array, Array]:
        """The state after `step`, and the amounts that entered and exited at the two ends."""

    @abstractmethod
    def _speed(self, duration: float) -> float:
        """A speed that the time steps of a run must resolve even if no wave moves."""


@dataclass(frozen=True)
class Diffusion(Source):
    """The term ε u_xx, with ε = `viscosity`. It is implicit, so it puts no limit ~dx² on a step."""

    viscosity: float

    def __post_init__(self) -> None:
        check_fields(self, non_negative, "viscosity")

    def _apply(self, model: Model, q: Array, step: Step) -> tuple[Array, Array]:
        def fluxes(state: Array) -> Array:
            return -self.viscosity / step.dx * np.diff(step.pad(state))

        identity = np.eye(q.size // q.shape[-1])[..., None] * np.ones(q.shape[-1])
        coupling = self.viscosity * step.dt / step.dx**2 * identity
        explicit_change = step.update(q, fluxes(q)) - q
        q = q + step.solve_linear(-coupling, identity + 2 * coupling, -coupling, explicit_change)
        return q, step.dt * real(np.atleast_2d(fluxes(q))[0, [0, -1]])

    def _speed(self, duration: float) -> float:
        return 4 * np.sqrt(self.viscosity / duration)  # four diffusion lengths over the run
