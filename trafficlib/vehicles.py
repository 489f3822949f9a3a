"""The paths of single cars through a density field."""

import numpy as np
from numpy.typing import ArrayLike

from .errors import finite_array
from .exact.base import Solution, space_time
from .models.lwr import LWR
from .numerics.arrays import Array, real
from .numerics.search import bisect
from .result import Run


def vehicle_paths(
    solution: Solution | Run, starts: ArrayLike, times: ArrayLike | None = None
) -> Array:
    """The positions, shaped (time, car), of the cars that are at `starts` at first.

    Cars do not overtake, so each keeps its place in the cumulative count. Finding that place
    needs no time steps: paths are exact in an exact solution, and in a run they do not depend
    on how many frames were saved. A car on an empty stretch drives at the free speed until it
    meets other cars.

    Args:
        solution: An exact solution or a run, of a traffic model.
        starts: Positions at t = 0, or in the first frame of a run.
        times: When to report, for an exact solution. A run reports at its saved times, with NaN
            for a car that has left the road; on a ring, positions keep growing lap after lap.
    """
    if not isinstance(solution, Solution | Run) or not isinstance(solution.model, LWR):
        raise ValueError(
            f"cars need an exact solution or a run of a traffic model such as LWR, not {solution!r}"
        )
    starts = np.ravel(finite_array("starts", starts))
    if isinstance(solution, Run):
        if times is not None:
            raise ValueError("a run gives paths at its saved times; pass save_at to solve instead")
        return _through_run(solution, solution.model, starts)
    if times is None:
        raise ValueError("times is missing; list the times at which you want the positions")
    return _through_exact(solution, solution.model, starts, finite_array("times", times))


def _through_exact(solution: Solution, model: LWR, starts: Array, times: Array) -> Array:
    x, t = space_time(starts, times.reshape(-1, 1))
    place = solution._count(starts, np.zeros_like(starts))
    # The mean of f′ from an empty road is v, so no car is faster than the fastest wave.
    top_speed = model._speed_limit if np.isfinite(model._speed_limit) else _free_speed(model)
    free = x + _free_speed(model) * t
    slack = 1e-15 * np.abs(place)
    # Where there are no cars the count is flat, and the free path decides within that stretch.
    held_up = solution._count(free, t) < place - slack
    pushed = solution._count(free, t) > place + slack

    def arrived(at: Array) -> Array:
        count = solution._count(at, t)
        return np.where(held_up, count < place - slack, count <= place + slack)

    return np.where(held_up | pushed, bisect(arrived, x, x + top_speed * t), free)


def _through_run(run: Run, model: LWR, starts: Array) -> Array:
    grid, edges = run.grid, run.grid.edges
    off = (starts < grid.start) | (starts > grid.end)
    if off.any():
        raise ValueError(
            f"a car starts at {starts[off][0]:g}; keep it within {grid.start:g} to {grid.end:g}"
        )
    behind = np.cumsum(np.pad(run.density, ((0, 0), (1, 0))), axis=1) * grid.dx
    places = np.interp(starts, edges, behind[0]) + (run.entered - run.entered[0])[:, None]
    slack = 1e-12 * (behind.max() + np.abs(run.entered).max())
    elapsed = (run.t - run.t[0])[:, None]
    paths = starts + _free_speed(model) * elapsed
    for path, place, count in zip(paths, places, behind, strict=True):
        laps = np.zeros_like(place)
        if run._periodic and count[-1] > 0:
            laps, place = np.divmod(place, count[-1])
        road, counts = edges, count
        if run._periodic:  # a lap on either side, for an empty stretch across the seam
            length = grid.end - grid.start
            road = np.r_[edges - length, edges, edges + length]
            counts = np.r_[count - count[-1], count, count + count[-1]]
        offset = laps * (grid.end - grid.start)
        earliest = np.interp(place - slack, counts, road, left=-np.inf, right=np.inf) + offset
        latest = np.interp(place + slack, counts, road, left=-np.inf, right=np.inf) + offset
        path[:] = np.clip(path, earliest, latest) if slack else path
    paths = np.clip(paths, starts, starts + max(run.velocity.max(), _free_speed(model)) * elapsed)
    return paths if run._periodic else np.where(paths <= grid.end, paths, np.nan)


def _free_speed(model: LWR) -> float:
    return float(model.diagram.speed(real(model._bounds[0])))
