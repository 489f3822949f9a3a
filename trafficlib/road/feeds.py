"""Cars that join the road along its length."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exprel, ndtr

from ..errors import check_fields, finite, finite_array, non_negative, positive
from ..models.base import Model
from ..models.system import SystemModel
from ..numerics.arrays import Array, Function, pair, select
from ..numerics.quadrature import average
from .grid import Grid
from .step import Step


@dataclass(frozen=True)
class Ramp:
    """Adds `flow` vehicles per unit of time round `x`, as a Gaussian with σ = `width`.

    `flow` may be a function of time. All of it joins the road, also if part of the Gaussian lies
    beyond an end, and the new cars take the local speed. If they do not fit, `solve` raises a
    `ValueError`.
    """

    x: float
    width: float
    flow: float | Callable[[float], float]

    def __post_init__(self) -> None:
        check_fields(self, finite, "x")
        check_fields(self, positive, "width")
        if not callable(self.flow):
            check_fields(self, non_negative, "flow")

    def _shares(self, grid: Grid) -> Array:
        """The part of the flow that each cell gets."""
        grid._nearest_edge("the ramp at x", self.x)
        shares = np.diff(ndtr((grid.edges - self.x) / self.width))
        return shares / shares.sum()

    def _flow_at(self, t: float) -> float:
        assert callable(self.flow)
        return non_negative(f"the ramp's flow at t = {t:g}", self.flow(t))

    def _vehicles(self, step: Step) -> float:
        if not callable(self.flow):
            return self.flow * step.dt
        samples = {self._flow_at(step.t + s * step.dt) for s in (1e-9, 0.27, 0.5, 0.73, 1 - 1e-9)}
        if len(samples) == 1:
            return samples.pop() * step.dt
        mean = average(np.vectorize(self._flow_at, otypes=[float]), step.t, step.t + step.dt)
        return float(mean) * step.dt


@dataclass(frozen=True)
class WaitingCars:
    """Parked cars that pull out once the traffic is denser than `threshold`, and so slow enough.

    Their `density` ω, a number or a function of x, then decays as ω_t = −rate · ω. Nothing in that
    rule keeps the road from overfilling, in which case `solve` raises a `ValueError`. With
    `yielding`, the rate is multiplied by 1 − ρ/ρ_max, and it cannot happen. Both are integrated
    exactly, for any rate. A run has what is left of ω as `waiting`.
    """

    density: float | Function
    rate: float
    threshold: float
    yielding: bool = False

    def __post_init__(self) -> None:
        check_fields(self, non_negative, "rate", "threshold")
        if not callable(self.density):
            check_fields(self, non_negative, "density")

    def _cells(self, grid: Grid) -> Array:
        given = self.density
        cells = grid.average(given) if callable(given) else np.full(grid.cells, given)
        non_negative("the density of waiting cars", finite_array("density", cells).min())
        return cells

    def _joining(self, waiting: Array, moving: Array, jam: Any, dt: float) -> Array:
        exposure = self.rate * dt * (moving > self.threshold)
        if not self.yielding:
            return -waiting * np.expm1(-exposure)
        # Waiting cars and free room use each other up, like two reactants.
        room = np.maximum(jam - moving, 0)
        scarce, plenty = np.minimum(waiting, room), np.maximum(waiting, room)
        progress = exposure / jam * exprel(-exposure / jam * (plenty - scarce))
        return np.minimum(scarce * plenty * progress / (1 + scarce * progress), scarce)


class Feed:
    """The ramps and waiting cars of one run, and what they have added so far."""

    def __init__(self, model: Model, grid: Grid, sources: Sequence[object], lax: bool) -> None:
        self._model, self._grid, self._lax = model, grid, lax
        self._ramps = [(s, s._shares(grid)) for s in sources if isinstance(s, Ramp)]
        self._parked = [(s, s._cells(grid)) for s in sources if isinstance(s, WaitingCars)]
        self.signals = [ramp._flow_at for ramp, _ in self._ramps if callable(ramp.flow)]
        self.active = bool(self._ramps or self._parked)
        self._total = np.zeros(grid.cells * self.active)
        if any(s.yielding for s, _ in self._parked) and np.isinf(model._jam_density(grid, 0)).any():
            raise ValueError(f"yielding cars need a jam density; give {model!r} a diagram")

    def joining(self, q: Array, step: Step, commit: bool = True) -> Array:
        """The density that joins in `step`. Without `commit`, nothing is recorded."""
        moving, jam = np.atleast_2d(q)[0], self._model._jam_density(self._grid, step.middle)
        added = np.zeros_like(moving)
        for ramp, shares in self._ramps:
            added += shares * (ramp._vehicles(step) / step.dx)
        for cars, waiting in self._parked:
            leaving = cars._joining(waiting, moving + added, jam, step.dt)
            added += leaving
            waiting -= commit * leaving
        over = np.minimum(moving + added - jam, added) > 1e-12 * jam
        if over.any() and commit and not self._lax:
            cause, mend = "the ramp overfills", "lower its flow"
            if self._parked:
                cause, mend = "joining cars overfill", "use WaitingCars(..., yielding=True)"
            raise ValueError(
                f"{cause} the road at x = {self._grid.x[over][0]:g}, t = {step.t:g}; "
                f"{mend}, or pass allow_unstable=True"
            )
        self._total += commit * added
        return added

    @staticmethod
    def rows(sources: Sequence[object]) -> int:
        """How many rows `record` will give."""
        if any(isinstance(source, WaitingCars) for source in sources):
            return 2
        return int(any(isinstance(source, Ramp) for source in sources))

    def record(self) -> Array:
        """The rows to save with a frame: what has joined, and what still waits."""
        rows = [self._total] * self.active + [sum(w for _, w in self._parked)] * bool(self._parked)
        return np.reshape(np.array(rows), (-1, self._grid.cells))


def joined(model: Model, q: Array, density: Array) -> Array:
    """`q` with more cars, at the speed of those that are there."""
    if not isinstance(model, SystemModel):
        return q + density
    velocity = model._velocity(q)
    if model.diagram is not None:
        velocity = select(q[0] > 0, velocity, model._desired_speed(density))
    return model._conserve(pair(q[0] + density, velocity))
