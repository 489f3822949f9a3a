"""The paths of single cars through a density field."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite, finite_array, non_negative
from ..exact.base import Solution, space_time
from ..models.system import System
from ..numerics.arrays import Array
from ..numerics.search import bisect
from ..solver.result import Run
from .course import Course


def vehicle_paths(
    solution: Solution | Run, starts: ArrayLike, times: ArrayLike | None = None, *, since: float = 0
) -> Array:
    """The positions, shaped (time, car), of the cars that are at `starts` at first.

    Cars do not overtake, so each keeps its place in the cumulative count. Finding that place
    needs no time steps: paths are exact in an exact solution, and in a run they do not depend
    on which frames were saved. The exception is a car that passes a ramp, for which too few frames
    are an error. A car on an empty stretch keeps to the speed limit and stops at red lights.

    Args:
        solution: An exact solution or a run, of a traffic model.
        starts: Positions at the time `since`; for a run, in the first frame from then on.
        times: When to report, for an exact solution. A run reports at its saved times, with NaN
            for a car that has left the road; on a ring, positions keep growing lap after lap.
        since: When the cars are at `starts`. Before that, their positions are NaN.
    """
    if not isinstance(solution, Solution | Run) or not solution.model.has_cars:
        raise ValueError(
            f"cars need an exact solution or a run of a traffic model such as LWR, not {solution!r}"
        )
    starts = np.ravel(finite_array("starts", starts))
    if isinstance(solution, Run):
        if times is not None:
            raise ValueError("a run gives paths at its saved times; pass save_at to solve instead")
        first = int(np.searchsorted(solution.t, finite("since", since) * (1 - 1e-12)))
        if first == len(solution.t):
            raise ValueError(f"since = {since:g} is after the last frame; choose an earlier time")
        return _through_run(solution, starts, first)
    if times is None:
        raise ValueError("times is missing; list the times at which you want the positions")
    x, t = space_time(starts, finite_array("times", times).reshape(-1, 1))
    paths = _through_exact(solution, x, np.maximum(t, non_negative("since", since)), since)
    return np.where(t >= since, paths, np.nan)


def _through_exact(solution: Solution, x: Array, t: Array, since: float) -> Array:
    model, starts, then = solution.model, x[:1], np.full_like(x[:1], since)
    state, place = solution(starts, then), solution.count(starts, then)
    velocity = state[1] if isinstance(model, System) else model.car_speed(state, starts, then)
    slack = 1e-15 * np.abs(place)
    # Where there are no cars the count is flat, and the steady path decides within that stretch.
    steady = x + velocity * (t - since)
    excess = solution.count(steady, t) - place
    direction = np.sign(excess) * (np.abs(excess) > slack)

    def arrived(at: Array) -> Any:
        return direction * (solution.count(at, t) - place) <= slack

    reach = 1e-3 * (np.abs(steady).max(initial=0) + np.abs(x).max(initial=0)) + 1e-9 * t
    for _ in range(30):
        if (found := arrived(steady + direction * reach)).all():
            break
        reach = np.where(found, reach, 8 * reach)
    return bisect(arrived, steady, steady + direction * reach)


def _through_run(run: Run, starts: Array, first: int) -> Array:
    grid = run.grid
    off = (starts < grid.start) | (starts > grid.end)
    if off.any():
        raise ValueError(
            f"a car starts at {starts[off][0]:g}; keep it within {grid.start:g} to {grid.end:g}"
        )
    course, paths = Course(run), np.full((len(run.t), starts.size), np.nan)
    cars, on_road = course.launch(first, starts), np.arange(starts.size)
    paths[first] = starts
    for frame in range(first + 1, len(run.t)):
        cars = course.follow(frame, cars)
        if not run.periodic:
            stays = (grid.start - course.slack <= cars.x) & (cars.x <= grid.end + course.slack)
            cars, on_road = cars[stays], on_road[stays]
        paths[frame, on_road] = cars.x
    return paths
