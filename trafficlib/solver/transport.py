"""The scheme's own part of a step: on a uniform road, or on one in sections."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache, partial
from importlib.util import find_spec
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import InstabilityError
from ..models.base import Law
from ..models.inhomogeneous import InhomogeneousLWR, varying_diagrams
from ..models.lwr import LWR
from ..models.scalar import ScalarModel
from ..numerics.arrays import Array, Function, real
from ..road.boundaries import Ends, Outflow
from ..road.grid import Grid
from ..road.step import Step
from ..schemes.base import Scheme
from ..schemes.upwind import Godunov


class Transport(ABC):
    can_march = False  # whether the compiled back end can take many steps at once
    engine: Any

    def __init__(
        self, model: Any, grid: Grid, scheme: Scheme, ends: Ends, lax: bool, backend: str
    ) -> None:
        self.model, self.grid, self.scheme, self.ends, self.lax = model, grid, scheme, ends, lax
        if backend not in ("numpy", "numba"):
            raise ValueError(f"backend must be 'numpy' or 'numba', not {backend!r}")
        self._compiled = _engines(scheme) if backend == "numba" else None
        self.schedules: list[Function] = list(ends.schedules)

    @abstractmethod
    def start(self, q: Array, t: float) -> None:
        """Check the scheme and the cells, and prepare for the first step."""

    @abstractmethod
    def take_step(self, q: Array, step: Step) -> tuple[Array, Array]:
        """The cells after `step`, and the fluxes through their edges."""

    @abstractmethod
    def confine(self, q: Array, step: Step) -> None:
        """Clip round-off beyond the model's bounds, in place. Anything worse raises."""

    @abstractmethod
    def fastest_wave(self, q: Array, t: float) -> float: ...

    @abstractmethod
    def speed_bound(self) -> float:
        """The fastest wave of any state at any time; infinite if that is not known."""

    def fastest_inflow(self, start: float, end: float) -> float:
        """The fastest wave that a boundary will start, lest one long step leap over it."""
        return 0.0

    def varying_laws(self, t: float) -> list[LWR]:
        return []

    def _fastest_of(self, law: Any) -> float:
        if not math.isfinite(law.speed_bound):
            return np.inf
        states = real(law.bounds) if law.has_cars else np.zeros(2)
        return self.scheme.fastest_wave(law, states, self.grid.dx)

    def _confine_cells(
        self, law: Law, q: Array, step: Step, offset: int = 0
    ) -> tuple[float, float]:
        """Returns the least and the greatest density."""
        least, most = law.bounds
        density = law.density(q)
        low, high = density.min(), density.max()
        finite = math.isfinite(high - low) if q.ndim == 1 else np.isfinite(q).all()
        if finite and least <= low and high <= most:
            return low, high
        slack = 1e-12 * high
        if finite and least - slack <= low and high <= most + slack:
            np.clip(density, least, most, out=density)
        elif not self.lax:
            excess = np.maximum(least - density, density - most) if finite else ~np.isfinite(q)
            cell = np.argmax(excess) % density.size
            fault = f"density {density[cell]:.13g} is " + (
                "negative" if low < least else f"over {most:g}"
            )
            mend = "use a robust scheme such as Godunov()"
            if finite and high > most and isinstance(law, LWR) and law.flux(most) > 0:
                mend = "cars in this diagram do not stop at rho_max, so use one in which they do"
            elif isinstance(self.scheme, Godunov):
                mend = "use a lower cfl"
            raise InstabilityError(
                f"the solution of {self.scheme!r} broke down at t = {step.t + step.dt:g}, "
                f"x = {self.grid.x[offset + cell]:g}: {fault if finite else 'not finite'}; "
                f"{mend}, or pass allow_unstable=True"
            )
        return density.min(), density.max()


class UniformRoad(Transport):
    """One law from end to end."""

    model: Law

    def start(self, q: Array, t: float) -> None:
        self.scheme.check_model(self.model)
        self._law = self.model.covering(self.ends.pad(q, 1, t))
        self._end_cells = q[..., [0, -1]]
        self._checked, self._range = np.empty(0), (0.0, 0.0)  # the latest cells, and their range
        usual_speed = type(self.scheme).fastest_wave is Scheme.fastest_wave
        self._only_range_counts = usual_speed and isinstance(self.model, ScalarModel)
        if self._compiled:
            self.engine = self._compiled(self._law)
            self.can_march = usual_speed

    def take_step(self, q: Array, step: Step) -> tuple[Array, Array]:
        if self._compiled:
            step = step._replace(compiled=self._compiled)
        return self.scheme.take_step(self._law, q, step)

    def confine(self, q: Array, step: Step) -> None:
        self._checked, self._range = q, self._confine_cells(self._law, q, step)
        self._law = self._law.covering(q)

    def fastest_wave(self, q: Array, t: float) -> float:
        if q is self._checked and self._only_range_counts:  # which saves a pass over the cells
            states: list[Any] = [*self._range, *self.ends.held(t).values()]
            slowest, fastest = self._law.speed_range(min(states), max(states))
            return float(max(-slowest, fastest))
        if self.can_march:
            return self.engine.fastest(self.ends.pad(q, 1, t))
        return self.scheme.fastest_wave(self._law, self.ends.pad(q, 1, t), self.grid.dx)

    def speed_bound(self) -> float:
        return self._fastest_of(self._law)

    def fastest_inflow(self, start: float, end: float) -> float:
        if not self.ends.schedules or end == start:
            return 0.0
        times = start + (end - start) * (np.arange(1000) + 0.5) / 1000
        samples = [self.ends.pad(self._end_cells, 1, t) for t in times]
        return self._law.max_speed(np.concatenate(samples, axis=-1))


class SectionedRoad(Transport):
    """The scheme works within each section; demand and supply decide the flow between them."""

    model: InhomogeneousLWR

    def start(self, q: Array, t: float) -> None:
        if not self.scheme.has_fluxes:
            raise ValueError(f"{self.scheme!r} has no fluxes to join sections; use Godunov()")
        changes = self.model.changes_at
        cuts = [0, *(self.grid.nearest_edge(x, "changes_at") for x in changes), self.grid.cells]
        if (np.diff(cuts) == 0).any():
            raise ValueError(f"changes_at = {changes} leaves a section without a cell; use more")
        self._parts = [slice(a, b) for a, b in pairwise(cuts)]
        self._ends: dict[int, Ends] = {}  # of each section
        self._varies = bool(varying_diagrams(self.model))
        self.schedules += [partial(_key_figures, entry) for entry in varying_diagrams(self.model)]
        for law, part in zip(self.model.sections(t), self._parts, strict=True):
            self.scheme.check_model(law)
            name = f"initial from x = {self.grid.edges[part.start]:g} on"
            q[part] = law.checked_state(name, q[part])

    def take_step(self, q: Array, step: Step) -> tuple[Array, Array]:
        laws, fluxes = self.model.sections(step.middle), np.empty(q.size + 1)
        left, right = (Outflow(), Outflow()) if self.ends.periodic else self.ends.sides
        for i, (law, part) in enumerate(zip(laws, self._parts, strict=True)):
            if self._varies:
                name = f"at t = {step.t:g}, the section whose diagram has changed"
                law.checked_state(name, q[part].max())
            sides = left if i == 0 else Outflow(), right if i == len(laws) - 1 else Outflow()
            gates = (e - part.start for e in step.barriers if part.start < e < part.stop)
            if self._varies or i not in self._ends:
                self._ends[i] = Ends(law, sides, step.middle)
            inside = step._replace(
                ends=self._ends[i],
                barriers=(0, part.stop - part.start, *gates),
                compiled=self._compiled,
            )
            fluxes[part.start : part.stop + 1] = self.scheme.take_step(law, q[part], inside)[1]
        for i in range(0 if self.ends.periodic else 1, len(laws)):
            edge = self._parts[i].start
            demand = laws[i - 1].diagram.demand(q[edge - 1])
            supply = laws[i].diagram.supply(q[edge])
            fluxes[edge] = min(demand, supply)
        if self.ends.periodic:
            fluxes[-1] = fluxes[0]
        return step.update(q, fluxes), fluxes

    def confine(self, q: Array, step: Step) -> None:
        for law, part in zip(self.model.sections(step.middle), self._parts, strict=True):
            self._confine_cells(law, q[part], step, part.start)

    def fastest_wave(self, q: Array, t: float) -> float:
        return max(self._fastest_of(law) for law in self.model.sections(t))

    def speed_bound(self) -> float:
        return np.inf if self._varies else self.fastest_wave(np.empty(0), 0.0)

    def varying_laws(self, t: float) -> list[LWR]:
        return self.model.sections(t) if self._varies else []


def _key_figures(diagram_at: Any, t: float) -> tuple[float, ...]:
    """They jump when the diagram does."""
    diagram = diagram_at(t)
    return diagram.capacity, diagram.critical_density, diagram.rho_max


def _engines(scheme: Scheme) -> Any:
    """A function that gives the compiled engine for a law."""
    if find_spec("numba") is None:
        raise ModuleNotFoundError("backend='numba' needs Numba; install trafficlib as '.[fast]'")
    from ..compiled.engine import Engine

    return lru_cache(maxsize=64)(partial(Engine, scheme))
