"""Sets a network up, and runs it."""

import warnings
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..errors import non_negative, positive, require
from ..models.lwr import LWR
from ..numerics.arrays import Array
from ..progress import Progress
from ..road.grid import Grid
from ..road.moment import Moment, Phase
from ..road.schedules import Schedule, Signal, jumps_of, value_at
from ..solver.clock import Clock, equal_steps
from ..solver.initial import initial_cells
from ..solver.result import History, Run
from .description import Network
from .layout import Cells
from .result import NetworkRun
from .simulation import Plan, Simulation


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
        dx: The least length of a cell; by default, a tenth of the median road. A shorter road
            gives a warning: it holds its true number of cars and does not slow the run down, but
            has no waves.
        initial: For some roads, by name, initial data as for `solve`. The others start empty.
        save_at: The times to save. By default, 101 from start to end.
        progress: As for `solve`.
    """
    require("network", network, Network, "Network(roads, nodes)")
    require("initial", initial, Mapping | None, "{'name of a road': 0.05}")
    if save_at is None:
        save_at = np.linspace(0, non_negative("t_end", t_end), 101)
    median = float(np.median([road.length for road in network.roads.values()]))
    cells = Cells(network, median / 10 if dx is None else positive("dx", dx))
    if cells.short.size:
        warnings.warn(
            f"the roads {[cells.roads[i].name for i in cells.short]} are shorter than a cell, and "
            f"have no waves; a dx below {cells.dx:g} resolves them, at the cost of shorter steps",
            stacklevel=2,
        )
    size, roads = int(cells.counts.sum()), len(cells.roads)
    clock = Clock(t_end, save_at, size)
    clock.check_frames(size + 2 * roads)
    grids = [Grid(0, *road) for road in zip(cells.lengths, cells.counts, strict=True)]
    parts = [slice(a, b + 1) for a, b in zip(cells.first, cells.last, strict=True)]
    start = np.zeros(size)
    for name, data in (initial or {}).items():
        if name not in cells.number:
            raise ValueError(f"initial names {name!r}, which is no road")
        i = cells.number[name]
        model = LWR(cells.roads[i].diagram)
        start[parts[i]] = initial_cells(model, grids[i], data, f"initial[{name!r}]")
    plan = Plan(network, cells, step_times(network, cells, clock), start)
    traffic, count = Simulation(plan), len(clock.saved)

    frames, demanded = np.empty((count, size)), np.empty(count)
    entered, exited = np.empty((2, count, roads)).transpose(0, 2, 1)  # quick to fill, by frames
    queues, time_so_far = np.empty((traffic.queues.size, count)), np.empty(roads)

    def step_towards(stop: float) -> None:
        traffic.step(clock.steps)
        after = plan.times[clock.steps + 1]
        clock.tick(after - clock.t, after)

    def save(frame: int) -> None:
        frames[frame], demanded[frame] = traffic.density, traffic.demanded
        entered[:, frame], exited[:, frame] = traffic.entered, traffic.exited
        queues[:, frame], time_so_far[:] = traffic.queues, traffic.road_time

    clock.run(step_towards, save, progress)

    phases: dict[tuple[float, int], list[Phase]] = {}
    runs, nobody_joined = {}, np.zeros((count, 1))
    for i, (road, part) in enumerate(zip(cells.roads, parts, strict=True)):
        last = end = Moment(clock.saved[-1], frames[-1, part], start[part], steps=clock.steps)
        last.entered, last.exited, last.time_spent = entered[i, -1], exited[i, -1], time_so_far[i]
        last.cars = last.q.sum() * grids[i].dx
        if last.t < clock.t:
            end = Moment(clock.t, traffic.density[part], start[part], entered=traffic.entered[i])
            end.time_spent = traffic.road_time[i]
        limit = network._limits.get(road.name, np.inf)
        key = id(limit) if callable(limit) else limit, grids[i].cells  # many roads share a light
        if key not in phases:
            phases[key] = _phases(limit, grids[i].cells, plan.times)
        last.phases = end.phases = phases[key]
        saved = History(frames[:, part], nobody_joined, {}, False, last, end)
        model = LWR(road.diagram)
        runs[road.name] = Run(
            model, grids[i], clock.saved, clock.steps, entered[i], exited[i], saved
        )
    waiting = {node.name: row for node, row in zip(plan.schedules.origins, queues, strict=True)}
    total_time, delay = float(traffic.total_time), float(traffic.total_time - traffic.free_time)
    return NetworkRun(
        network, clock.saved, clock.steps, total_time, delay, runs, waiting, demanded, plan
    )


def _phases(limit: Schedule, edge: int, times: Array) -> list[Phase]:
    """When the end of a road is closed, for those who trace its cars."""
    if times.size == 1:
        return [Phase(0.0, 0.0, ())]
    jumps = jumps_of(limit, times[-1], np.diff(times).max()) if callable(limit) else []
    spans = [(start, (start + end) / 2) for start, end in pairwise([0.0, *jumps, times[-1]])]
    return [Phase(start, t, () if value_at(limit, t) else (edge,)) for start, t in spans]


def step_times(network: Network, cells: Cells, clock: Clock) -> Array:
    """Equal steps between the saved times.

    A light is open for its share of a step. But cars could then cross a short road between two
    lights that are never green together, so steps also end where the lights of such a road switch.
    """
    longest, marks = cells.crossing_time(), {0.0, clock.t_end, *clock.saved.tolist()}
    clock.check_steps(longest, "a greater dx or an earlier t_end")
    for light in network._limits.values():
        if isinstance(light, Signal):
            clock.check_steps((light.red + light.green) / 2, f"a slower light than {light!r}")
    for road in (cells.roads[i] for i in cells.short):
        for name in (road.name, *network._into[road.start]):
            if callable(limit := network._limits.get(name)):
                marks.update(jumps_of(limit, clock.t_end, longest))
    spans = [np.linspace(a, b, equal_steps(b - a, longest) + 1) for a, b in pairwise(sorted(marks))]
    return np.concatenate([[0.0], *(span[1:] for span in spans)])
