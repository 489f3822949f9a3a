"""Three second-order schemes that coincide for a linear flux. All oscillate at jumps."""

from dataclasses import dataclass

from ..models.base import Law
from ..numerics.arrays import Array
from .base import Scheme, central_flux


def richtmyer_flux(model: Law, left: Array, right: Array, ratio: float) -> Array:
    half_step = (left + right) / 2 - ratio / 2 * (model.flux(right) - model.flux(left))
    return model.flux(half_step)


def predicted_flux(model: Law, left: Array, right: Array, ratio: float) -> Array:
    """The flux of the left cell after a whole step with forward differences."""
    return model.flux(left - ratio * (model.flux(right) - model.flux(left)))


@dataclass(frozen=True)
class LaxWendroff(Scheme):
    """A Taylor step to second order in time, with f′ at the mean of the two cells."""

    order = 2

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        rise = model.flux(right) - model.flux(left)
        correction = model.jacobian_times((left + right) / 2, rise)
        return central_flux(model, left, right) - ratio / 2 * correction


@dataclass(frozen=True)
class Richtmyer(Scheme):
    """Two-step Lax-Wendroff: the flux of a Lax-Friedrichs half step on the edge."""

    order = 2

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return richtmyer_flux(model, left, right, ratio)


@dataclass(frozen=True)
class MacCormack(Scheme):
    """Predicts with forward differences and corrects with backward ones."""

    order = 2

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        return (model.flux(right) + predicted_flux(model, left, right, ratio)) / 2
