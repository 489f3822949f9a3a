"""What a traffic engineer measures."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite_array, require
from ..numerics.arrays import Array
from ..result import Run


def time_mean_speed(speeds: ArrayLike) -> float:
    """The arithmetic mean of the speeds of the cars that pass one point."""
    return float(np.mean(_amounts("speeds", speeds)))


def space_mean_speed(speeds: ArrayLike) -> float:
    """The mean speed of the cars on the road, from those that pass one point: the harmonic mean.

    This is the v in flow = density × v.
    """
    return float(_reciprocal(np.mean(_reciprocal(_amounts("speeds", speeds)))))


def headway(flow: ArrayLike) -> Array:
    """The mean time from one car to the next; infinite if none passes."""
    return _reciprocal(_amounts("flow", flow))


def spacing(density: ArrayLike) -> Array:
    """The mean distance from one car to the next; infinite on an empty road."""
    return _reciprocal(_amounts("density", density))


def travel_time(run: Run, start: float, end: float) -> Array:
    """How long the car that passes `start` at each saved time takes to reach `end`.

    It is read off the two cumulative counts, which are taken as straight between the saved times.
    It is NaN if the car has not arrived by the last of them, or if no car passes `start` then.
    """
    require("run", run, Run, "the result of solve")
    departed, arrived = run.count(start), run.count(end)
    if end <= start:
        raise ValueError(f"end = {end:g} must be greater than start = {start:g}")
    edges = run.grid.edges
    between = np.diff(np.clip(edges, start, end)) @ run.density[0]
    return trip_times(run.t, departed - departed[0] + between, arrived - arrived[0])


def trip_times(t: Array, departed: Array, arrived: Array) -> Array:
    """The horizontal distance between two cumulative counts that number the same cars."""
    slack = 1e-9 * max(departed[-1], arrived[-1])
    moving = np.diff(departed, prepend=departed[0]) + np.diff(departed, append=departed[-1]) > slack
    # The very first car arrives when the count starts to rise, and any other when it gets there.
    number = np.maximum(departed - slack, arrived[0] + slack)
    times = np.interp(number, np.maximum.accumulate(arrived), t, right=np.nan) - t
    return np.where(moving, times, np.nan)


def _amounts(name: str, values: ArrayLike) -> Array:
    values = finite_array(name, values)
    if values.size == 0 or values.min() < 0:
        raise ValueError(f"{name} must hold one or more values, none negative, not {values}")
    return values


def _reciprocal(values: ArrayLike) -> Array:
    with np.errstate(divide="ignore", over="ignore"):
        return np.reciprocal(values)
