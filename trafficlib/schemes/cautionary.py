"""Plausible schemes that give wrong answers, kept to show why."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..models.base import Law
from ..models.lwr import LWR
from ..models.scalar import ScalarModel
from ..numerics.arrays import Array, select
from ..road.step import Step
from .base import Scheme
from .lax_wendroff import predicted_flux, richtmyer_flux


@dataclass(frozen=True)
class NonConservativeUpwind(Scheme):
    """Upwind differences for u_t + f′(u) u_x = 0. It moves shocks at the wrong speed.

    f′ is taken in the cell itself, or with `speed_from="upwind"` in the cell that the wave comes
    from. It does not conserve vehicles, and is for scalar models only.
    """

    speed_from: Literal["cell", "upwind"] = "cell"

    order = 1
    has_fluxes = False

    def __post_init__(self) -> None:
        if self.speed_from not in ("cell", "upwind"):
            raise ValueError(f"speed_from must be 'cell' or 'upwind', not {self.speed_from!r}")

    def check_model(self, model: Law) -> None:
        if not isinstance(model, ScalarModel):
            raise ValueError(f"{self!r} is for scalar models; for {model!r} use Godunov()")

    def take_step(self, model: Law, q: Array, step: Step) -> tuple[Array, Array]:
        padded = step.pad(q)
        speeds = model.jacobian_times(padded, np.ones_like(padded))
        own = self.speed_from == "cell"
        rightward = np.maximum(select(own, speeds[1:-1], speeds[:-2]), 0)
        leftward = np.minimum(select(own, speeds[1:-1], speeds[2:]), 0)
        change = rightward * (q - padded[:-2]) + leftward * (padded[2:] - q)
        return q - step.ratio * change, model.godunov_flux(padded[[0, -2]], padded[[1, -1]])


@dataclass(frozen=True)
class FullStepRichtmyer(Scheme):
    """`Richtmyer` with dt in place of dt/2 in its first stage: first order, and less stable."""

    order = 1
    cfl_limit = 0.5**0.5

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return richtmyer_flux(model, left, right, 2 * ratio)


@dataclass(frozen=True)
class FullStepMacCormack(Scheme):
    """`MacCormack` with dt in place of dt/2 in its second stage: waves run 1.5 times too fast."""

    order = 0
    cfl_limit = 0.0  # no step is stable for a wave that moves left

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return model.flux(right) / 2 + predicted_flux(model, left, right, ratio)


@dataclass(frozen=True)
class LookAhead(Scheme):
    """The flux ρ_left v(ρ_right), for `LWR`: each cell's cars drive at the next cell's speed.

    It is monotone only if the speed falls with the density, and for a CFL number up to 1/2.
    """

    order = 1
    cfl_limit = 0.5

    def check_model(self, model: Law) -> None:
        if not (isinstance(model, LWR) and np.isfinite(model.speed_bound)):
            raise ValueError(f"{self!r} is for LWR with a finite free speed, not {model!r}")

    def fastest_wave(self, model: Any, padded: Array, dx: float) -> float:
        return model.speed_bound

    def flux(self, model: Any, left: Array, right: Array, ratio: float) -> Array:
        return left * model.diagram.speed(right)
