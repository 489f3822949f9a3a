"""The Riemann solution of any scalar law, from the envelope of its flux.

From a lower to a higher state the solution follows the convex envelope from below, and from a
higher to a lower one the concave envelope from above. Where the envelope lies on the flux there
is a fan; where it bridges a gap, a shock. Walking from the left state to the right one, the
envelope's slope, which is the speed x/t, rises in both cases, so one algorithm serves both.
"""

from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..numerics.arrays import EPSILON, Array, real
from ..numerics.search import bisect
from ..numerics.shape import STRAIGHT, Arc, Shape
from .base import Wave

_SAME_SPEED = 1e-11  # relative to the fastest; fitted slopes are good to about this


class Flux(Protocol):
    def wave_speed(self, u: ArrayLike) -> Array: ...

    def shock_speed(self, left: ArrayLike, right: ArrayLike) -> Array: ...

    def flux_shape(self, left: Array, right: Array) -> Shape: ...


class _Support(NamedTuple):
    """An arc or a point of the flux that the envelope may touch, and from which speed on."""

    arc: Arc
    speed: float


def envelope_waves(model: Flux, left: float, right: float) -> list[Wave]:
    if left == right:
        return []
    shape = model.flux_shape(real(left), real(right))
    arcs = shape.arcs(model.wave_speed, min(left, right), max(left, right))
    if left > right:
        arcs = [Arc(a.end, a.start, a.last_slope, a.first_slope, -a.bend) for a in arcs[::-1]]
    fastest = max(max(abs(arc.first_slope), abs(arc.last_slope)) for arc in arcs)
    tolerance = _SAME_SPEED * fastest

    # As in Graham's scan: a support drops out when the next one takes over before it does.
    first, *others = _candidates(arcs)
    hull = [_Support(first, -np.inf)]
    for arc in others:
        while (speed := _handover(model, hull[-1].arc, arc, fastest)) <= hull[-1].speed + tolerance:
            hull.pop()
        hull.append(_Support(arc, speed))

    waves, reached = [], left
    for (arc, speed), (_, until) in pairwise([*hull, _Support(first, np.inf)]):
        enter, leave = (_touch(model, arc, s, tolerance) for s in (speed, until))
        if enter != reached:
            straight = _straight_between(arcs, reached, enter, speed, tolerance)
            waves.append(Wave("contact" if straight else "shock", (speed, speed), reached, enter))
        if leave != enter:
            speeds = max(speed, arc.first_slope), min(until, arc.last_slope)
            waves.append(Wave("rarefaction", speeds, enter, leave))
        reached = leave
    return waves


def wave_profile(model: Flux, left: float, waves: list[Wave], speed: Array) -> Array:
    """The state at x/t = `speed`. On a jump it is the state to the right."""
    u = np.full(speed.shape, left)
    for wave in waves:
        first, last = wave.speeds
        u[speed >= last] = wave.right
        inside = (first < speed) & (speed < last)
        if inside.any():
            start, end = real([wave.left, wave.right])
            u[inside] = _fan(model, Arc(start, end, first, last, 1), speed[inside])
    return u


def _candidates(arcs: list[Arc]) -> list[Arc]:
    """The arcs along which the speed rises, and the ends of all others as arcs of no length."""
    candidates: list[Arc] = []
    for arc, following in zip(arcs, [*arcs[1:], None], strict=True):
        if arc.bend > 0:
            candidates.append(arc)
            continue
        if not candidates:
            candidates.append(Arc(arc.start, arc.start, 0.0, 0.0, STRAIGHT))
        if following is None or following.bend <= 0:
            candidates.append(Arc(arc.end, arc.end, 0.0, 0.0, STRAIGHT))
    return candidates


def _fan(model: Flux, arc: Arc, speed: Array) -> Array:
    """The state on `arc` whose characteristics have the given speed."""
    share = (speed - arc.first_slope) / (arc.last_slope - arc.first_slope)
    guess = arc.start + share * (arc.end - arc.start)
    round_off = 4 * EPSILON * max(abs(arc.first_slope), abs(arc.last_slope))
    if np.all(np.abs(model.wave_speed(guess) - speed) <= round_off):  # a quadratic flux
        return guess
    return bisect(lambda u: model.wave_speed(u) >= speed, arc.start, arc.end)


def _touch(model: Flux, arc: Arc, speed: float, tolerance: float = 0.0) -> float:
    """Where a line of slope `speed` touches `arc`."""
    if arc.start == arc.end:
        return arc.start
    if speed <= arc.first_slope or (speed <= arc.first_slope + tolerance < arc.last_slope):
        return arc.start
    if speed >= arc.last_slope - tolerance:
        return arc.end
    return float(_fan(model, arc, real(speed)))


def _handover(model: Flux, behind: Arc, ahead: Arc, fastest: float) -> float:
    """The slope of the line that touches both arcs."""
    if behind.end == ahead.start and behind.last_slope <= ahead.first_slope + _SAME_SPEED * fastest:
        return min(behind.last_slope, ahead.first_slope)

    def chord(speed: float) -> float:
        a, b = _touch(model, behind, speed), _touch(model, ahead, speed)
        return float(model.shock_speed(a, b))

    bound = 2 * fastest + EPSILON
    return chord(brentq(lambda s: chord(s) - s, -bound, bound, xtol=1e-14 * bound))


def _straight_between(arcs: list[Arc], a: float, b: float, speed: float, tolerance: float) -> bool:
    low, high = sorted((a, b))
    sliver = 1e-6 * (high - low)
    return all(
        arc.bend == STRAIGHT and abs(arc.first_slope - speed) <= max(tolerance, EPSILON)
        for arc in arcs
        if min(arc.start, arc.end) < high - sliver and low + sliver < max(arc.start, arc.end)
    )
