"""A steady stream of cars meets a traffic light."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import positive, require
from ..models.base import single_state
from ..models.lwr import LWR
from ..numerics.arrays import Array
from ..numerics.search import bisect
from ..numerics.shape import CONVEX
from .base import Solution, space_time
from .waves import RiemannSolution, riemann

_MAX_CYCLES = 1000


def released_queue(model: LWR) -> RiemannSolution:
    """A jam before an empty road. Its count is the most cars that can pass an observer."""
    require("model", model, LWR, "LWR(Greenshields())")
    shape = model.diagram.flow_shape
    if CONVEX in shape.bends or any(j.after > j.before + 1e-9 for j in shape.joints):
        raise ValueError(f"{model.diagram!r} is not concave; use solve for it")
    single_state(model, "an empty road", 0.0)
    return riemann(model, model.diagram.rho_max, 0.0)


class TrafficLight(Solution):
    """Cars at `density` on x < 0, an empty road on x > 0, and a light at x = 0 that turns red.

    It stays red for the time `red`, then green for `green` and so on in turn; without `green`
    it stays green for good. The solution is exact for any concave diagram and up to 1,000 cycles.

    No more cars can have passed a point than arrived, nor more than a queue released at the
    end of any red phase would bring. The count is the least of these bounds (the Lax-Hopf
    formula), and the density is that of the bound which binds.
    """

    model: LWR

    def __init__(self, model: LWR, density: float, red: float, green: float | None = None) -> None:
        self._released = released_queue(model)
        self.model, self.red = model, positive("red", red)
        self.green = None if green is None else positive("green", green)
        self.density = float(single_state(model, "density", density))
        self._arriving = riemann(model, self.density, 0.0)
        self._demand = float(model.diagram.demand(self.density))

    @property
    def clearing_time(self) -> float:
        """When the first queue has passed the light, if it stays green; infinite if never."""
        spare = self.model.diagram.capacity - self._demand
        return self.red * self.model.diagram.capacity / spare if spare > 0 else np.inf

    @property
    def threshold(self) -> float:
        """The greatest density whose queue is gone by the end of each green phase."""
        diagram = self.model.diagram
        if self.green is None:
            return diagram.critical_density
        served = diagram.capacity * self.green / (self.red + self.green)
        return float(diagram.free_density(served))

    def is_red(self, t: ArrayLike) -> NDArray[np.bool_]:
        """Whether the light is red at `t`."""
        t = space_time(0, t)[1]
        return (t if self.green is None else t % (self.red + self.green)) < self.red

    def shock(self, t: ArrayLike) -> Array:
        """Where the arriving stream ends: the back of the queue, or of the cars that left it."""
        t = space_time(0, t)[1]
        rear = np.full(t.shape, np.inf)
        speed, flow = self.model.wave_speed(self.density), self.model.flux(self.density)
        for start, passed in self._red_phases(t):
            age = np.maximum(t - start - self.red, 0)

            def delayed(x: Array, passed: float = passed, age: Array = age) -> object:
                stream = flow * t - self.density * x
                return passed + self._released._count(x, age) <= stream

            position = bisect(delayed, -self.model.speed_bound * t, speed * age)
            rear = np.where(t >= start, np.minimum(rear, position), rear)
        return rear[()]

    def _red_phases(self, t: Array) -> list[tuple[float, float]]:
        """The start of each red phase up to `t`, and how many cars have passed by then."""
        phases = [(0.0, 0.0)]
        if self.green is not None:
            cycle = self.red + self.green
            if t.max(initial=0) > _MAX_CYCLES * cycle:
                raise ValueError(f"t = {t.max():g} is past the limit of {_MAX_CYCLES:,} cycles")
            per_cycle = min(self._demand * cycle, self.model.diagram.capacity * self.green)
            cycles = int(t.max(initial=0) // cycle)
            phases += [(k * cycle, k * per_cycle) for k in range(1, cycles + 1)]
        return phases

    def _binding(self, x: Array, t: Array) -> tuple[Array, Array]:
        density = self._arriving._state(x, t)
        count = self._arriving._count_from(density, x, t)
        for start, passed in self._red_phases(t):
            age = np.maximum(t - start - self.red, 0)
            released = self._released._state(x, age)
            bound = passed + self._released._count_from(released, x, age)
            binds = (t >= start) & (bound < count)
            count = np.where(binds, bound, count)
            density = np.where(binds, released, density)
        return count, density

    def _state(self, x: Array, t: Array) -> Array:
        return self._binding(x, t)[1]

    def _count(self, x: Array, t: Array) -> Array:
        return self._binding(x, t)[0]
