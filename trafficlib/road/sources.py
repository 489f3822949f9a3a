"""Terms on the right-hand side of a conservation law, applied between the transport steps."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import check_fields, non_negative
from ..models.base import Model
from ..models.scalar import ScalarModel
from ..models.system import SystemModel
from ..numerics.arrays import Array, pair
from .step import Step


class Source(ABC):
    @abstractmethod
    def _apply(self, model: Any, q: Array, step: Step, second_order: bool) -> tuple[Array, Any]:
        """The state after `step`, and the vehicles that entered and exited at the two ends."""

    def _check(self, model: Model) -> None:  # noqa: B027
        """Raise a `ValueError` if this source does not suit the model."""

    def _speed(self, model: Model, duration: float) -> float:
        """A speed that the time steps of a run must resolve even if no wave moves."""
        return 0.0


@dataclass(frozen=True)
class Diffusion(Source):
    """The term ε u_xx of a scalar model, with ε = `viscosity`. It is solved implicitly."""

    viscosity: float

    def __post_init__(self) -> None:
        check_fields(self, non_negative, "viscosity")

    def _check(self, model: Model) -> None:
        if not isinstance(model, ScalarModel):
            raise ValueError(f"{self!r} is for scalar models; PayneWhitham has its own viscosity")

    def _apply(self, model: Any, q: Array, step: Step, second_order: bool) -> tuple[Array, Any]:
        # Always backward Euler: no implicit method of higher order keeps a density in its bounds.
        q, fluxes = _diffuse(q, np.ones_like(q), self.viscosity, step, step.pad)
        return q, step.dt * fluxes[[0, -1]]

    def _speed(self, model: Model, duration: float) -> float:
        return 4 * np.sqrt(self.viscosity / duration)  # four diffusion lengths over the run


class Relaxation(Source):
    """v_t = (V(ρ) − v)/τ: backward Euler, or for a second-order scheme the exact decay."""

    def _apply(self, model: Any, q: Array, step: Step, second_order: bool) -> tuple[Array, Any]:
        return model._relaxed(q, step.dt, second_order), 0.0


class Viscosity(Source):
    """ρ v_t = μ v_xx: backward Euler, extrapolated for a second-order scheme."""

    def _apply(self, model: Any, q: Array, step: Step, second_order: bool) -> tuple[Array, Any]:
        held = [None if s is None else model._velocity(s) for s in step.ends.held(step.middle)]

        def pad(velocity: Array) -> Array:
            return step.ends.pad_with(velocity, 1, held)

        def implicit(velocity: Array, share: float) -> Array:
            return _diffuse(velocity, q[0], share * model.viscosity, step, pad)[0]

        before = model._velocity(q)
        after = implicit(before, 1)
        if second_order:
            after = 2 * implicit(implicit(before, 0.5), 0.5) - after
        return model._conserve(pair(q[0], after)), 0.0


def built_in_sources(model: Model) -> list[Source]:
    """The terms that belong to the model's own equation."""
    if not isinstance(model, SystemModel):
        return []
    terms = (Viscosity(), getattr(model, "viscosity", 0)), (Relaxation(), model.tau)
    return [source for source, strength in terms if strength]


def _diffuse(
    u: Array, weight: Array, viscosity: float, step: Step, pad: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """A backward Euler step of weight · u_t = viscosity · u_xx, and its fluxes."""

    def fluxes(values: Array) -> Array:
        return -viscosity / step.dx * np.diff(pad(values))

    coupling = np.full((1, 1, u.size), viscosity * step.dt / step.dx**2)
    explicit = -step.ratio * np.diff(fluxes(u))
    u = u + step.solve_linear(-coupling, weight + 2 * coupling, -coupling, explicit)
    return u, fluxes(u)
