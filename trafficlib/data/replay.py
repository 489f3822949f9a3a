"""Drives a model with two stations' readings, and predicts those in between."""

from typing import Any

import numpy as np

from ..errors import finite, positive, require
from ..models.base import Law
from ..numerics.arrays import Array, real
from ..road.boundaries import Inflow
from ..road.grid import Grid
from ..solver import solve
from . import import_pandas
from .detectors import interval


def replay(model: Law, readings: Any, upstream: float, downstream: float, *, cells: int = 8) -> Any:
    """Predict the speed at each station between two others, from those two alone.

    During each interval, the two ends of the road are held at their measured states, with
    densities capped at the model's jam density. An interval in which either has a fault is left
    unpredicted, and the road then starts afresh, from a straight line between the two.

    Args:
        model: A traffic model in km, hours and vehicles, as fitted to `read_detectors`' table.
        readings: Such a table.
        upstream: The position of the first station in the direction of travel, to within 10 m.
        downstream: That of the last. It may be the lower position.
        cells: Of the road between them.

    Returns:
        A DataFrame with ``position`` and ``time``, and three speeds: ``measured``, ``predicted``,
        and ``interpolated`` in a straight line between the two stations.
    """
    pd = import_pandas()
    require("readings", readings, pd.DataFrame, "the result of read_detectors")
    if not isinstance(model, Law) or not model._has_cars:
        raise ValueError(f"model must be a traffic model such as LWR(diagram), not {model!r}")
    speed, density = (
        readings.pivot(index="time", columns="position", values=v) for v in ("speed", "density")
    )
    stations = speed.columns.to_numpy()
    first = _station(stations, "upstream", upstream)
    last = _station(stations, "downstream", downstream)
    between = stations[(stations - first) * (stations - last) < 0]
    if not between.size or not np.isfinite(step := interval(readings)):
        raise ValueError(
            f"a replay needs a station between {first:g} and {last:g}, and two or more times"
        )
    grid, shares = Grid(0, abs(last - first), cells), (between - first) / (last - first)
    ends = real([density[[first, last]], speed[[first, last]]]).transpose(
        1, 0, 2
    )  # time, quantity, end
    sound: Any = (ends >= 0).all(axis=(1, 2))
    ends[:, 0] = np.clip(ends[:, 0], model._bounds[0], model._jam_density(grid, 0) * (1 - 1e-9))
    times = speed.index.to_numpy()
    predicted = np.full((len(speed), between.size), np.nan)
    road = None
    for i in np.flatnonzero(sound):
        if road is None or not sound[i - 1] or times[i] - times[i - 1] > 1.5 * step:
            road = np.array([np.interp(grid.x, grid.edges[[0, -1]], values) for values in ends[i]])
        road, speeds = _interval(model, grid, road, ends[i], step / 3600)
        predicted[i] = np.interp(shares * grid.end, grid.x, speeds)
    straight = np.where(sound[:, None], ends[:, 1] @ [1 - shares, shares], np.nan)
    table = {
        "measured": speed[between].to_numpy(),
        "predicted": predicted,
        "interpolated": straight,
    }
    places = {"position": np.tile(between, len(times)), "time": np.repeat(times, between.size)}
    return pd.DataFrame(places | {name: values.ravel() for name, values in table.items()})


def replay_score(prediction: Any, congested_below: float) -> Any:
    """The root mean square errors of a `replay`, in km/h, and the number of readings behind them.

    The rows are ``overall``, and ``congested`` for measured speeds under `congested_below`.
    Readings without a positive measured speed, or without a prediction, do not count.
    """
    pd, limit = import_pandas(), positive("congested_below", congested_below)
    usable = prediction[prediction["measured"] > 0].dropna()
    rows = {}
    for name, part in {"overall": usable, "congested": usable[usable["measured"] < limit]}.items():
        errors = part[["predicted", "interpolated"]].sub(part["measured"], axis=0)
        rows[name] = {**(errors**2).mean() ** 0.5, "readings": len(part)}
    return pd.DataFrame.from_dict(rows, orient="index")


def _station(stations: Array, name: str, position: float) -> float:
    nearest = float(stations[np.abs(stations - finite(name, position)).argmin()])
    if abs(nearest - position) > 0.01:
        raise ValueError(
            f"there is no station at {name} = {position:g} km; the nearest is {nearest:g}"
        )
    return nearest


def _interval(
    model: Law, grid: Grid, road: Array, ends: Array, hours: float
) -> tuple[Array, Array]:
    """The road after one interval, and the mean speed in each cell as a detector would find it."""
    system = bool(model._components)
    upstream, downstream = (Inflow(tuple(end) if system else end[0]) for end in ends.T)
    run = solve(
        model,
        grid,
        road if system else road[0],
        hours,
        boundary=(upstream, downstream),
        save_at=np.linspace(0, hours, 6)[1:],
    )
    weights = run.density + 1e-100
    after = real(
        [np.minimum(run.density[-1], model._jam_density(grid, 0)), np.maximum(run.velocity[-1], 0)]
    )
    return after, np.average(run.velocity, axis=0, weights=weights)
