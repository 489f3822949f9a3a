"""The method of characteristics for a scalar law."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite_array, require, require_function
from ..models.scalar import ScalarModel
from ..numerics.arrays import Array, Function, evaluate
from ..numerics.quadrature import average
from ..numerics.search import bisect
from ..road.grid import Grid
from .base import Solution, space_time


class Characteristics(Solution):
    """The solution that carries `initial` along straight lines, until two of them cross.

    The interval from `start` to `end` must hold all that the data does: one period, or the
    stretch outside which it is constant. It is searched at 4,096 points, and refined where the
    data is steepest. Calling the solution after `breaking_time` raises a `ValueError`.
    """

    model: ScalarModel
    breaking_time: float
    """When characteristics first cross, to about seven digits; infinite if they never do."""

    def __init__(self, model: ScalarModel, initial: Function, start: float, end: float) -> None:
        require("model", model, ScalarModel, "Burgers() or LWR(Greenshields())")
        require_function("initial", initial, "np.sin")
        self.model, self._initial = model, initial
        x = Grid(start, end, 4096).edges
        values = self._data(x)
        self._law = model.covering(values)
        self._reach = 1.01 * self._law.max_speed(values)
        self.breaking_time = self._first_crossing(x)

    def paths(self, starts: ArrayLike, times: ArrayLike) -> Array:
        """The lines x₀ + f′(u₀(x₀)) t, shaped (time, line). They may go on past breaking."""
        x, t = space_time(np.atleast_1d(starts), finite_array("times", times).reshape(-1, 1))
        return x + self._speed(x) * t

    def _data(self, x: Array) -> Array:
        return self.model.checked_state("initial", evaluate(self._initial, x))

    def _speed(self, x: Array) -> Array:
        return self._law.wave_speed(self._data(x))

    def _first_crossing(self, x: Array) -> float:
        rates = []
        for _ in range(4):
            closing = -np.diff(self._speed(x)) / np.diff(x)
            worst = int(closing.argmax())
            rates.append(float(closing[worst]))
            x = np.linspace(x[max(worst - 1, 0)], x[min(worst + 2, len(x) - 1)], 25)
        if rates[0] <= 0:
            return np.inf
        return 0.0 if rates[-1] > 4 * rates[-2] else 1 / rates[-1]  # only a jump keeps steepening

    def _foot(self, x: Array, t: Array) -> Array:
        """Where the characteristic through (x, t) starts."""
        if (t > self.breaking_time * (1 + 1e-6)).any():
            raise ValueError(
                f"t = {t.max():g} is past the breaking time {self.breaking_time:g}; "
                "use solve for the shock that follows"
            )
        reach = self._reach * t
        foot = bisect(lambda x0: x0 + self._speed(x0) * t >= x, x - reach, x + reach)
        miss = np.abs(foot + self._speed(foot) * t - x) > 1e-7 * (reach + np.abs(x))
        if miss.any():
            raise ValueError(
                f"no characteristic reaches x = {x[miss][0]:g}, t = {t[miss][0]:g}; "
                "use riemann for the fan from a jump, or widen the interval from start to end"
            )
        return foot

    def _state(self, x: Array, t: Array) -> Array:
        return self._data(self._foot(x, t))

    def _count(self, x: Array, t: Array) -> Array:
        foot = self._foot(x, t)
        u = self._data(foot)
        return t * self.model.flux(u) - (x - foot) * u - self._integral(foot)

    def _integral(self, x: Array) -> Array:
        """Of the data from 0 to `x`, in short parts so that no narrow feature is missed."""
        cuts = np.append(np.linspace(min(x.min(), 0), max(x.max(), 0), 257), 0.0)
        points, index = np.unique(np.append(cuts, x), return_inverse=True)
        if points.size == 1:
            return 0 * x
        parts = np.diff(points) * average(self._data, points[:-1], points[1:])
        totals = np.append(0.0, np.cumsum(parts))[index]
        return (totals[cuts.size :] - totals[cuts.size - 1]).reshape(x.shape)
