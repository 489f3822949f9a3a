"""Travel times between two points of a road."""

from typing import Any

import numpy as np

from ..numerics.arrays import Array, quotient
from ..road.moment import running_total
from .course import Cars, Course

_MOST_DOUBT = 0.25  # of a trip: the span of time in which its end is known to lie


def trip_times(course: Course, start: float, end: float) -> Array:
    """Send a car off from `start` in each frame, and follow it until it has passed `end`."""
    run = course.run
    trips, passed = np.full(len(run.t), np.nan), np.diff(run.count(end))
    someone_passes = _someone_passes(course, start)
    cars, set_off = course.launch(0, np.empty(0)), np.empty(0, int)
    for frame in range(1, len(run.t)):
        if someone_passes[frame - 1]:
            cars += course.launch(frame - 1, np.array([start]))
            set_off = np.append(set_off, frame - 1)
        after = course.follow(frame, cars)
        done = after.x > end + course.slack
        if done.any():
            since = run.t[set_off[done]]
            arrival = _arrival(course, frame, cars[done], since, end, passed[frame - 1])
            trips[set_off[done]] = arrival - since
        cars, set_off = after[~done], set_off[~done]
    return trips


def _someone_passes(course: Course, x: float) -> Any:
    """For each frame, whether the count at `x` rises around it, and the way is open."""
    run, counts = course.run, course.run.count(x)
    rising = np.diff(counts, prepend=counts[0]) + np.diff(counts, append=counts[-1])
    passing = rising > 1e-9 * max(counts[-1], course.behind.max())
    edge = run.grid.nearest_edge(x)
    for frame in range(1, len(run.t)):
        closed = (
            edge in course.phases(frame)[0][2].closed and course.edges[edge] >= x - course.slack
        )
        passing[frame - 1] &= not closed
    return passing


def _arrival(
    course: Course, frame: int, cars: Cars, since: Array, end: float, passed: float
) -> Array:
    """When, between the frame before and this one, the `cars` pass `end`."""
    run, (t0, t1) = course.run, course.run.t[frame - 1 : frame + 1]
    ahead = (
        np.interp(end, course.edges, course.behind[frame - 1]) - cars.place - run.entered[frame - 1]
    )
    counted = t0 + (t1 - t0) * np.clip(quotient(ahead, passed), 0, 1)
    earliest = np.minimum(course.drive(frame, cars.x, course.top, end)[1], t1)

    # A car is no slower than the traffic in both frames, unless something changed between them.
    last = max(int(np.searchsorted(course.edges, end)), 1)
    slowest = np.maximum(run.velocity[frame - 1 : frame + 1, :last].min(axis=0), 1e-100)
    stops = np.minimum(course.edges[: last + 1], end)
    time_left = running_total((np.diff(stops) / slowest)[::-1])[::-1]
    closed = [set(phase.closed) for _, _, phase in course.phases(frame)]
    switching = [edge for edges in closed for edge in edges ^ closed[0]]
    changes_at = course.edges[switching].max() if switching else np.inf
    is_seen = (since < t0) & ((len(closed) == 1) | (cars.x >= changes_at - course.slack))
    latest = np.where(is_seen, np.clip(t0 + np.interp(cars.x, stops, time_left), earliest, t1), t1)
    arrival = np.clip(counted, earliest, latest)

    # The count is straight between the frames as far as the flow was steady.
    flows = (run.density[frame - 1 : frame + 1] * run.velocity[frame - 1 : frame + 1])[:, last - 1]
    unsteady = quotient(np.abs(flows * (t1 - t0) - passed).max(), passed) if len(closed) == 1 else 1
    doubt = np.minimum(latest - earliest, (t1 - t0) * unsteady)
    if (doubt > _MOST_DOUBT * (arrival - since)).any():
        raise ValueError(
            f"the frames at t = {t0:g} and {t1:g} are too far apart to time a trip of about "
            f"{(arrival - since).min():.3g}; list a time in save_at for every tenth of that"
        )
    return arrival
