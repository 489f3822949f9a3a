"""The LWR model with piecewise constant data, solved without a grid."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite_array
from ..models.lwr import LWR
from ..numerics.arrays import Array, quotient, real
from .base import Solution
from .traffic_light import released_queue

Schedule = tuple[ArrayLike, ArrayLike]


class LaxHopf(Solution):
    """The exact solution for a concave diagram, also after its waves have met.

    The count at a point is at most the count at any earlier point, plus the most cars that can
    overtake an observer on the way. The least of these bounds is the count, and the density is
    that of the bound which binds.

    Args:
        model: `LWR` with a concave diagram that has a finite free speed.
        edges: Ascending positions that cut the road into blocks.
        densities: The density in each block at t = 0.
        inflow: ``(times, flows)``: from each time on, the first of them 0, so many cars want to
            enter at the first edge. Those that do not fit wait. Without it, the first block goes
            on for ever.
        outflow: The same for the last edge: the cars that have left since each time are at most
            its flow times the time since. 0 is a red light, and the capacity a green one.
    """

    model: LWR

    def __init__(
        self,
        model: LWR,
        edges: ArrayLike,
        densities: ArrayLike,
        *,
        inflow: Schedule | None = None,
        outflow: Schedule | None = None,
    ) -> None:
        self.model, self._released = model, released_queue(model)
        self._edges = finite_array("edges", edges)
        self._densities = np.ravel(model.checked_state("densities", densities))
        if self._edges.shape != (self._densities.size + 1,) or not (np.diff(self._edges) > 0).all():
            raise ValueError(
                f"edges must be {self._densities.size + 1} ascending positions, not {edges!r}"
            )
        self._limits = self._edges.copy()
        self._limits[0] = -np.inf if inflow is None else self._limits[0]
        self._limits[-1] = np.inf if outflow is None else self._limits[-1]
        behind_zero = np.diff(np.clip(self._edges, -np.inf, 0)) @ self._densities
        beyond = (
            min(-self._edges[0], 0) * self._densities[0]
            + max(-self._edges[-1], 0) * self._densities[-1]
        )
        self._counts = (
            behind_zero + beyond - np.append(0, np.cumsum(np.diff(self._edges) * self._densities))
        )
        # For each period at an end: where, from and until when, its count, flow and density.
        self._periods: list[tuple[float, ...]] = []
        diagram, wanted = model.diagram, self._counts[0]
        for start, end, flow in self._schedule("inflow", inflow):
            passing = min(flow, diagram.capacity)
            density = float(diagram.free_density(passing))
            self._periods.append((self._edges[0], start, end, wanted, passing, density))
            wanted += flow * (end - start) if np.isfinite(end) else 0
        for start, end, flow in self._schedule("outflow", outflow):
            passing, passed = min(flow, diagram.capacity), float(self.count(self._edges[-1], start))
            density = float(diagram.congested_density(passing))
            self._periods.append((self._edges[-1], start, end, passed, passing, density))

    @staticmethod
    def _schedule(name: str, schedule: Any) -> Iterator[tuple[float, float, float]]:
        table = np.zeros((2, 0)) if schedule is None else finite_array(name, schedule)
        if schedule is not None and (
            table.ndim != 2
            or len(table) != 2
            or table.size == 0
            or table[0, 0] != 0
            or table.min() < 0
            or (np.diff(table[0]) <= 0).any()
        ):
            raise ValueError(
                f"{name} must be (times, flows), with times rising from 0 and flows of 0 or more"
            )
        return zip(table[0], np.append(table[0, 1:], np.inf), table[1], strict=False)

    def _bounds(self, x: Array, t: Array) -> Iterator[tuple[Array, Array]]:
        """In each block and period, the best point is the foot of the characteristic."""
        for i, density in enumerate(self._densities):
            foot = x - self.model.wave_speed(density) * t
            start = np.clip(foot, *self._limits[i : i + 2])
            count = self._counts[i] - density * (start - self._edges[i])
            yield self._bound(
                count, x - start, t, density, (start == foot) & (foot < self._limits[i + 1])
            )
        for edge, first, last, count, flow, carried in self._periods:
            speed = real(self.model.wave_speed(carried))
            unreached = np.where(x == edge, t, -np.inf)
            foot = np.where(speed * (x - edge) > 0, t - quotient(x - edge, speed), unreached)
            start = np.clip(foot, first, np.maximum(np.minimum(last, t), first))
            passed, age = count + flow * (start - first), np.maximum(t - start, 0)
            bound, state = self._bound(passed, x - edge, age, carried, start == foot)
            yield np.where(t >= first, bound, np.inf), state

    def _bound(
        self, count: Array, x: Array, t: Array, density: float, direct: Any
    ) -> tuple[Array, Array]:
        fan = self._released._state(x, t)
        return count + self._released._count_from(fan, x, t), np.where(direct, density, fan)

    def _binding(self, x: Array, t: Array) -> tuple[Array, Array]:
        off = (x < self._limits[0]) | (x > self._limits[-1])
        if off.any():
            raise ValueError(
                f"x = {x[off][0]:g} is off the road; keep it within {self._limits[[0, -1]]}"
            )
        least, state = np.full(x.shape, np.inf), np.zeros(x.shape)
        for count, density in self._bounds(x, t):
            least, state = np.minimum(least, count), np.where(count < least, density, state)
        block = np.searchsorted(self._edges[1:-1], x, side="right")
        return least, np.where(t > 0, state, self._densities[block])

    def _state(self, x: Array, t: Array) -> Array:
        return self._binding(x, t)[1]

    def _count(self, x: Array, t: Array) -> Array:
        return real(self._binding(x, t)[0])
