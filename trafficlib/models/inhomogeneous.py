"""The LWR model on a road whose diagram changes along it, and in time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagrams import Diagram
from ..errors import finite_array, require
from ..numerics.arrays import Array, Function, real
from .base import Model, Profile, Wave, checked_density
from .lwr import LWR

if TYPE_CHECKING:
    from ..road.grid import Grid


@dataclass(frozen=True)
class InhomogeneousLWR(Model):
    """A road in sections, each with its own diagram: a lane drop, a slope or a speed limit.

    `changes_at` lists the positions between the sections; on a grid, each moves to the nearest
    cell edge. An entry of `diagrams` may be a function that gives the diagram at a time.
    `riemann` takes two fixed sections that meet at x = 0, and reports the jump that stands there
    as a contact.
    """

    diagrams: Sequence[Diagram | Callable[[float], Diagram]]
    changes_at: Sequence[float] = ()

    def __post_init__(self) -> None:
        require("diagrams", self.diagrams, Sequence, "[Greenshields(1, 3), Greenshields(1, 2)]")
        positions = np.ravel(finite_array("changes_at", self.changes_at))
        if len(self.diagrams) != positions.size + 1 or (np.diff(positions) <= 0).any():
            raise ValueError(
                f"{len(self.diagrams)} diagrams need one position fewer in changes_at, "
                f"in ascending order, not {positions.tolist()}"
            )
        object.__setattr__(self, "diagrams", tuple(self.diagrams))
        object.__setattr__(self, "changes_at", tuple(positions.tolist()))
        self._laws(0.0)

    @cached_property
    def _fixed(self) -> list[LWR | None]:
        return [None if callable(entry) else section_law(entry) for entry in self.diagrams]

    def _laws(self, t: float) -> list[LWR]:
        entries: Any = self.diagrams
        return [law or section_law(entries[i](t)) for i, law in enumerate(self._fixed)]

    @property
    def _signals(self) -> list[Function]:
        def numbers(diagram: Any) -> tuple[float, ...]:
            return diagram.capacity, diagram.critical_density, diagram.rho_max

        return [lambda t, at=entry: numbers(at(t)) for entry in self.diagrams if callable(entry)]  # type: ignore[misc]

    def _cuts(self, grid: "Grid") -> list[int]:
        cuts = [0, *(grid._nearest_edge("changes_at", x) for x in self.changes_at), grid.cells]
        if (np.diff(cuts) == 0).any():
            raise ValueError(
                f"changes_at = {self.changes_at} leaves a section without a cell; use more"
            )
        return cuts

    @property
    def _bounds(self) -> tuple[float, float]:
        return 0.0, np.inf  # each section has its own jam density

    def _states(self, name: str, state: Any) -> Array:
        return checked_density(name, finite_array(name, state), *self._bounds, self)

    def _jam_density(self, grid: Any, t: float) -> Any:
        return np.repeat([law._bounds[1] for law in self._laws(t)], np.diff(self._cuts(grid)))

    def _traffic(self, q: Array, x: Array, t: Array) -> tuple[Array, Array]:
        section, velocity = np.searchsorted(self.changes_at, x, side="right"), np.empty(q.shape)
        for time in np.unique(t) if self._signals else [0.0]:
            for i, law in enumerate(self._laws(time)):
                here = np.broadcast_to(
                    (section == i) & ((t == time) | (not self._signals)), q.shape
                )
                velocity[here] = law.diagram.speed(q[here])
        return q, velocity

    def _riemann(self, left: Array, right: Array) -> tuple[list[Wave], Profile]:
        if self.changes_at != (0,) or self._signals:
            raise ValueError("riemann needs two fixed diagrams and changes_at=[0]; or use solve")
        behind, ahead = self._laws(0.0)
        left, right = behind._states("left", left), ahead._states("right", right)
        return bottleneck_waves(behind, ahead, float(left), float(right), np.inf)


def section_law(diagram: Any) -> LWR:
    law = LWR(diagram)
    if not (np.isfinite(law._speed_limit) and diagram._single_hump):
        raise ValueError(
            f"{diagram!r} cannot meet a bottleneck; use a diagram with a finite free speed "
            "and a flow with one hump"
        )
    return law


def bottleneck_waves(
    behind: LWR, ahead: LWR, left: float, right: float, limit: float
) -> tuple[list[Wave], Profile]:
    """The Riemann solution in which the least of demand, supply and `limit` passes x = 0."""
    demand, supply = float(behind.diagram.demand(left)), float(ahead.diagram.supply(right))
    flow = min(demand, supply, limit)
    # A side that gets its way keeps its state; the other queues, or runs partly empty.
    if flow < demand * (1 - 1e-14):
        before = float(behind.diagram.congested_density(flow))
    else:
        before = min(left, behind.diagram.critical_density)
    if flow < supply * (1 - 1e-14):
        after = float(ahead.diagram.free_density(flow))
    else:
        after = max(right, ahead.diagram.critical_density)
    before, after = (
        a if abs(a - b) > 1e-13 * b else b for a, b in ((before, left), (after, right))
    )
    upstream, upstream_profile = behind._riemann(real(left), real(before))
    downstream, downstream_profile = ahead._riemann(real(after), real(right))
    standing = [Wave("contact", (0.0, 0.0), before, after)] * (abs(before - after) > 1e-13 * after)

    def profile(speed: Array) -> Array:
        return np.where(speed < 0, upstream_profile(speed), downstream_profile(speed))

    return [*upstream, *standing, *downstream], profile
