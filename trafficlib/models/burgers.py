"""The inviscid Burgers equation."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..numerics.arrays import Array, real
from ..numerics.shape import CONVEX, Shape
from .scalar import ScalarModel


@dataclass(frozen=True)
class Burgers(ScalarModel):
    """u_t + (u²/2)_x = 0. `Greenshields.to_burgers` turns a density into this u."""

    def flux(self, u: ArrayLike) -> Array:
        return real(u) ** 2 / 2

    def wave_speed(self, u: ArrayLike) -> Array:
        return 1.0 * real(u)

    def flux_shape(self, left: Array, right: Array) -> Shape:
        return Shape((CONVEX,), (0.0,))
