"""Fluxes that take each wave from the side it comes from."""

from dataclasses import dataclass

import numpy as np

from ..errors import require
from ..models.base import Law
from ..numerics.arrays import Array, quotient, select
from .base import Scheme, central_flux


def roe_flux(model: Law, left: Array, right: Array, entropy_fix: bool) -> Array:
    """The flux on the left, plus what the waves that move left take away from it."""
    flux = model.flux(left)
    for speed, jump, slowest, fastest in model.roe_waves(left, right):
        leftward = np.minimum(speed, 0.0)
        if entropy_fix:
            # Split a fan that straddles the edge into a part at each of its two speeds.
            split = slowest * quotient(fastest - speed, fastest - slowest)
            leftward = select((slowest < 0) & (fastest > 0), np.minimum(split, leftward), leftward)
        flux = flux + leftward * jump
    return flux


@dataclass(frozen=True)
class Godunov(Scheme):
    """The flux of the exact Riemann solution between the two cells."""

    order = 1

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return model.godunov_flux(left, right)


@dataclass(frozen=True)
class Roe(Scheme):
    """Treats every wave as a jump; `entropy_fix` spreads the fans that straddle an edge.

    The fix is Harten and Hyman's. For a scalar law it uses the speeds of all states between the
    two cells, so it also holds for a flux that is not convex. Without it, this is `Upwind`.
    """

    entropy_fix: bool = True

    order = 1

    def __post_init__(self) -> None:
        require("entropy_fix", self.entropy_fix, bool, "True or False")

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return roe_flux(model, left, right, self.entropy_fix)


@dataclass(frozen=True)
class HLL(Scheme):
    """Harten, Lax and van Leer: one mean state between the slowest and the fastest wave."""

    order = 1

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        slowest, fastest = model.speed_range(left, right)
        slowest, fastest = np.minimum(slowest, 0.0), np.maximum(fastest, 0.0)
        # One term from each cell, so that a nearly empty cell is not lost in the other's round-off.
        share = select(slowest == 0, 1.0, quotient(fastest, fastest - slowest))
        from_left = share * (model.flux(left) - slowest * left)
        return from_left + (1 - share) * (model.flux(right) - fastest * right)


@dataclass(frozen=True)
class Upwind(Scheme):
    """f(left) if the jump between the cells moves right, else f(right).

    It can keep a jump standing that should open into a fan; `Roe()` and `Godunov()` do not.
    """

    order = 1

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return roe_flux(model, left, right, False)


@dataclass(frozen=True)
class Downwind(Scheme):
    """The flux on the side that the wave is heading for. Unstable at every CFL number."""

    order = 1
    cfl_limit = 0.0

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return 2 * central_flux(model, left, right) - roe_flux(model, left, right, False)


@dataclass(frozen=True)
class EngquistOsher(Scheme):
    """Flux splitting: f⁺(left) + f⁻(right), where f⁺ holds the rises of f and f⁻ its falls.

    For a system, the waves are split along the straight line between the two states.
    """

    order = 1

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return model.flux(left) + model.leftward_flux(left, right)
