"""When a run stops to save, and how long each of its steps is."""

import math
from typing import Any

import numpy as np

from .errors import InstabilityError, finite_array, positive
from .numerics.arrays import Array, Function, real
from .road.gate import Signal
from .transport import Transport

MAX_FRAME_BYTES = 2 * 10**9
MAX_STEPS = 10**7
MAX_CELL_UPDATES = 10**12
_ROUND_OFF = 1e-9  # relative to a step; keeps round-off in t from costing a sliver of a step


def save_times(save_at: Any, t_end: float) -> Array:
    if save_at is None:
        return real([0.0, t_end])
    times = np.atleast_1d(finite_array("save_at", save_at))
    if times.ndim != 1 or times.size == 0:
        raise ValueError(f"save_at has shape {times.shape}; give a list of one or more times")
    outside = (times < 0) | (times > t_end * (1 + 1e-12))
    if outside.any():
        raise ValueError(f"save_at holds {times[outside][0]:g}; keep it within 0 to {t_end:g}")
    if (backwards := np.diff(times) < 0).any():
        raise ValueError(f"save_at goes back to {times[1:][backwards][0]:g}; sort it")
    return np.minimum(times, t_end)


def check_frames(count: int, values: int) -> None:
    if (size := 8 * count * values) > MAX_FRAME_BYTES:
        raise ValueError(
            f"{count:,} frames of {values:,} values take {size / 1e9:.3g} GB, over the limit "
            f"of {MAX_FRAME_BYTES / 1e9:g} GB; save fewer times, or use fewer cells"
        )


class Pace:
    """Chooses each step from the CFL number, or checks a fixed one against the scheme's limit."""

    def __init__(self, road: Transport, t_end: float, cfl: float, dt: float | None) -> None:
        scheme, grid, lax = road.scheme, road.grid, road.lax
        self._road, self._scheme, self._grid, self._t_end = road, scheme, grid, t_end
        self._limit = scheme._limit(road.model)
        self._cfl = positive("cfl", cfl)
        self._fixed = None if dt is None else positive("dt", dt)
        self._max_steps = min(MAX_STEPS, MAX_CELL_UPDATES // grid.cells)
        self._least_speed = 0.0
        self._clock_error = 0.0
        self.steps = 0
        if not lax and self._limit == 0:
            raise InstabilityError(
                f"{scheme!r} is unstable for every time step on {road.model!r}; "
                "use Godunov(), or pass allow_unstable=True to watch it fail"
            )
        if not lax and dt is None and self._cfl > self._limit:
            raise InstabilityError(
                f"cfl = {cfl:g} is past the limit of {scheme!r}; "
                f"use cfl <= {_round_down(self._limit):g}, or pass allow_unstable=True"
            )

    def anticipate(self, speed: float) -> None:
        """Keep the steps short enough for waves of this speed, which may start at any time."""
        self._least_speed = max(self._least_speed, speed)

    def rush(self, q: Array, t: float, stop: float) -> tuple[Array, float]:
        """The state and the time after as many ordinary steps as the back end takes in one go."""
        road, left = self._road, self._max_steps - self.steps
        clock = real([t, self._clock_error, *road.crossed])
        limit = np.inf if road.lax or self._fixed is None else self._limit * (1 + 1e-12)
        shortest = (self._t_end - t) / max(left, 1)
        rules = [stop, self._grid.dx, self._cfl, self._fixed or 0, limit, shortest]
        q, steps = road.march(q, clock, rules)
        self.steps, self._clock_error, road.crossed = self.steps + steps, clock[1], clock[2:]
        return q, float(clock[0])

    def take(self, q: Array, t: float, stop: float) -> tuple[float, float]:
        """The length of the step from `t` towards `stop`, and the time after it."""
        road, dt = self._road, self._fixed
        if dt is None:
            dt = self._cfl_step(max(self._least_speed, road.fastest(q, t, 0.0)), t)
        self._check_count(dt, t)
        while True:
            until = min([stop, *(_switch(signal, t, min(dt, stop - t)) for signal in road.signals)])
            remaining = (until - t) + self._clock_error
            last = remaining <= dt * (1 + _ROUND_OFF)
            if last and remaining < dt * (1 - _ROUND_OFF):
                dt = remaining if remaining > 0 else until - t
            if self._fixed is not None or not road.looks_ahead:
                break
            # Some of what the step meets depends on its length, such as a boundary's state.
            speed = road.fastest(q, t, dt)
            if speed * dt <= min(1.05 * self._cfl, max(self._cfl, 1)) * self._grid.dx:
                break
            dt = min(self._cfl_step(speed, t), 0.99 * dt)
        if self._fixed is not None and not road.lax:
            self._check_fixed(road.fastest(q, t, dt), dt, t)
        self.steps += 1
        if last:
            self._clock_error = 0.0
            return dt, until
        # Compensated summation, so that a million steps of dt add up to a million times dt.
        after = t + (dt - self._clock_error)
        self._clock_error = (after - t) - (dt - self._clock_error)
        return dt, after

    def _check_fixed(self, speed: float, dt: float, t: float) -> None:
        reach = self._limit * self._grid.dx
        if speed * dt > reach * (1 + 1e-12):
            raise InstabilityError(
                f"dt = {self._fixed:g} is past the CFL limit of {self._scheme!r} at t = {t:g}; "
                f"use dt <= {_round_down(reach / speed):g}, leave dt out, "
                "or pass allow_unstable=True"
            )

    def _cfl_step(self, speed: float, t: float) -> float:
        if not math.isfinite(speed):
            raise InstabilityError(
                f"the run broke down at t = {t:g}, with a wave speed of {speed}; "
                "to go on regardless, give a fixed dt and allow_unstable=True"
            )
        return self._cfl * self._grid.dx / speed if speed > 0 else np.inf

    def _check_count(self, dt: float, t: float) -> None:
        if self._t_end - t <= dt * (self._max_steps - self.steps):
            return
        need = (
            f"steps of {dt:.3g} to t_end = {self._t_end:g} exceed the limit of {MAX_STEPS:,} steps "
            f"or {MAX_CELL_UPDATES:.0e} cell updates"
        )
        if self.steps == 0:
            raise ValueError(f"{need}; use fewer cells, an earlier t_end or a longer step")
        raise InstabilityError(f"the waves had become so fast at t = {t:g} that {need}")


def _switch(signal: Function, t: float, dt: float) -> float:
    """The time at which `signal` jumps within the step; infinite if it changes only gradually."""
    if isinstance(signal, Signal):
        return signal._next_switch(t + _ROUND_OFF * dt)
    a, b = t + _ROUND_OFF * dt, t + (1 - _ROUND_OFF) * dt
    first, last, least = real(signal(a)), real(signal(b)), None
    while a < (middle := (a + b) / 2) < b:
        between = real(signal(middle))
        early, late = _change(first, between), _change(between, last)
        if least is None:
            least = (early + late) / 4
        if max(early, late) <= least:  # unlike a slope, a jump does not shrink with its bracket
            return np.inf
        if early > least and (early >= late or _change(first, real(signal((a + middle) / 2))) == 0):
            b, last = middle, between
        else:
            a, first = middle, between
    return b if least else np.inf


def _change(before: Array, after: Array) -> float:
    return 0.0 if (before == after).all() else min(float(np.abs(after - before).max()), 1e300)


def _round_down(value: float) -> float:
    """To six digits, so that a step quoted in a message does work."""
    unit = 10.0 ** (np.floor(np.log10(value)) - 5)
    return float(np.floor(value / unit * (1 + 1e-13)) * unit)
