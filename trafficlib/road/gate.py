"""Limits on the flow at single points: toll gates and traffic lights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import check_fields, finite, non_negative, positive
from ..models.lwr import LWR
from ..models.system import SystemModel
from ..numerics.arrays import Array
from .grid import Grid
from .step import Step


def checked_capacity(name: str, value: Any) -> float:
    return np.inf if isinstance(value, float) and value == np.inf else non_negative(name, value)


@dataclass(frozen=True)
class Signal:
    """A traffic light's capacity as a function of time: 0 for `red`, then infinite for `green`.

    It repeats for ever, and one red phase begins at t = `offset`.
    """

    red: float
    green: float
    offset: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, positive, "red", "green")
        check_fields(self, finite, "offset")

    def __call__(self, t: float) -> float:
        return 0.0 if (t - self.offset) % (self.red + self.green) < self.red else np.inf

    def _next_switch(self, t: float) -> float:
        cycle = self.red + self.green
        start = self.offset + (t - self.offset) // cycle * cycle
        return min(s for s in (start + self.red, start + cycle, start + cycle + self.red) if s > t)


@dataclass(frozen=True)
class Gate:
    """At most `capacity` vehicles per unit of time pass the cell edge nearest to `x`.

    `capacity` may be a function of time, such as a `Signal`, and may be infinite. The gate caps
    the scheme's own flux, as proposed by Andreianov, Goatin and Seguin for monotone schemes.
    """

    x: float
    capacity: float | Callable[[float], float]

    def __post_init__(self) -> None:
        check_fields(self, finite, "x")
        if not callable(self.capacity):
            check_fields(self, checked_capacity, "capacity")

    def _capacity_at(self, t: float) -> float:
        if not callable(self.capacity):
            return self.capacity
        return checked_capacity(f"the gate's capacity at t = {t:g}", self.capacity(t))


class Gates:
    """The gates of one run."""

    def __init__(self, model: Any, grid: Grid, gates: Sequence[Gate], periodic: bool) -> None:
        if gates and (not model._has_cars or (isinstance(model, LWR) and model._bounds[0])):
            raise ValueError(
                f"a gate needs a traffic model with a finite free speed, not {model!r}"
            )
        self._model, self._gates, self._periodic = model, gates, periodic
        self.edges = [grid._nearest_edge("the gate at x", gate.x) for gate in gates]
        self.signals = [
            gate.capacity if isinstance(gate.capacity, Signal) else gate._capacity_at
            for gate in gates
            if callable(gate.capacity)
        ]

    def fastest(self, q: Array) -> float:
        """The fastest wave that a closing gate could start."""
        if not self.edges or not isinstance(self._model, SystemModel):
            return self._model._speed_limit if self.edges and isinstance(self._model, LWR) else 0.0
        cells = np.add.outer(self.edges, [-1, 0]).ravel()
        beside = q.take(cells, axis=1, mode="wrap" if self._periodic else "clip")
        wall = self._model._wall(beside)
        ranges = self._model._speed_range(beside, wall), self._model._speed_range(wall, beside)
        return float(np.abs(ranges).max())

    def limit(self, old: Array, new: Array, fluxes: Array, step: Step) -> None:
        """Take back, in place, what has passed a gate beyond its capacity."""
        cells = old.shape[-1]
        for gate, edge in zip(self._gates, self.edges, strict=True):
            flux, capacity = fluxes[..., edge].copy(), gate._capacity_at(step.middle)
            if (flow := np.ravel(flux)[0]) <= capacity:
                continue
            # The gate is open for a share of the step, and a wall for the rest.
            shut, walls = 1 - capacity / flow, (0.0, 0.0)
            beside = (edge - 1) % cells, edge % cells
            if isinstance(self._model, SystemModel):
                walls = self._model._wall_fluxes(old[:, beside[0]], old[:, beside[1]])  # type: ignore[assignment]
            if edge > 0 or self._periodic:
                new[..., beside[0]] += step.ratio * shut * (flux - walls[0])
            if edge < cells or self._periodic:
                new[..., beside[1]] -= step.ratio * shut * (flux - walls[1])
            for same in (0, cells) if self._periodic and edge in (0, cells) else (edge,):
                fluxes[..., same] = (1 - shut) * flux
