"""The road beyond an `Outflow` end, which no gate or ramp acts on.

An open end copies its last cell. That would copy what a device did there too: a light at the end
would face its own queue for ever. So once a device has acted, the road beyond stays as it was.
Sections and an `Inflow` that varies make queues too, and count as devices from the start.

For LWR with one hump, a queue that grows past the left end is remembered as a number of cars, which
enter as soon as they can. The right end does the same with the room that was not used. For a
concave diagram, that is exactly what an endless road would do. Other models can only hold the
state, and so do that only at an end whose cell a device has touched.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..diagrams import Diagram
from ..models.inhomogeneous import InhomogeneousLWR
from ..models.lwr import LWR
from ..numerics.arrays import Array, pair
from .boundaries import Ends, Outflow
from .moment import Beyond, Moment
from .relaxation import relaxed
from .step import Step


class OpenEnds:
    """End 0 is the left one and end 1 the right, so ``-end`` is the index of its cell or edge."""

    def __init__(self, model: Any, ends: Ends, now: Moment) -> None:
        self._model = model
        self._open = [end for end, side in enumerate(ends.sides) if isinstance(side, Outflow)]
        self._beyond = now.beyond = {e: b for e, b in now.beyond.items() if e in self._open}
        self._keeps_queues = isinstance(model, InhomogeneousLWR) or (
            isinstance(model, LWR) and model.diagram.single_hump
        )
        if not self._keeps_queues:
            ends.beyond = self._beyond
        elif isinstance(model, InhomogeneousLWR) or ends.schedules:
            self.remember(now.q, [False, False])

    def remember(self, untouched: Array, touched: Sequence[bool]) -> None:
        """A device acts on the cells `untouched`; `touched` tells for each end if it does there."""
        for end in self._open:
            if end not in self._beyond and (self._keeps_queues or touched[end]):
                self._beyond[end] = Beyond(untouched[..., -end].copy())

    def add(self, density: Array, jam: Array) -> None:
        """Cars join all along the road, and so beyond its ends too."""
        for end, beyond in self._beyond.items():
            state = np.array(self._model.to_state(beyond.q))
            state.flat[0] = np.clip(state.flat[0] + density[-end], self._model.bounds[0], jam[-end])
            beyond.q = self._model.to_conserved(state)

    def flows(self, q: Array, step: Step) -> dict[int, float]:
        """The flow through each end at which copying the cell would give a wrong one."""
        flows = {}
        for end, beyond in self._beyond.items() if self._keeps_queues else ():
            diagram, inside, outside = self._diagram(end, step), q[-end], float(beyond.q)
            critical = diagram.critical_density
            waves_leave = (
                max(inside, outside) <= critical if end else min(inside, outside) >= critical
            )
            if waves_leave or (inside == outside and beyond.backlog <= 0):
                continue
            possible = float(diagram.demand(inside) if end else diagram.supply(inside))
            wanted = self._steady_flow(end, step) + beyond.backlog / step.dt
            flows[end] = min(possible, max(wanted, 0.0))
        return flows

    def after_step(self, replaced: Iterable[int], flows: Array, step: Step) -> None:
        """`flows` passed the edges, of which those `replaced` did not have the scheme's own."""
        model, cells = self._model, flows.size - 1
        for end, beyond in self._beyond.items():
            if self._keeps_queues and end * cells in replaced:
                beyond.backlog += step.dt * (self._steady_flow(end, step) - flows[-end])
            elif getattr(model, "tau", None):
                density, velocity = model.to_state(beyond.q)
                velocity = relaxed(model, density, velocity, step.dt, exact=True)
                beyond.q = model.to_conserved(pair(density, velocity))

    def _steady_flow(self, end: int, step: Step) -> float:
        """What the road before the left end sends, or that after the right end takes."""
        diagram, density = self._diagram(end, step), self._beyond[end].q
        return float(diagram.supply(density) if end else diagram.demand(density))

    def _diagram(self, end: int, step: Step) -> Diagram:
        if isinstance(self._model, InhomogeneousLWR):
            return self._model.sections(step.middle)[-end].diagram
        return self._model.diagram
