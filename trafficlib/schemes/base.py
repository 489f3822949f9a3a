"""What the solver asks of a scheme."""

from typing import Any, ClassVar

from ..models.base import Law
from ..numerics.arrays import Array
from ..road.step import Step


class Scheme:
    """A way to take one time step. For your own, subclass this and define `flux` and `order`."""

    order: ClassVar[int]
    """The order of accuracy on smooth solutions, with dt proportional to dx."""
    cfl_limit: ClassVar[float] = 1.0
    """The greatest stable CFL number; 0 if none is stable."""
    _has_fluxes: ClassVar[bool] = True
    """Whether its step is nothing but fluxes through the edges, which gates can then limit."""
    _takes_sources: ClassVar[bool] = False
    """Whether its step includes ramps, relaxation and viscosity, which are otherwise split off."""

    def flux(self, model: Law, left: Array, right: Array, ratio: float) -> Array:
        """The numerical flux between cells `left` and `right`, for `ratio` = dt/dx."""
        raise NotImplementedError(f"{self!r} is not defined by a flux between two cells")

    def _check(self, model: Law) -> None:
        """Raise a `ValueError` if this scheme does not suit `model`."""

    def _limit(self, model: Any) -> float:
        return self.cfl_limit

    def _fastest(self, model: Law, padded: Array, dx: float) -> float:
        """The speed that the CFL number refers to."""
        return model._max_speed(padded)

    def _advance(self, model: Law, q: Array, step: Step) -> tuple[Array, Array]:
        """The state after `step`, and the mean flux through the edges, first to last."""
        padded = step.pad(q)
        fluxes = self.flux(model, padded[..., :-1], padded[..., 1:], step.ratio)
        return step.update(q, fluxes), fluxes


def central_flux(model: Law, left: Array, right: Array) -> Array:
    return (model.flux(left) + model.flux(right)) / 2


def viscous_flux(model: Law, left: Array, right: Array, speed: Array | float) -> Array:
    """The central flux, with as much diffusion as upwinding adds to a wave of this speed."""
    return central_flux(model, left, right) - speed / 2 * (right - left)
