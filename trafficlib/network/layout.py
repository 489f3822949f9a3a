"""A network as flat arrays, so that a step needs no loop over its parts."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..diagrams import Diagram, Greenshields, Triangular, greenshields_speed, triangular_flow
from ..models.lwr import LWR
from ..numerics.arrays import Array, Function, real
from .description import Network, Road
from .junctions import priority_weights, sent_flows


class Cells:
    """All roads end to end in one array, with those that share a formula side by side."""

    def __init__(self, network: Network, dx: float) -> None:
        groups: dict[Any, list[Road]] = {}
        for road in network.roads.values():
            groups.setdefault(_group(road.diagram), []).append(road)
        self.dx, self.roads = dx, [road for roads in groups.values() for road in roads]
        self.number = {road.name: i for i, road in enumerate(self.roads)}
        self.lengths = real([road.length for road in self.roads])
        whole = np.floor(self.lengths / dx * (1 + 1e-9)).astype(int)
        self.short, self.counts = np.flatnonzero(whole == 0), np.maximum(whole, 1)
        self.last = np.cumsum(self.counts) - 1
        self.first = self.last + 1 - self.counts
        # For each group: its cells, their flow as a function of density, and where that peaks.
        self.flows = [self._flow(roads) for roads in groups.values()]

    def each(self, read: Callable[[Any], Any]) -> Array:
        """``read(diagram)`` for each road. Roads often share a diagram, which is read once."""
        diagrams = {id(road.diagram): road.diagram for road in self.roads}
        values = {key: read(diagram) for key, diagram in diagrams.items()}
        return real([values[id(road.diagram)] for road in self.roads])

    def spread(self, values: Any) -> Array:
        """One value for each road, as one for each cell."""
        return np.repeat(real(values), self.counts)

    def crossing_time(self) -> float:
        """The least time in which a wave crosses a cell. Short roads do not count for less."""
        widths = np.maximum(self.lengths / self.counts, self.dx)
        return float(np.min(widths / self.each(lambda diagram: LWR(diagram).speed_bound)))

    def _flow(self, roads: list[Road]) -> tuple[slice, Function, Array]:
        numbers = [self.number[road.name] for road in roads]

        def parameter(name: str) -> Array:
            return np.repeat([getattr(road.diagram, name) for road in roads], self.counts[numbers])

        flow: Function = roads[0].diagram.flow
        if (kind := type(roads[0].diagram)) in _FORMULAS:
            formula, names = _FORMULAS[kind]
            flow = partial(formula, **{name: parameter(name) for name in names})
        part = slice(self.first[numbers[0]], self.last[numbers[-1]] + 1)
        return part, flow, parameter("critical_density")


def _greenshields_flow(density: Array, v_max: Array, rho_max: Array) -> Array:
    return density * greenshields_speed(density, v_max, rho_max)


_FORMULAS: dict[type, tuple[Callable[..., Array], list[str]]] = {
    Greenshields: (_greenshields_flow, ["v_max", "rho_max"]),
    Triangular: (triangular_flow, ["v_max", "wave_speed", "rho_max"]),
}


def _group(diagram: Diagram) -> Any:
    if type(diagram) in _FORMULAS:
        return type(diagram)
    try:
        hash(diagram)
    except TypeError:  # a reader's own may hold a list or an array
        return id(diagram)
    return diagram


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
