"""What `solve_network` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..numerics.arrays import Array, ReadOnly
from ..solver.result import Run, history
from .description import Exit, Network
from .simulation import Plan
from .trips import Trips


@dataclass(frozen=True, eq=False, repr=False)
class NetworkRun(ReadOnly):
    """What `solve_network` returns. ``run[name]`` is the `Run` of one road, with x from 0."""

    network: Network
    """The network that was solved."""
    t: Array
    """The saved times."""
    steps: int
    """The number of time steps taken."""
    total_time: float
    """The time that all cars together have spent up to `t_end`, waiting at origins included."""
    total_delay: float
    """The part of `total_time` beyond what their distances take at the free speed."""
    _roads: dict[str, Run]
    _queues: dict[str, Array]
    _demanded: Array
    _plan: Plan

    def __repr__(self) -> str:
        return f"<NetworkRun of {self.network!r}: {len(self.t)} frames, {self.steps} steps>"

    def __getitem__(self, name: str) -> Run:
        if name not in self._roads:
            raise KeyError(f"there is no road named {name!r}")
        return self._roads[name]

    def queue(self, origin: str) -> Array:
        """The cars that wait outside an origin, at each saved time."""
        if origin not in self._queues:
            raise ValueError(
                f"there is no origin named {origin!r}; use one of {list(self._queues)}"
            )
        return self._queues[origin]

    @property
    def balance(self) -> dict[str, Array]:
        """Vehicles at each time, with ``initial + demanded = waiting + driving + exited``."""
        nodes, roads, zero = self.network.nodes, self.network.roads, 0 * self.t
        leaving = [self[n].exited for n, road in roads.items() if isinstance(nodes[road.end], Exit)]
        runs = self._roads.values()
        return {
            "initial": zero
            + sum(history(run).end.first_density.sum() * run.grid.dx for run in runs),
            "demanded": self._demanded,
            "waiting": sum(self._queues.values(), zero),
            "driving": sum((run.u.sum(axis=1) * run.grid.dx for run in runs), zero),
            "exited": sum(leaving, zero),
        }

    def travel_time(self, route: Sequence[str]) -> Array:
        """How long the roads of `route` take, for a car that sets off at each saved time.

        Begin `route` with an origin's name to include the wait there. Cars leave a road in the
        order in which they entered. The result is NaN if the car has not arrived by `t_end`. It
        does not depend on the frames: the first call repeats the run, and notes every step.
        """
        waits, clock = bool(route) and route[0] in self._queues, self.t
        roads_along(self, route[waits:])
        if waits:
            if self.network._out_of[route[0]] != [route[1]]:
                raise ValueError(f"road {route[1]!r} does not start at origin {route[0]!r}")
            clock = self._trips.entering(route[0], clock)
        for name in route[waits:]:
            clock = self._trips.leaving(name, self.network._limits.get(name, np.inf), clock)
        return np.where(clock <= self._plan.times[-1], clock - self.t, np.nan)

    @cached_property
    def _trips(self) -> Trips:
        return Trips(self._plan)


def roads_along(run: NetworkRun, route: Sequence[str]) -> list[Run]:
    roads = run.network.roads
    if isinstance(route, str) or not route or not set(route) <= set(roads):
        raise ValueError(f"route must be a list of the names of roads, not {route!r}")
    for a, b in pairwise(route):
        if roads[a].end != roads[b].start:
            raise ValueError(f"road {b!r} does not start where {a!r} ends; mend the route")
    return [run[name] for name in route]
