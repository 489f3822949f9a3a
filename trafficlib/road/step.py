"""One time step, as a scheme sees it."""

from typing import Any, NamedTuple

from ..numerics.arrays import Array
from .boundaries import Ends


def conservative_update(q: Array, fluxes: Array, ratio: float) -> Array:
    """Each cell gains what enters it and loses what leaves."""
    return q - ratio * (fluxes[..., 1:] - fluxes[..., :-1])


class Step(NamedTuple):
    t: float
    dt: float
    dx: float
    ends: Ends
    number: int = 1
    joining: Array | float = 0.0  # the density that ramps add, for a scheme that takes sources
    barriers: tuple[int, ...] = ()  # edges whose flux will be replaced, at a gate or a section
    compiled: Any = None  # gives the compiled engine for a law

    @property
    def ratio(self) -> float:
        return self.dt / self.dx

    @property
    def middle(self) -> float:
        return self.t + self.dt / 2

    def pad(self, q: Array, width: int = 1) -> Array:
        """`q` with ghost cells. A boundary that varies is taken at the middle of the step."""
        return self.ends.pad(q, width, self.middle)

    def update(self, q: Array, fluxes: Array) -> Array:
        return conservative_update(q, fluxes, self.ratio)
