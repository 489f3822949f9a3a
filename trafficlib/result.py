"""What `solve` returns."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .models.base import Model
from .numerics.arrays import Array
from .road.grid import Grid


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The saved frames of a computed solution. Fields are shaped (time, cell)."""

    model: Model
    """The model that was solved."""
    grid: Grid
    """The grid it was solved on."""
    t: Array
    """The saved times."""
    steps: int
    """The number of time steps taken."""
    entered: Array
    """For each saved time, the vehicles (or the amount of u) that came in at the left end."""
    exited: Array
    """For each saved time, the vehicles that went out at the right end."""
    _frames: Array  # conserved variables, with time as the last axis but one
    _initial: Array  # the first component at t = 0
    _joined: Array | None = None  # the density that sources have added to each cell
    _waiting: Array | None = None
    _periodic: bool = False

    def __repr__(self) -> str:
        return f"<Run of {self.model!r} on {self.grid!r}: {len(self.t)} frames, {self.steps} steps>"

    @property
    def x(self) -> Array:
        """The cell centres."""
        return self.grid.x

    @property
    def u(self) -> Array:
        """The cell averages of a scalar model."""
        if self.model._components:
            raise AttributeError(f"{self.model!r} is a system; use density, velocity or flow")
        return self._frames

    @property
    def density(self) -> Array:
        """Vehicles per unit of length, for a traffic model."""
        return self._traffic[0]

    @property
    def velocity(self) -> Array:
        """The speed of the cars, for a traffic model. `AwRascle` gives 0 in an empty cell."""
        return self._traffic[1]

    @property
    def flow(self) -> Array:
        """Vehicles per unit of time, for a traffic model."""
        return self.density * self.velocity

    @property
    def added(self) -> Array:
        """For each saved time, the vehicles that have joined from ramps and from waiting."""
        return 0 * self.t if self._joined is None else self._joined.sum(axis=1) * self.grid.dx

    @property
    def waiting(self) -> Array:
        """The density of the `WaitingCars` that have not yet joined."""
        if self._waiting is None:
            raise AttributeError("this run has no waiting cars; pass WaitingCars in sources")
        return self._waiting

    def count(self, x: float) -> Array:
        """The vehicles that have passed `x` since t = 0, at each saved time."""
        self.grid._nearest_edge("x", x)
        return np.array([np.interp(x, self.grid.edges, counts) for counts in self._counts])

    @cached_property
    def _counts(self) -> Array:
        """The vehicles that have passed each edge, shaped (time, edge)."""
        amounts = self._frames[0] if self.model._components else self._frames
        gain = amounts - self._initial - (0 if self._joined is None else self._joined)
        return (
            self.entered[:, None] - np.cumsum(np.pad(gain, ((0, 0), (1, 0))), axis=1) * self.grid.dx
        )

    def _from_frame(self, first: int) -> "Run":
        later = {
            name: getattr(self, name) for name in ("t", "entered", "exited", "_joined", "_waiting")
        }
        later = {name: None if values is None else values[first:] for name, values in later.items()}
        return replace(self, _frames=self._frames[..., first:, :], **later)

    @cached_property
    def _traffic(self) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):  # an unstable run may hold anything
            return self.model._traffic(self._frames, self.x, self.t[:, None])
