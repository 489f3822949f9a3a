"""A network as its user describes it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from ..diagrams import Diagram
from ..errors import checked_capacity, finite_array, non_negative, positive, require, whole
from ..models.inhomogeneous import section_law
from ..numerics.arrays import Array
from ..road.schedules import Schedule
from .junctions import shares_of


@dataclass(frozen=True)
class Road:
    """A one-way road from the node named `start` to the node named `end`."""

    name: str
    start: str
    end: str
    length: float
    diagram: Diagram

    def __post_init__(self) -> None:
        positive(f"the length of road {self.name!r}", self.length)
        require(
            f"the diagram of road {self.name!r}", self.diagram, Diagram, "Triangular(20, 5, 0.2)"
        )
        try:
            section_law(self.diagram)
        except ValueError as error:
            raise ValueError(f"road {self.name!r}: {error}") from None


@dataclass(frozen=True)
class Node:
    name: str
    _: KW_ONLY
    at: tuple[float, float] | None = None


@dataclass(frozen=True)
class Junction(Node):
    """Where roads meet, by the rules of `junction_flows`. `at` is its place on a map.

    Args:
        turning: For each incoming road, the share for each outgoing road, as in
            ``{"a": {"b": 0.7, "c": 0.3}}``. It is not needed if only one road goes out.
        priority: A weight for every incoming road. By default, its capacity.
        signals: For some incoming roads, a limit on what they send: a `Signal`, a number, or a
            function of time.
    """

    turning: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    priority: Mapping[str, float] = field(default_factory=dict)
    signals: Mapping[str, Schedule] = field(default_factory=dict)


@dataclass(frozen=True)
class Origin(Node):
    """Where `demand` cars per unit of time want to enter one road. Those that do not fit queue."""

    demand: Schedule

    def __post_init__(self) -> None:
        if not callable(self.demand):
            non_negative(f"the demand of origin {self.name!r}", self.demand)


@dataclass(frozen=True)
class Exit(Node):
    """Where cars leave. Each road that ends here can send up to `capacity`."""

    capacity: Schedule = np.inf


class Network:
    """`roads` between `nodes`, which are junctions, origins and exits. No two share a name."""

    def __init__(self, roads: Iterable[Road], nodes: Iterable[Node]) -> None:
        require("roads", roads, Iterable, "[Road(...), Road(...)]")
        require("nodes", nodes, Iterable, "[Origin(...), Exit(...)]")
        roads, nodes = list(roads), list(nodes)
        for road in roads:
            require("each road", road, Road, "Road('a', 'west', 'east', 1000, diagram)")
        for node in nodes:
            require("each node", node, Junction | Origin | Exit, "Junction, Origin or Exit")
        for name, count in Counter(part.name for part in (*roads, *nodes)).items():  # type: ignore[attr-defined]
            if count > 1:
                raise ValueError(f"the name {name!r} is used {count} times; make each name unique")
        if not roads:
            raise ValueError("the network has no roads; give at least one")
        self.roads = {road.name: road for road in roads}
        self.nodes = {node.name: node for node in nodes}
        self._into: dict[str, list[str]] = {name: [] for name in self.nodes}
        self._out_of: dict[str, list[str]] = {name: [] for name in self.nodes}
        for road in roads:
            for name, listed in ((road.start, self._out_of), (road.end, self._into)):
                if name not in listed:
                    raise ValueError(f"road {road.name!r} dangles: add a node named {name!r}")
                listed[name].append(road.name)
        self._rules: dict[str, tuple[Array, Array]] = {}  # turning shares and priorities
        self._limits: dict[str, Schedule] = {}  # on what a road sends
        for node in nodes:
            self._connect(node, self._into[node.name], self._out_of[node.name])

    def __repr__(self) -> str:
        return f"<Network of {len(self.roads)} roads and {len(self.nodes)} nodes>"

    def _connect(self, node: Node, into: list[str], out: list[str]) -> None:
        title = f"{type(node).__name__.lower()} {node.name!r}"
        if isinstance(node, Origin):
            fits, need = not into and len(out) == 1, "no road in and one road out"
        elif isinstance(node, Exit):
            fits, need = bool(into) and not out, "a road in and no road out"
        else:
            fits, need = bool(into and out), "a road in and a road out"
        if not fits:
            raise ValueError(f"{title} has the roads {into} in and {out} out; it needs {need}")
        limits: Mapping[str, Schedule] = {}
        if isinstance(node, Exit):
            limits = dict.fromkeys(into, node.capacity)
        elif isinstance(node, Junction):
            self._rules[node.name] = self._junction_rules(node, title, into, out)
            limits = node.signals
        for name, limit in limits.items():
            label = f"the limit on road {name!r} at {title}"
            self._limits[name] = limit if callable(limit) else checked_capacity(label, limit)

    def _junction_rules(
        self, node: Junction, title: str, into: list[str], out: list[str]
    ) -> tuple[Array, Array]:
        def check(what: str, named: Any, allowed: list[str], complete: bool) -> None:
            require(f"the {what} of {title}", named, Mapping, "a dictionary with roads as keys")
            if set(named) - set(allowed) or (complete and set(allowed) - set(named)):
                which = "all" if complete else "some"
                raise ValueError(
                    f"{title} has {what} for {list(named)}; give it for {which} of {allowed}"
                )

        check("turning", node.turning, into, complete=len(out) > 1)
        check("priority", node.priority, into, complete=bool(node.priority))
        check("signals", node.signals, into, complete=False)
        rows, weights = [], []
        for name in into:
            shares, label = node.turning.get(name, {out[0]: 1}), f"road {name!r} at {title}"
            check(f"turning from {name!r}", shares, out, complete=False)
            rows.append(shares_of(label, finite_array(label, [shares.get(o, 0) for o in out])))
            weight = node.priority.get(name, self.roads[name].diagram.capacity)
            weights.append(non_negative(f"the priority of {label}", weight))
        return np.array(rows), np.array(weights)


def grid_town(
    size: int,
    length: float,
    diagram: Diagram,
    demand: Schedule,
    signals: Mapping[str, Schedule] | None = None,
) -> Network:
    """`size` by `size` crossings on two-way streets, each with an origin and an exit at both ends.

    At a crossing, 80% go straight on and 10% turn each way. The road from crossing (1, 2) to
    (2, 2) is named ``"1,2>2,2"``, with crossings numbered from 1; `signals` maps such names to
    limits, as in `Junction`.
    """
    inner, headings = range(1, whole("size", size) + 1), [(1, 0), (0, 1), (-1, 0), (0, -1)]
    roads: dict[str, Road] = {}
    nodes: list[Node] = []

    def street(x: int, y: int, dx: int, dy: int) -> str:
        start, end, name = f"{x},{y}", f"{x + dx},{y + dy}", f"{x},{y}>{x + dx},{y + dy}"
        if name not in roads:
            if x not in inner or y not in inner:
                nodes.append(Origin(start := f"from {start}", demand, at=(x * length, y * length)))
            if x + dx not in inner or y + dy not in inner:
                nodes.append(Exit(end := f"to {end}", at=((x + dx) * length, (y + dy) * length)))
            roads[name] = Road(name, start, end, length, diagram)
        return name

    require("signals", signals, Mapping | None, "{'0,1>1,1': Signal(30, 30)}")
    unused = dict(signals or {})
    for x in inner:
        for y in inner:
            turning = {
                street(x - dx, y - dy, dx, dy): {
                    street(x, y, dx, dy): 0.8,
                    street(x, y, -dy, dx): 0.1,
                    street(x, y, dy, -dx): 0.1,
                }
                for dx, dy in headings
            }
            limits = {name: unused.pop(name) for name in turning if name in unused}
            nodes.append(Junction(f"{x},{y}", turning, signals=limits, at=(x * length, y * length)))
    if unused:
        raise ValueError(f"signals names {list(unused)}; use roads into a crossing, like '0,1>1,1'")
    return Network(roads.values(), nodes)
