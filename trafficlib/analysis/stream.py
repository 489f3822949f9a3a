"""What a traffic engineer measures."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import trapezoid

from ..diagrams import Diagram
from ..errors import finite, finite_array, positive, require
from ..models.lwr import LWR
from ..numerics.arrays import Array, real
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
    _require_traffic(run)
    departed, arrived = run.count(start), run.count(end)
    if end <= start:
        raise ValueError(f"end = {end:g} must be greater than start = {start:g}")
    between_them = (start < run.x) & (run.x < end)
    if (
        run._joined is not None
        and run._joined[-1] @ between_them * run.grid.dx > 1e-6 * run.added[-1]
    ):
        raise ValueError(f"cars join between {start:g} and {end:g}; use vehicle_paths there")
    edges = run.grid.edges
    between = np.diff(np.clip(edges, start, end)) @ run.density[0]
    return _trip_times(run.t, departed - departed[0] + between, arrived - arrived[0])


def queue_length(run: Run, x: float, slower_than: float | None = None) -> Array:
    """The length of road before `x` on which the cars are `slower_than` a speed, at each time.

    By default that is just below the speed at capacity of an `LWR` model.
    """
    _require_traffic(run)
    run.grid._nearest_edge("x", x)
    if slower_than is None:
        diagram = _diagram(run, "slower_than")
        slower_than = 0.99 * diagram.capacity / diagram.critical_density
    queued = (run.velocity < finite("slower_than", slower_than)) & (run.density > 0) & (run.x < x)
    return real(queued.sum(axis=1)) * run.grid.dx


def total_delay(run: Run, free_speed: float | None = None) -> float:
    """The time that all cars spend on the road, less what their distance takes at `free_speed`.

    By default that is the speed on an empty road of an `LWR` model. The time on the road is
    integrated over the saved frames, so save enough to follow the number of cars; ten at least.
    """
    _require_traffic(run)
    if len(run.t) < 10:
        raise ValueError(f"a delay needs 10 or more frames, not {len(run.t)}; list them in save_at")
    if free_speed is None:
        free_speed = float(_diagram(run, "free_speed").speed(0))
    spent = trapezoid(run.density.sum(axis=1) * run.grid.dx, run.t)
    driven = trapezoid(np.diff(run._counts[[0, -1]], axis=0)[0], dx=run.grid.dx)
    return float(spent - driven / positive("free_speed", free_speed))


def _require_traffic(run: Run) -> None:
    require("run", run, Run, "the result of solve")
    if not run.model._has_cars:
        raise ValueError(f"{run.model!r} has no cars; use a traffic model such as LWR")


def _diagram(run: Run, argument: str) -> Diagram:
    if not isinstance(run.model, LWR):
        raise ValueError(f"{run.model!r} has no single diagram to go by; give {argument}")
    return run.model.diagram


def _trip_times(t: Array, departed: Array, arrived: Array) -> Array:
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
