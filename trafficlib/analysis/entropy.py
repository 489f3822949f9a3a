"""Tests of whether a solution is a weak one, and whether it is the physical one."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite, positive, require, require_function
from ..exact.waves import riemann
from ..models.scalar import ScalarModel
from ..numerics.arrays import Array
from ..numerics.quadrature import average
from ..road.boundaries import Ends, Outflow, single_state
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
    it if the jump goes down. That is so exactly when the envelope of the flux is the chord.
    """
    require("model", model, ScalarModel, _SCALAR)
    waves = riemann(model, left, right).waves
    return len(waves) <= 1 and all(wave.kind != "rarefaction" for wave in waves)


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
    cells, level = np.ravel(model._conserved("u", u)), finite("level", level)
    step = Step(0.0, positive("ratio", ratio), 1.0, Ends(model, Outflow()))
    model = model._covering(np.append(cells, level))
    new, _ = scheme._advance(model, cells, step)
    _, above = scheme._advance(model, np.maximum(cells, level), step)
    _, below = scheme._advance(model, np.minimum(cells, level), step)
    if not scheme._has_fluxes:
        raise ValueError(f"{scheme!r} has no numerical flux; use a conservative scheme")
    return np.abs(new - level) - step.update(np.abs(cells - level), above - below)
