"""The uniform finite volume grid."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import check_fields, finite, require_function, whole
from ..numerics.arrays import Array, Function
from ..numerics.quadrature import average


@dataclass(frozen=True)
class Grid:
    """The interval from `start` to `end`, cut into `cells` equal cells."""

    start: float
    end: float
    cells: int

    def __post_init__(self) -> None:
        check_fields(self, finite, "start", "end")
        if self.end <= self.start:
            raise ValueError(f"end = {self.end:g} must be greater than start = {self.start:g}")
        check_fields(self, whole, "cells")

    @property
    def dx(self) -> float:
        """The width of a cell."""
        return (self.end - self.start) / self.cells

    @property
    def edges(self) -> Array:
        """The `cells + 1` cell edges."""
        edges = self.start + self.dx * np.arange(self.cells + 1.0)  # np.linspace is slower
        edges[-1] = self.end
        return edges

    @property
    def x(self) -> Array:
        """The cell centres."""
        edges = self.edges
        return (edges[:-1] + edges[1:]) / 2

    def nearest_edge(self, x: float, name: str = "x") -> int:
        """The number of the edge that is nearest to `x`. An error calls the position `name`."""
        if not self.start <= finite(name, x) <= self.end:
            raise ValueError(
                f"{name} = {x:g} is off the road; keep it within {self.start:g} to {self.end:g}"
            )
        return _centres_before(self, float(x))

    def average(self, function: Function) -> Array:
        """The mean of `function` over each cell, to about 13 digits even where it jumps."""
        require_function("function", function, "np.sin")
        edges = self.edges
        return average(function, edges[:-1], edges[1:])


@lru_cache(maxsize=4096)  # devices ask in every step
def _centres_before(grid: Grid, x: float) -> int:
    """A cell whose centre is at x counts as beyond it."""
    return int(np.searchsorted(grid.x, x))
