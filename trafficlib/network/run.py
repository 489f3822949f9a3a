"""Godunov's scheme on a network, and its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..errors import non_negative, positive, require
from ..models.lwr import LWR
from ..numerics.arrays import Array, real
from ..progress import Progress, reporter
from ..result import Run
from ..road.grid import Grid
from ..solver import initial_cells
from ..stepping import MAX_CELL_UPDATES, MAX_STEPS, check_frames, save_times
from .description import Exit, Network
from .layout import Cells, Junctions, Schedules


@dataclass(frozen=True, eq=False, repr=False)
class NetworkRun:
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
            "initial": zero + sum(run._initial.sum() * run.grid.dx for run in runs),
            "demanded": self._demanded,
            "waiting": sum(self._queues.values(), zero),
            "driving": sum((run.u.sum(axis=1) * run.grid.dx for run in runs), zero),
            "exited": sum(leaving, zero),
        }

    def travel_time(self, route: Sequence[str]) -> Array:
        """How long the roads of `route` take, for a car that sets off at each saved time.

        Begin `route` with an origin's name to include the wait there. Cars leave a road in the
        order in which they entered, and its counts are taken as straight between the saved times.
        The result is NaN if the car has not arrived by the last of them.
        """
        waits, clock = bool(route) and route[0] in self._queues, self.t
        roads = self._connected(route[waits:])
        if waits:
            if self.network._out_of[route[0]] != [route[1]]:
                raise ValueError(f"road {route[1]!r} does not start at origin {route[0]!r}")
            clock = self._leaving(
                clock, roads[0].entered + self._queues[route[0]], roads[0].entered, 0
            )
        for name, run in zip(route[waits:], roads, strict=True):
            free = run.grid.end / float(self.network.roads[name].diagram.speed(0))
            clock = self._leaving(
                clock, run.entered + run._initial.sum() * run.grid.dx, run.exited, free
            )
        return np.where(clock <= self.t[-1], clock - self.t, np.nan)

    def _leaving(self, clock: Array, entered: Array, exited: Array, least: float) -> Array:
        number = np.interp(clock, self.t, entered) - 1e-9 * entered[-1]
        counted = np.interp(number, exited, self.t, right=np.nan) if entered[-1] else clock
        return np.maximum(counted, clock + least)

    def _connected(self, route: Sequence[str]) -> list[Run]:
        roads = self.network.roads
        if isinstance(route, str) or not route or not set(route) <= set(roads):
            raise ValueError(f"route must be a list of the names of roads, not {route!r}")
        for a, b in pairwise(route):
            if roads[a].end != roads[b].start:
                raise ValueError(f"road {b!r} does not start where {a!r} ends; mend the route")
        return [self[name] for name in route]


def solve_network(
    network: Network,
    t_end: float,
    *,
    dx: float | None = None,
    initial: Mapping[str, ArrayLike] | None = None,
    save_at: ArrayLike | None = None,
    progress: Progress = False,
) -> NetworkRun:
    """Solve the LWR model on every road of `network`, by Godunov's scheme.

    Gridlock is a valid result. The limits on frames and steps are those of `solve`.

    Args:
        network: The roads and nodes.
        t_end: The final time.
        dx: The least length of a cell; by default, a tenth of the median road. A road shorter
            than this is lengthened to it, with a warning, so that it cannot slow the run down.
        initial: For some roads, by name, initial data as for `solve`. The others start empty.
        save_at: The times to save. By default, 101 from start to end.
        progress: As for `solve`.
    """
    require("network", network, Network, "Network(roads, nodes)")
    require("initial", initial, Mapping | None, "{'name of a road': 0.05}")
    t_end = non_negative("t_end", t_end)
    saved = save_times(np.linspace(0, t_end, 101) if save_at is None else save_at, t_end)
    median = float(np.median([road.length for road in network.roads.values()]))
    cells = Cells(network, median / 10 if dx is None else positive("dx", dx))
    size, roads = int(cells.counts.sum()), len(cells.roads)
    check_frames(len(saved), size + 2 * roads)
    times, stops = _step_times(saved, t_end, cells.crossing_time(), size)
    schedules = Schedules(network, cells, times)
    junctions = Junctions(network, cells)
    diagrams = cells.diagrams()
    grids = [
        Grid(0, length, count) for length, count in zip(cells.lengths, cells.counts, strict=True)
    ]
    parts = [slice(a, b + 1) for a, b in zip(cells.first, cells.last, strict=True)]
    density = np.zeros(size)
    for name, data in (initial or {}).items():
        if name not in cells.number:
            raise ValueError(f"initial names {name!r}, which is no road")
        i = cells.number[name]
        density[parts[i]] = initial_cells(
            LWR(cells.roads[i].diagram), grids[i], data, f"initial[{name!r}]"
        )

    width = cells.spread(cells.lengths / cells.counts)
    jam = cells.spread([r.diagram.rho_max for r in cells.roads])
    free_time = width / cells.spread([road.diagram.speed(0) for road in cells.roads])
    demand, supply, inflow, outflow = np.zeros((4, size))
    start, counts, queues = density.copy(), np.zeros((2, roads)), np.zeros(len(schedules.origins))
    demanded = spent = needed = 0.0
    frames, history = np.empty((len(saved), size)), []
    with reporter("solving", progress) as report:
        for frame, (first, last) in enumerate(pairwise([0, *stops])):
            for step in range(first, last):
                dt = times[step + 1] - times[step]
                for part, diagram in diagrams:
                    demand[part] = diagram.demand(density[part])
                    supply[part] = diagram.supply(density[part])
                inflow[1:] = np.minimum(demand[:-1], supply[1:], out=outflow[:-1])
                room = supply[cells.first]
                sent, received = junctions.flows(schedules.limited(step, demand[cells.last]), room)
                arriving = dt * schedules.demands(step)
                entering = np.minimum(queues + arriving, dt * room[schedules.fed])
                received[schedules.fed] = entering / dt
                outflow[cells.last], inflow[cells.first] = sent, received
                spent += dt * (np.einsum("i,i", density, width) + queues.sum())
                needed += dt * np.einsum("i,i", outflow, free_time)
                queues, demanded = queues + arriving - entering, demanded + arriving.sum()
                counts = counts + dt * real([received, sent])
                density += dt * (inflow - outflow) / width
                np.clip(density, 0, jam, out=density)  # round-off only, as the scheme is monotone
                report(times[step + 1] / t_end)
            if frame < len(saved):
                frames[frame] = density
                history.append((counts, queues, demanded))

    (entered, exited), waiting, wanted = (
        np.moveaxis(real(h), 0, -1) for h in zip(*history, strict=True)
    )
    runs = {}
    for i, (road, part) in enumerate(zip(cells.roads, parts, strict=True)):
        record = entered[i], exited[i], frames[:, part], start[part]
        runs[road.name] = Run(LWR(road.diagram), grids[i], saved, stops[-1], *record)
    outside = {origin.name: queue for origin, queue in zip(schedules.origins, waiting, strict=True)}
    return NetworkRun(
        network, saved, stops[-1], float(spent), float(spent - needed), runs, outside, wanted
    )


def _step_times(saved: Array, t_end: float, longest: float, cells: int) -> tuple[Array, list[int]]:
    """Equal steps within each interval between saved times, and the step at which each ends."""
    marks = np.concatenate(([0], saved, [t_end]))
    counts = np.ceil(np.diff(marks) / longest * (1 - 1e-13))
    if counts.sum() > min(MAX_STEPS, MAX_CELL_UPDATES / cells):
        raise ValueError(
            f"{counts.sum():.3g} steps on {cells:,} cells exceed the limit of {MAX_STEPS:,} steps "
            f"or {MAX_CELL_UPDATES:.0e} cell updates; use a greater dx or an earlier t_end"
        )
    spans = zip(pairwise(marks), counts.astype(int), strict=True)
    times = np.concatenate([[0.0], *(np.linspace(a, b, n + 1)[1:] for (a, b), n in spans)])
    return times, np.cumsum(counts, dtype=int).tolist()
