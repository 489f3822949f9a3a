"""Functions of time: a traffic light, and the search for the next jump of any other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..errors import check_fields, finite, number_array, positive
from ..numerics.arrays import Array, Function

Schedule: TypeAlias = float | Callable[[float], float]

ROUND_OFF = 1e-9  # relative to a step; keeps round-off in t from costing a sliver of a step


@dataclass(frozen=True)
class Signal:
    """A traffic light's capacity as a function of time: 0 for `red`, then infinite for `green`.

    It repeats for ever, and one red phase begins at t = `offset`.
    """

    red: float
    green: float
    offset: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, positive, "red", "green")
        check_fields(self, finite, "offset")

    def __call__(self, t: float) -> float:
        return 0.0 if (t - self.offset) % (self.red + self.green) < self.red else np.inf

    def next_switch(self, t: float) -> float:
        """The first time after `t` at which it changes."""
        cycle = self.red + self.green
        start = self.offset + (t - self.offset) // cycle * cycle
        return min(s for s in (start + self.red, start + cycle, start + cycle + self.red) if s > t)


def functions_among(*values: Any) -> list[Function]:
    return [value for value in values if callable(value)]


def value_at(schedule: Schedule, t: float) -> float:
    return schedule(t) if callable(schedule) else schedule


def next_jump(function: Function, t: float, dt: float) -> float:
    """The time at which `function` jumps within the step; infinite if it changes gradually."""
    if isinstance(function, Signal):
        return function.next_switch(t + ROUND_OFF * dt)

    def read(time: float) -> Array:
        return number_array("what a function of time gives", function(time))

    a, b = t + ROUND_OFF * dt, t + (1 - ROUND_OFF) * dt
    first, last, least = read(a), read(b), None
    while a < (middle := (a + b) / 2) < b:
        between = read(middle)
        early, late = _change(first, between), _change(between, last)
        if least is None:
            least = (early + late) / 4
        if max(early, late) <= least:  # unlike a slope, a jump does not shrink with its bracket
            return np.inf
        if early > least and (early >= late or _change(first, read((a + middle) / 2)) == 0):
            b, last = middle, between
        else:
            a, first = middle, between
    return b if least else np.inf


def jumps_of(function: Function, t_end: float, dt: float) -> list[float]:
    """The times before `t_end` at which `function` jumps, as steps of `dt` would find them."""
    t, jumps = 0.0, []
    while t_end - t > ROUND_OFF * dt:
        jump = next_jump(function, t, min(dt, t_end - t))
        if jump < t_end:
            jumps.append(jump)
        t = jump if np.isfinite(jump) else t + 0.7 * dt  # overlap, to miss none between two
    return jumps


def _change(before: Array, after: Array) -> float:
    return 0.0 if (before == after).all() else min(float(np.abs(after - before).max()), 1e300)
