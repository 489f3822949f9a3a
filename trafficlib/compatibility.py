"""What programs and pickles of the first release need. Nothing else refers to these places."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
from scipy.integrate import trapezoid

from .network.layout import Cells
from .network.result import NetworkRun
from .network.run import step_times
from .network.simulation import Plan
from .numerics.arrays import ReadOnly
from .road.moment import Moment
from .solver.clock import Clock
from .solver.result import History, Run, history

_MOVED = {
    "result": {"Run": "solver.result"},
    "vehicles": {"vehicle_paths": "cars.paths"},
    "following": dict.fromkeys(["Platoon", "follow_the_leader", "place_cars"], "cars.following"),
    "road.feeds": {"Ramp": "road.ramp", "WaitingCars": "road.waiting_cars"},
    "road.sources": {"Diffusion": "road.diffusion"},
    "road.gate": {"Signal": "road.schedules"},
}


def keep_promises() -> None:
    Run.__setstate__ = _load_run  # type: ignore[method-assign, assignment]
    NetworkRun.__setstate__ = _load_network_run  # type: ignore[method-assign, assignment]
    for old, names in _MOVED.items():
        path = f"{__package__}.{old}"
        module = sys.modules.setdefault(path, ModuleType(path))
        parent, _, last = path.rpartition(".")
        setattr(sys.modules[parent], last, module)
        for name, new in names.items():
            setattr(module, name, getattr(import_module(f"{__package__}.{new}"), name))


def _load_run(run: Run, state: dict[str, Any]) -> None:
    ReadOnly.__setstate__(run, state if "_history" in state else _migrated_run(state))


def _load_network_run(run: NetworkRun, state: dict[str, Any]) -> None:
    if "_plan" not in state:  # the first release kept none
        network, roads, t = state["network"], state["_roads"], state["t"]
        cells = Cells(network, min(road.grid.dx for road in roads.values()))
        start = np.concatenate([history(roads[r.name]).end.first_density for r in cells.roads])
        times = step_times(network, cells, Clock(t[-1], t, start.size))
        state["_plan"] = Plan(network, cells, times, start)
    ReadOnly.__setstate__(run, state)


def _migrated_run(old: dict[str, Any]) -> dict[str, Any]:
    """The first release kept frames alone, and told the time spent from ten or more of them."""
    frames, t, dx = old["_frames"], old["t"], old["grid"].dx
    joined = np.zeros((len(t), 1)) if old["_joined"] is None else old["_joined"]
    series = {} if old["_waiting"] is None else {"waiting_cars": {"waiting": old["_waiting"]}}
    cars = (frames if frames.ndim == 2 else frames[0]).sum(axis=1) * dx
    last = Moment(
        t=float(t[-1]),
        q=frames[..., -1, :],
        first_density=old["_initial"],
        joined=joined[-1],
        steps=old["steps"],
        entered=old["entered"][-1],
        exited=old["exited"][-1],
        cars=cars[-1],
        time_spent=trapezoid(cars, t) if len(t) >= 10 and t[0] == 0 else np.nan,
        memories={name: {"waiting": rows["waiting"][-1]} for name, rows in series.items()},
        places={name: (name, []) for name in series},
    )
    public = {name: old[name] for name in ("model", "grid", "t", "steps", "entered", "exited")}
    return public | {"_history": History(frames, joined, series, old["_periodic"], last, last)}
