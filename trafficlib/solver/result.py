"""What `solve` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..models.base import Model
from ..models.system import System
from ..numerics.arrays import Array, ReadOnly, read_only
from ..road.grid import Grid
from ..road.moment import Moment, edge_counts


@dataclass(frozen=True, eq=False)
class History(ReadOnly):
    """What a run keeps besides its public fields."""

    frames: Array  # conserved variables, with time as the last axis but one
    joined: Array  # the density that devices have added, by time and cell; or a column of zeros
    series: dict[str, dict[str, Array]]
    periodic: bool
    last_frame: Moment
    end: Moment


@dataclass(frozen=True, eq=False, repr=False)
class Run(ReadOnly):
    """The saved frames of a computed solution. Fields are shaped (time, cell), and read-only.

    A run that goes on from an earlier one has only its own frames, but counts from t = 0.
    """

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
    _history: History

    def __repr__(self) -> str:
        return f"<Run of {self.model!r} on {self.grid!r}: {len(self.t)} frames, {self.steps} steps>"

    @property
    def x(self) -> Array:
        """The cell centres."""
        return self.grid.x

    @property
    def periodic(self) -> bool:
        """Whether the road is a ring."""
        return self._history.periodic

    @property
    def u(self) -> Array:
        """The cell averages of a scalar model."""
        if isinstance(self.model, System):
            raise AttributeError(f"{self.model!r} is a system; use density, velocity or flow")
        return self._history.frames

    @property
    def density(self) -> Array:
        """Vehicles per unit of length, for a traffic model."""
        if not self.model.has_cars:
            raise AttributeError(f"{self.model!r} is not a traffic model: it has u, but no density")
        return self.model.density(self._history.frames)

    @cached_property
    def velocity(self) -> Array:
        """The speed of the cars, for a traffic model. `AwRascle` gives 0 in an empty cell."""
        # A table of speed limits may end exactly where the run does.
        times = np.minimum(self.t, np.nextafter(self._history.end.t, 0))
        with np.errstate(all="ignore"):  # an unstable run may hold anything
            return read_only(self.model.car_speed(self._history.frames, self.x, times[:, None]))

    @property
    def flow(self) -> Array:
        """Vehicles per unit of time, for a traffic model."""
        return self.density * self.velocity

    @property
    def added(self) -> Array:
        """For each saved time, the vehicles that devices have put on the road, less those taken."""
        return self._history.joined.sum(axis=1) * self.grid.dx

    @property
    def queued(self) -> Array:
        """For each saved time, the vehicles that wait in the queues of all ramps."""
        queues = (queue.reshape(len(self.t), -1).sum(axis=1) for queue in self._all("queue"))
        return sum(queues, np.zeros(len(self.t)))

    @property
    def waiting(self) -> Array:
        """The density of the `WaitingCars` that have not yet joined."""
        if not self._all("waiting"):
            raise AttributeError("this run has no waiting cars; pass WaitingCars in devices")
        return np.sum(self._all("waiting"), axis=0)

    @property
    def series(self) -> dict[str, dict[str, Array]]:
        """Each device's memory at each saved time, as in ``run.series["ramp"]["queue"]``.

        A device goes by its attribute `name` if it has one, and else by its class, as in
        ``"waiting_cars"``. A second one of the same name is ``"ramp_2"``.
        """
        return {device: dict(memory) for device, memory in self._history.series.items()}

    @property
    def total_time(self) -> float:
        """The time that all cars together have spent up to `t_end`, in queues too."""
        if np.isnan(spent := self._history.end.time_spent) and np.isfinite(self.exited).all():
            raise ValueError("this stored run has too few frames to tell its time; solve it again")
        return float(spent)

    def count(self, x: float) -> Array:
        """The vehicles that have passed `x` since t = 0, at each saved time."""
        self.grid.nearest_edge(x)
        return np.array([np.interp(x, self.grid.edges, counts) for counts in self._counts])

    def to_xarray(self) -> Any:
        """A copy as an `xarray.Dataset` over ``t`` and ``x``. It needs the extra ``xarray``.

        The variables are `density`, `velocity` and `flow`, or else `u`; `entered`, `exited`,
        `added` and `queued`; and the `series`, under names such as ``ramp_queue``.
        """
        try:
            import xarray
        except ModuleNotFoundError:
            raise ModuleNotFoundError(
                "to_xarray needs xarray; install trafficlib as '.[xarray]'"
            ) from None
        fields = ["density", "velocity", "flow"] if self.model.has_cars else ["u"]
        arrays = {n: getattr(self, n) for n in [*fields, "entered", "exited", "added", "queued"]}
        for device, memory in self.series.items():
            arrays |= {f"{device}_{key}": values for key, values in memory.items()}
        variables = {}
        for name, values in arrays.items():
            along_road = values.shape[1:] == (self.grid.cells,)
            others = ["x"] if along_road else [f"{name}_{k}" for k in range(1, values.ndim)]
            variables[name] = ["t", *others], values.copy()
        coordinates = {"t": self.t.copy(), "x": self.x.copy()}
        return xarray.Dataset(variables, coordinates, attrs={"model": repr(self.model)})

    def _all(self, key: str) -> list[Array]:
        return [memory[key] for memory in self._history.series.values() if key in memory]

    @cached_property
    def _counts(self) -> Array:
        saved = self._history
        gain = self.model.density(saved.frames) - saved.end.first_density - saved.joined
        return edge_counts(self.entered[:, None], gain, self.grid.dx)


def history(run: Run) -> History:
    """For the rest of the library; it is not public."""
    return run._history


def states_of(run: Run) -> Array:
    """The frames as a reader gives them: u, or (density, velocity)."""
    with np.errstate(all="ignore"):  # an unstable run may hold anything
        return run.model.to_state(run._history.frames)
