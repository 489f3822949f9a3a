"""The demands and the limits of a network, step by step."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..errors import checked_capacity, non_negative
from ..numerics.arrays import Array, real
from ..numerics.quadrature import average
from ..road.schedules import Schedule, Signal
from .description import Network, Origin
from .layout import Cells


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
        self, flows: Sequence[Schedule], labels: list[str], ceiling: Any, times: Array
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
                means.append(average(value, times[:-1], times[1:], most_jumps=times.size + 4))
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
