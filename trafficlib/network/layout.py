"""A network as flat arrays, so that a step needs no loop over its parts."""

import warnings
from collections.abc import Sequence
from copy import copy
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

from ..diagrams import Diagram
from ..errors import non_negative
from ..models.lwr import LWR
from ..numerics.arrays import Array, real
from ..numerics.quadrature import average
from ..road.gate import Signal, checked_capacity
from .description import Flow, Network, Origin
from .junctions import priority_weights, sent_flows


class Cells:
    """All roads end to end in one array, with those of one kind of diagram side by side."""

    def __init__(self, network: Network, dx: float) -> None:
        kinds: dict[Any, list[Any]] = {}
        for road in network.roads.values():
            kinds.setdefault(_kind(road.diagram), []).append(road)
        self.roads = [road for roads in kinds.values() for road in roads]
        self.number = {road.name: i for i, road in enumerate(self.roads)}
        if short := [road.name for road in self.roads if road.length < dx * (1 - 1e-9)]:
            warnings.warn(
                f"the roads {short} are shorter than a cell, and are taken to be dx = {dx:g} long; "
                "a smaller dx resolves them, at the cost of shorter steps",
                stacklevel=3,
            )
        self.lengths = np.maximum([road.length for road in self.roads], dx)
        self.counts = np.floor(self.lengths / dx * (1 + 1e-9)).astype(int)
        self.last = np.cumsum(self.counts) - 1
        self.first = self.last + 1 - self.counts
        self._kinds = list(kinds.values())

    def spread(self, values: Any) -> Array:
        """One value for each road, as one for each cell."""
        return np.repeat(real(values), self.counts)

    def diagrams(self) -> list[tuple[slice, Diagram]]:
        """For each kind of diagram, its cells and one diagram with arrays for parameters."""
        stacked = []
        for roads in self._kinds:
            numbers = [self.number[road.name] for road in roads]
            diagram = copy(roads[0].diagram)
            if isinstance(_kind(diagram), type):
                for name in (*(f.name for f in fields(diagram)), "critical_density"):
                    values = [getattr(road.diagram, name) for road in roads]
                    vars(diagram)[name] = np.repeat(values, self.counts[numbers])
                vars(diagram)["_single_hump"] = True
            stacked.append((slice(self.first[numbers[0]], self.last[numbers[-1]] + 1), diagram))
        return stacked

    def crossing_time(self) -> float:
        """The least time in which a wave crosses a cell."""
        speeds = {diagram: LWR(diagram)._speed_limit for diagram in {r.diagram for r in self.roads}}
        return float(np.min(self.lengths / self.counts / [speeds[r.diagram] for r in self.roads]))


def _kind(diagram: Diagram) -> Any:
    numeric = is_dataclass(diagram) and all(
        isinstance(getattr(diagram, f.name), float) for f in fields(diagram)
    )
    return type(diagram) if numeric else diagram


class Junctions:
    """All junctions, filled up to the same number of arms with a road that does nothing."""

    def __init__(self, network: Network, cells: Cells) -> None:
        rules, nothing = network._rules, len(cells.roads)
        arms = np.max([turning.shape for turning, _ in rules.values()] or [(1, 1)], axis=0)
        self._into, self._out = (np.full((n, len(rules)), nothing) for n in arms)
        self._turning, self._priority = np.zeros((*arms, len(rules))), np.ones(self._into.shape)
        for k, (name, (turning, priority)) in enumerate(rules.items()):
            i, o = turning.shape
            self._into[:i, k] = [cells.number[road] for road in network._into[name]]
            self._out[:o, k] = [cells.number[road] for road in network._out_of[name]]
            self._turning[:i, :o, k], self._priority[:i, k] = turning, priority_weights(priority)

    def flows(self, demand: Array, supply: Array) -> tuple[Array, Array]:
        """What each road sends and receives. A road to an exit sends its whole demand."""
        sent, supply = np.append(demand, 0.0), np.append(supply, 0.0)
        passing = sent_flows(sent[self._into], supply[self._out], self._turning, self._priority)
        received = np.zeros_like(supply)
        sent[self._into] = passing
        received[self._out] = np.einsum("in,ion->on", passing, self._turning)
        return sent[:-1], received[:-1]


class Schedules:
    """The origins' demands and the limits at the ends of roads, as means over each step."""

    def __init__(self, network: Network, cells: Cells, times: Array) -> None:
        self._times = times
        self.origins = [node for node in network.nodes.values() if isinstance(node, Origin)]
        self.fed = np.array([cells.number[network._out_of[o.name][0]] for o in self.origins], int)
        labels = [f"the demand of origin {origin.name!r}" for origin in self.origins]
        self._demands = _Table([o.demand for o in self.origins], labels, np.inf, times)
        limits = [network._limits.get(road.name, np.inf) for road in cells.roads]
        self._lit = np.flatnonzero([isinstance(limit, Signal) for limit in limits])
        lights: list[Any] = [limits[i] for i in self._lit]
        self._red, self._green, self._offset = (
            real([(s.red, s.green, s.offset) for s in lights]).reshape(-1, 3).T
        )
        others = [np.inf if isinstance(limit, Signal) else limit for limit in limits]
        labels = [f"the limit on road {road.name!r}" for road in cells.roads]
        self._limits = _Table(
            others, labels, real([r.diagram.capacity for r in cells.roads]), times
        )

    def demands(self, step: int) -> Array:
        return self._demands.means(step)

    def limited(self, step: int, demand: Array) -> Array:
        """What the roads can send, given their `demand` if nothing held them."""
        demand, ends = np.minimum(demand, self._limits.means(step)), self._times[step : step + 2]
        cycles, phase = np.divmod(ends[:, None] - self._offset, self._red + self._green)
        green = np.diff(cycles * self._green + np.maximum(phase - self._red, 0), axis=0)[0]
        demand[self._lit] *= np.clip(green / (ends[1] - ends[0]), 0, 1)
        return demand


class _Table:
    """Numbers and functions of time. Each function is averaged once, before the run."""

    def __init__(
        self, flows: Sequence[Flow], labels: list[str], ceiling: Any, times: Array
    ) -> None:
        self._values = real([0.0 if callable(flow) else flow for flow in flows])
        self._varying = [i for i, flow in enumerate(flows) if callable(flow)]
        ceilings = np.broadcast_to(ceiling, len(flows))
        rows: dict[Any, int] = {}
        means: list[Array] = []
        for i in self._varying:
            if (key := (id(flows[i]), ceilings[i])) not in rows and times.size > 1:
                rows[key] = len(means)
                value = np.vectorize(
                    partial(_checked, flows[i], labels[i], ceilings[i]), otypes=[float]
                )
                means.append(average(value, times[:-1], times[1:]))
        self._rows = [rows.get((id(flows[i]), ceilings[i]), 0) for i in self._varying]
        self._means = real(means).reshape(len(means), times.size - 1)

    def means(self, step: int) -> Array:
        self._values[self._varying] = self._means[self._rows, step]
        return self._values


def _checked(flow: Any, label: str, ceiling: float, t: float) -> float:
    value = flow(t)
    if not (isinstance(value, float | int) and 0 <= value < np.inf):
        value = (non_negative if np.isinf(ceiling) else checked_capacity)(
            f"{label} at t = {t:g}", value
        )
    return min(value, ceiling)
