"""The paths of single cars through a density field."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import finite, finite_array, non_negative
from .exact.base import Solution, space_time
from .numerics.arrays import Array
from .numerics.search import bisect
from .result import Run


def vehicle_paths(
    solution: Solution | Run, starts: ArrayLike, times: ArrayLike | None = None, *, since: float = 0
) -> Array:
    """The positions, shaped (time, car), of the cars that are at `starts` at first.

    Cars do not overtake, so each keeps its place in the cumulative count. Finding that place
    needs no time steps: paths are exact in an exact solution, and in a run they do not depend
    on how many frames were saved, except while they pass a ramp. A car on an empty stretch keeps
    its speed until it meets other cars.

    Args:
        solution: An exact solution or a run, of a traffic model.
        starts: Positions at the time `since`; for a run, in the first frame from then on.
        times: When to report, for an exact solution. A run reports at its saved times, with NaN
            for a car that has left the road; on a ring, positions keep growing lap after lap.
        since: When the cars are at `starts`. Before that, their positions are NaN.
    """
    if not isinstance(solution, Solution | Run) or not solution.model._has_cars:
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
        paths = _through_run(solution._from_frame(first), starts)
        return np.pad(paths, ((first, 0), (0, 0)), constant_values=np.nan)
    if times is None:
        raise ValueError("times is missing; list the times at which you want the positions")
    x, t = space_time(starts, finite_array("times", times).reshape(-1, 1))
    paths = _through_exact(solution, x, np.maximum(t, non_negative("since", since)), since)
    return np.where(t >= since, paths, np.nan)


def _through_exact(solution: Solution, x: Array, t: Array, since: float) -> Array:
    model, starts, then = solution.model, x[:1], np.full_like(x[:1], since)
    state, place = solution._state(starts, then), solution._count(starts, then)
    velocity = state[1] if model._components else model._traffic(state, starts, then)[1]
    slack = 1e-15 * np.abs(place)
    # Where there are no cars the count is flat, and the steady path decides within that stretch.
    steady = x + velocity * (t - since)
    excess = solution._count(steady, t) - place
    direction = np.sign(excess) * (np.abs(excess) > slack)

    def arrived(at: Array) -> Any:
        return direction * (solution._count(at, t) - place) <= slack

    reach = 1e-3 * (np.abs(steady).max(initial=0) + np.abs(x).max(initial=0)) + 1e-9 * t
    for _ in range(30):
        if (found := arrived(steady + direction * reach)).all():
            break
        reach = np.where(found, reach, 8 * reach)
    return bisect(arrived, steady, steady + direction * reach)


def _through_run(run: Run, starts: Array) -> Array:
    grid, edges = run.grid, run.grid.edges
    off = (starts < grid.start) | (starts > grid.end)
    if off.any():
        raise ValueError(
            f"a car starts at {starts[off][0]:g}; keep it within {grid.start:g} to {grid.end:g}"
        )
    behind = np.cumsum(np.pad(run.density, ((0, 0), (1, 0))), axis=1) * grid.dx
    places = np.interp(starts, edges, behind[0]) + (run.entered - run.entered[0])[:, None]
    slack = 1e-12 * (behind.max() + np.abs(run.entered).max())
    elapsed, length = (run.t - run.t[0])[:, None], grid.end - grid.start
    cells = np.minimum(np.searchsorted(edges, starts, side="right"), grid.cells) - 1
    paths = starts + run.velocity[0, cells] * elapsed
    for frame, (path, count) in enumerate(zip(paths, behind, strict=True)):
        if frame and run._joined is not None:
            places[frame:] += _joined_behind(run, frame, paths[frame - 1])
        place = places[frame]
        road, offset = edges, 0 * place
        if run._periodic and count[-1] > 0:
            laps, place = np.divmod(place, count[-1])
            # A lap on either side, for an empty stretch across the seam.
            road, offset = np.r_[edges - length, edges, edges + length], laps * length
            count = np.r_[count - count[-1], count, count + count[-1]]
        earliest = np.interp(place - slack, count, road, left=-np.inf, right=np.inf) + offset
        latest = np.interp(place + slack, count, road, left=-np.inf, right=np.inf) + offset
        path[:] = np.clip(path, earliest, latest) if slack else path
    # The front car would otherwise follow the faint tail that numerical diffusion sends ahead.
    first = (behind[0, -1] - places[0] <= slack) & (not run._periodic)
    paths = np.where(first, np.minimum(paths, starts + run.velocity.max() * elapsed), paths)
    on_road = run._periodic | (abs(paths - edges.mean()) <= length / 2 * (1 + 1e-9))
    return np.where(on_road, paths, np.nan)


def _joined_behind(run: Run, frame: int, before: Array) -> Array:
    """The cars that join behind each car on its way to `frame`. They move it up in the count."""
    assert run._joined is not None
    grid, length = run.grid, run.grid.end - run.grid.start
    before = np.nan_to_num(before, posinf=grid.end, neginf=grid.start)
    speed = np.interp(
        before, grid.x, run.velocity[frame - 1], period=length if run._periodic else None
    )
    midway = before + speed * (run.t[frame] - run.t[frame - 1]) / 2 - grid.start
    laps, midway = np.divmod(midway, length) if run._periodic else (0 * midway, midway)
    joined = np.append(0, np.cumsum(run._joined[frame] - run._joined[frame - 1])) * grid.dx
    return laps * joined[-1] + np.interp(grid.start + midway, grid.edges, joined)
