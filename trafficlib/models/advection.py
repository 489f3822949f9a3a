"""The linear advection equation."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..errors import check_fields, finite
from ..numerics.arrays import Array, real
from ..numerics.shape import STRAIGHT, Shape
from .scalar import ScalarModel


@dataclass(frozen=True)
class Advection(ScalarModel):
    """u_t + a u_x = 0: every profile moves unchanged at a = `speed`, of either sign."""

    speed: float

    def __post_init__(self) -> None:
        check_fields(self, finite, "speed")

    def flux(self, u: ArrayLike) -> Array:
        return self.speed * real(u)

    def wave_speed(self, u: ArrayLike) -> Array:
        return self.speed + 0 * real(u)

    def flux_shape(self, left: Array, right: Array) -> Shape:
        return Shape((STRAIGHT,))

    def max_speed(self, q: Array) -> float:
        return self.speed_bound

    @property
    def speed_bound(self) -> float:
        return abs(self.speed)
