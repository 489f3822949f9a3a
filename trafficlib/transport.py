"""One run's road: what a step does to it, and how fast its waves are."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache, partial
from importlib.util import find_spec
from itertools import pairwise
from typing import Any

import numpy as np

from .errors import InstabilityError
from .models.base import Law
from .models.inhomogeneous import InhomogeneousLWR
from .numerics.arrays import Array, Function, real
from .road.boundaries import Ends, Outflow
from .road.feeds import Feed, Ramp, WaitingCars, joined
from .road.gate import Gate, Gates
from .road.grid import Grid
from .road.sources import Source, built_in_sources
from .road.step import Step
from .schemes.base import Scheme


class Transport(ABC):
    def __init__(
        self,
        model: Any,
        grid: Grid,
        scheme: Scheme,
        ends: Ends,
        gates: Sequence[Gate],
        sources: Sequence[Source | Ramp | WaitingCars],
        lax: bool,
        backend: str,
    ) -> None:
        self._compiled = _engines(scheme, backend)
        self.model, self.grid, self.scheme, self.ends, self.lax = model, grid, scheme, ends, lax
        self.feed = Feed(model, grid, sources, lax)
        self.gates = Gates(model, grid, gates, ends.periodic)
        if gates and not scheme._has_fluxes:
            raise ValueError(f"{scheme!r} has no flux that a gate could limit; use Godunov()")
        self.sources = [source for source in sources if isinstance(source, Source)]
        for source in self.sources:
            source._check(model)
        if not scheme._takes_sources:
            self.sources += built_in_sources(model)
        # Functions of time that may jump.
        self.signals: list[Function] = [*ends.signals, *self.feed.signals, *self.gates.signals]
        self.crossed = np.zeros(2)  # vehicles that have entered and exited
        self._split = bool(self.sources or self.feed.active) and not scheme._takes_sources
        # Half of the sources before the transport and half after keep a scheme's second order.
        self._symmetric = self._split and scheme.order > 1

    @property
    def looks_ahead(self) -> bool:
        """Whether `fastest` depends on the length of the step."""
        return bool(self.signals) or self._symmetric

    @abstractmethod
    def start(self, q: Array) -> Array:
        """Check the scheme and the initial cells, and prepare for the first step."""

    def latent_speed(self, q: Array, t_end: float) -> float:
        """The fastest wave that may start later, lest one long step leap over its cause."""
        speeds = [source._speed(self.model, t_end) for source in self.sources]
        if self.feed.active:  # at least a hundred steps, should nothing move at first
            speeds.append(100 * self.grid.dx / t_end)
        return max(speeds, default=0.0)

    def fastest(self, q: Array, t: float, dt: float) -> float:
        """The fastest wave that a step of `dt` from `t` has to cover."""
        if self._symmetric and dt:
            q = self._with_sources(q, Step(t, dt / 2, self.grid.dx, self.ends), commit=False)
        return max(self._fastest(q, t + dt / 2), self.gates.fastest(q))

    def advance(self, old: Array, step: Step) -> Array:
        q, late = old, step
        if self._symmetric:
            early = step._replace(dt=step.dt / 2)
            late = early._replace(t=step.middle)
            q = self._with_sources(q, early)
        elif self.feed.active and not self._split:
            step = step._replace(joining=self.feed.joining(q, step))
        if self.gates.edges or self._compiled:
            step = step._replace(barriers=tuple(self.gates.edges), compiled=self._compiled)
        before, (q, fluxes) = q, self._transport(q, step)
        self.gates.limit(before, q, fluxes, step)
        vehicles = fluxes[0] if self.model._components else fluxes
        self.crossed[0] += step.dt * vehicles[0]
        self.crossed[1] += step.dt * vehicles[-1]
        if self.ends.overwrites:
            self.crossed += self.ends.overwrite(old, q) * (step.dx, -step.dx)
        self._confine(q, step)
        if self._split:
            q = self._with_sources(q, late, backwards=self._symmetric)
            self._confine(q, step)
        return q

    def march(self, q: Array, clock: Array, rules: list[float]) -> tuple[Array, int]:
        """Take many steps at once, if the back end and the road allow; see `Engine.march`."""
        return q, 0

    @abstractmethod
    def _fastest(self, q: Array, t: float) -> float: ...

    @abstractmethod
    def _transport(self, q: Array, step: Step) -> tuple[Array, Array]: ...

    @abstractmethod
    def _confine(self, q: Array, step: Step) -> None:
        """Clip round-off beyond the model's bounds, in place. Anything worse raises."""

    def _with_sources(
        self, q: Array, step: Step, commit: bool = True, backwards: bool = False
    ) -> Array:
        for source in [None, *self.sources][:: -1 if backwards else 1]:
            if source is not None:
                q, through_ends = source._apply(self.model, q, step, self._symmetric)
                self.crossed += commit * through_ends
            elif self.feed.active:
                q = joined(self.model, q, self.feed.joining(q, step, commit))
        return q

    def _confine_cells(
        self, law: Law, q: Array, step: Step, offset: int = 0
    ) -> tuple[float, float]:
        """Returns the least and the greatest density."""
        least, most = law._bounds
        density = q[0] if law._components else q
        low, high = density.min(), density.max()
        finite = np.isfinite(q).all() if law._components else math.isfinite(high - low)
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
            if finite and high > most and not law._components and law.flux(most) > 0:
                mend = "cars in this diagram do not stop at rho_max, so use one in which they do"
            raise InstabilityError(
                f"the solution of {self.scheme!r} broke down at t = {step.t + step.dt:g}, "
                f"x = {self.grid.x[offset + cell]:g}: {fault if finite else 'not finite'}; "
                f"{mend}, or pass allow_unstable=True"
            )
        return density.min(), density.max()


class UniformRoad(Transport):
    """One law from end to end."""

    model: Law
    _checked: Array | None = None  # the latest cells, whose range is known
    _range: tuple[float, float]

    def start(self, q: Array) -> Array:
        self.scheme._check(self.model)
        self._law = self.model._covering(self.ends.pad(q, 1, 0.0))
        self._engine = self._compiled and self._compiled(self._law)
        varies = self.looks_ahead or self._split or self.gates.edges or self.ends.overwrites
        self._usual_speed = type(self.scheme)._fastest is Scheme._fastest
        self._marches = self._engine and self._usual_speed and not varies
        return q

    def latent_speed(self, q: Array, t_end: float) -> float:
        speed = self._law._speed_limit if self.signals or self.feed.active else 0.0
        if not np.isfinite(speed):
            speed = self._law._max_speed(self.ends.samples(q, t_end)) if self.ends.signals else 0.0
        return max(speed, super().latent_speed(q, t_end))

    def march(self, q: Array, clock: Array, rules: list[float]) -> tuple[Array, int]:
        return self._engine.march(q, self.ends, clock, rules) if self._marches else (q, 0)

    def _fastest(self, q: Array, t: float) -> float:
        if q is self._checked and not self.model._components:  # only the range of states counts
            held: list[Any] = [state for state in self.ends.held(t) if state is not None]
            return self.scheme._fastest(self._law, real([*self._range, *held]), self.grid.dx)
        if self._engine and self._usual_speed:
            return self._engine.fastest(self.ends.pad(q, 1, t))
        return self.scheme._fastest(self._law, self.ends.pad(q, 1, t), self.grid.dx)

    def _transport(self, q: Array, step: Step) -> tuple[Array, Array]:
        return self.scheme._advance(self._law, q, step)

    def _confine(self, q: Array, step: Step) -> None:
        self._checked, self._range = q, self._confine_cells(self._law, q, step)
        self._law = self._law._covering(q)


class SectionedRoad(Transport):
    """The scheme works within each section; demand and supply decide the flow between them."""

    model: InhomogeneousLWR

    def start(self, q: Array) -> Array:
        if not self.scheme._has_fluxes:
            raise ValueError(f"{self.scheme!r} has no fluxes to join sections; use Godunov()")
        cuts = self.model._cuts(self.grid)
        self._parts = [slice(a, b) for a, b in pairwise(cuts)]
        self.signals += self.model._signals
        for law, part in zip(self.model._laws(0.0), self._parts, strict=True):
            self.scheme._check(law)
            q[part] = law._states(f"initial from x = {self.grid.edges[part.start]:g} on", q[part])
        return q

    def _fastest(self, q: Array, t: float) -> float:
        return max(law._speed_limit for law in self.model._laws(t))

    def _transport(self, q: Array, step: Step) -> tuple[Array, Array]:
        laws, fluxes = self.model._laws(step.middle), np.empty(q.size + 1)
        outer = (Outflow(), Outflow()) if self.ends.periodic else self.ends.sides
        for i, (law, part) in enumerate(zip(laws, self._parts, strict=True)):
            law._states(f"at t = {step.t:g}, the section whose diagram has changed", q[part].max())
            sides = outer[0] if i == 0 else Outflow(), outer[1] if law is laws[-1] else Outflow()
            size = part.stop - part.start
            gates = (e - part.start for e in step.barriers if part.start < e < part.stop)
            inside = step._replace(ends=Ends(law, sides), barriers=(0, size, *gates))
            _, within = self.scheme._advance(law, q[part], inside)
            fluxes[part.start : part.stop + 1] = within
        for i in range(0 if self.ends.periodic else 1, len(laws)):
            edge = self._parts[i].start
            demand = laws[i - 1].diagram.demand(q[edge - 1])
            supply = laws[i].diagram.supply(q[edge])
            fluxes[edge] = min(demand, supply)
        if self.ends.periodic:
            fluxes[-1] = fluxes[0]
        return step.update(q, fluxes), fluxes

    def _confine(self, q: Array, step: Step) -> None:
        for law, part in zip(self.model._laws(step.middle), self._parts, strict=True):
            self._confine_cells(law, q[part], step, part.start)


def _engines(scheme: Scheme, backend: str) -> Any:
    """None for NumPy, or a function that gives the compiled engine for a law."""
    if backend not in ("numpy", "numba"):
        raise ValueError(f"backend must be 'numpy' or 'numba', not {backend!r}")
    if backend == "numpy":
        return None
    if find_spec("numba") is None:
        raise ModuleNotFoundError("backend='numba' needs Numba; install trafficlib as '.[fast]'")
    from .compiled.engine import Engine

    return lru_cache(maxsize=64)(partial(Engine, scheme))
