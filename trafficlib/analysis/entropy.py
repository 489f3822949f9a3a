"""Tests of whether a solution is a weak one, and whether it is the physical one."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite, positive, require, require_function
from ..models.base import single_state
from ..models.scalar import ScalarModel
from ..numerics.arrays import EPSILON, Array
from ..numerics.quadrature import average
from ..road.boundaries import Ends, Outflow
from ..road.grid import Grid
from ..road.step import Step
from ..schemes.base import Scheme

_SCALAR = "Burgers() or LWR(Greenshields())"


def balance_residual(
    model: ScalarModel,
    solution: Callable[[Any, Any], Any],
    x: tuple[float, float],
    t: tuple[float, float],
) -> float:
    """How much of u appears from nowhere in the rectangle `x` by `t`, under ``solution(x, t)``.

    It is the change of the integral over x, less what flowed in, plus what flowed out.
    A weak solution gives 0 for every rectangle.
    """
    require("model", model, ScalarModel, _SCALAR)
    require_function("solution", solution, "riemann(model, left, right)")
    # Many parts, since quadrature cannot find a feature that falls between its first samples.
    road, period = Grid(*x, cells=256), Grid(*t, cells=256)
    gain = road.average(lambda y: solution(y, period.end) - solution(y, period.start))
    outflow = period.average(
        lambda s: model.flux(solution(road.end, s)) - model.flux(solution(road.start, s))
    )
    return float(gain.sum() * road.dx + outflow.sum() * period.dx)


def satisfies_oleinik(model: ScalarModel, left: float, right: float) -> bool:
    """Whether one jump from `left` to `right` is admissible.

    Oleinik's condition asks that the flux stay above the chord if the jump goes up, and below
    it if the jump goes down. Only values of the flux are used, so this is a check on `riemann`.
    They are taken at 4,097 states, and more closely wherever the flux comes nearest to the wrong
    side. A crossing that is no deeper than round-off does not count.
    """
    require("model", model, ScalarModel, _SCALAR)
    a, b = float(single_state(model, "left", left)), float(single_state(model, "right", right))
    if a == b:
        return True
    f_a, f_b = model.flux(a), model.flux(b)

    def clearance(u: Array) -> Array:
        chord = f_a + (f_b - f_a) * ((u - a) / (b - a))
        return np.sign(b - a) * (model.flux(u) - chord)

    u = np.linspace(a, b, 4097)
    gap = np.pad(clearance(u), 1, constant_values=np.inf)
    dips = np.flatnonzero((gap[1:-1] < gap[:-2]) & (gap[1:-1] <= gap[2:]))
    close = np.linspace(u[np.maximum(dips - 1, 0)], u[np.minimum(dips + 1, u.size - 1)], 257)
    # Round-off in f comes from its own size, and from that of u times the slope.
    scale = np.abs(model.flux(u)).max() + abs(f_b - f_a) * (max(abs(a), abs(b)) / abs(b - a))
    return bool(min(gap.min(), clearance(close.ravel()).min()) >= -16 * EPSILON * scale)


def entropy_production(model: ScalarModel, left: float, right: float) -> float:
    """The rate at which a jump at the Rankine-Hugoniot speed makes the entropy η = u².

    An entropy solution only destroys entropy, so a positive rate rules the jump out.
    """
    require("model", model, ScalarModel, _SCALAR)
    a, b = single_state(model, "left", left), single_state(model, "right", right)
    # [ψ] − s[η] is η″ times the area between the chord and the flux.
    gap = (model.flux(a) + model.flux(b)) / 2 - average(model.flux, a, b)
    return float(2 * (b - a) * gap)


def discrete_entropy_production(
    model: ScalarModel, scheme: Scheme, u: ArrayLike, ratio: float, level: float
) -> Array:
    """The entropy η = abs(u − `level`) that one step with dt/dx = `ratio` makes in each cell.

    The numerical entropy flux is Ψ = F(max(u, level)) − F(min(u, level)), and the ends are open.
    The discrete entropy condition asks that no value be positive, for any level. A monotone
    scheme meets it.
    """
    require("model", model, ScalarModel, _SCALAR)
    require("scheme", scheme, Scheme, "Godunov()")
    cells, level = np.ravel(model.checked_state("u", u)), finite("level", level)
    step = Step(0.0, positive("ratio", ratio), 1.0, Ends(model, Outflow()))
    model = model.covering(np.append(cells, level))
    new, _ = scheme.take_step(model, cells, step)
    _, above = scheme.take_step(model, np.maximum(cells, level), step)
    _, below = scheme.take_step(model, np.minimum(cells, level), step)
    if not scheme.has_fluxes:
        raise ValueError(f"{scheme!r} has no numerical flux; use a conservative scheme")
    return np.abs(new - level) - step.update(np.abs(cells - level), above - below)
