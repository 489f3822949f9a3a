"""The Lighthill-Whitham-Richards model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..diagrams import Diagram
from ..errors import finite_array, require
from ..numerics.arrays import TINY, Array, real
from ..numerics.shape import Shape
from .base import checked_density
from .scalar import ScalarModel


@dataclass(frozen=True)
class LWR(ScalarModel):
    """ρ_t + (ρ v(ρ))_x = 0: cars are conserved, and drive at the speed that `diagram` gives."""

    diagram: Diagram

    _has_cars = True

    def __post_init__(self) -> None:
        require("diagram", self.diagram, Diagram, "Greenshields() or SpeedLaw(function, rho_max)")

    def flux(self, u: ArrayLike) -> Array:
        return self.diagram.flow(u)

    def wave_speed(self, u: ArrayLike) -> Array:
        return self.diagram.slope(u)

    def _shape(self, left: Array, right: Array) -> Shape:
        return self.diagram._shape

    def _godunov_flux(self, left: Array, right: Array) -> Array:
        if not self.diagram._single_hump:  # only then do demand and supply decide
            return super()._godunov_flux(left, right)
        return np.minimum(self.diagram.demand(left), self.diagram.supply(right))

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        return 0.0 if np.isfinite(self.diagram.speed(0.0)) else TINY, self.diagram.rho_max

    @cached_property
    def _speed_limit(self) -> float:
        return np.inf if self._bounds[0] else self._max_speed(real(self._bounds))

    def _states(self, name: str, state: Any) -> Array:
        return checked_density(name, finite_array(name, state), *self._bounds, self.diagram)

    def _traffic(self, q: Array, x: Array, t: Array) -> tuple[Array, Array]:
        return q, self.diagram.speed(q)
