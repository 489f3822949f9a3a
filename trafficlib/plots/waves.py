"""Pictures of a scalar Riemann problem: the flux, the x-t plane and the profile."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from ..errors import require
from ..exact.waves import RiemannSolution
from ..models.lwr import LWR
from ..models.scalar import ScalarModel
from ..numerics.arrays import real
from ..vehicles import vehicle_paths
from .style import COLORS, POSITION, TIME, label, panels, state_label


def characteristics(
    ax: Axes,
    model: ScalarModel,
    solution: Callable[[Any, Any], Any],
    x: ArrayLike,
    t: ArrayLike,
    t_end: float,
) -> None:
    """Draw the characteristic from each point (x, t) until `t_end`, or until a shock ends it."""
    x, t = np.broadcast_arrays(np.atleast_1d(real(x)), real(t))
    carried = solution(x, t)
    times = np.linspace(t, t_end, 400)
    lines = x + model.wave_speed(carried) * (times - t)
    kept = np.abs(solution(lines, times) - carried) <= 1e-6 * np.abs(carried).max()
    last, each = np.cumprod(kept, axis=0).sum(axis=0) - 1, np.arange(x.size)
    segments = np.array([[x, t], [lines[last, each], times[last, each]]]).transpose(2, 0, 1)
    ax.add_collection(LineCollection(list(segments), colors=COLORS["grey"], linewidths=0.7))
    label(ax, POSITION, TIME)


def wave_diagram(
    ax: Axes,
    exact: RiemannSolution,
    x: tuple[float, float] = (-1, 1),
    t_end: float = 1,
    *,
    cars: ArrayLike = (),
) -> None:
    """The x-t plane: characteristics grey, jumps red, fans shaded, cars from `cars` blue."""
    model = _scalar(exact)
    reach = t_end * model._max_speed(real([exact.left, exact.right]))
    spacing = max((x[1] - x[0]) / 16, reach / 100)
    starts = np.arange(np.floor((x[0] - reach) / spacing), (x[1] + reach) / spacing) + 0.5
    characteristics(ax, model, exact, starts * spacing, 0, t_end)
    for wave in exact.waves:
        first, last = (speed * t_end for speed in wave.speeds)
        if wave.kind == "rarefaction":
            ax.fill([0, first, last], [0, t_end, t_end], color=COLORS["orange"], alpha=0.2, lw=0)
            rays = np.linspace(first, last, 2 + min(int((last - first) / spacing), 40))
            ax.plot([0 * rays, rays], [0, t_end], color=COLORS["grey"], linewidth=0.7)
        else:
            dashes = "--" if wave.kind == "contact" else "-"
            ax.plot([0, first], [0, t_end], dashes, color=COLORS["red"], linewidth=2.2, zorder=2.1)
    if np.size(cars):
        times = np.linspace(0, t_end, 100)
        ax.plot(vehicle_paths(exact, cars, times), times, color=COLORS["blue"], linewidth=1.2)
    ax.set(xlim=x, ylim=(0, t_end))


def flux_diagram(ax: Axes, exact: RiemannSolution) -> None:
    """The flux with the two states, L and R: each jump a red chord, each fan an orange arc."""
    model, states = _scalar(exact), real([exact.left, exact.right])
    traffic = isinstance(model, LWR)
    low, high = model._bounds if traffic else states
    u = np.linspace(low, high, 301)
    ax.plot(u, model.flux(u), color=COLORS["black"], linewidth=1)
    for wave in exact.waves:
        fan = wave.kind == "rarefaction"
        u = np.linspace(real(wave.left), real(wave.right), 101 if fan else 2)
        ax.plot(u, model.flux(u), color=COLORS["orange" if fan else "red"], linewidth=2.6)
    ax.plot(states, model.flux(states), "o", color=COLORS["black"])
    names = ["L = R"] if states[0] == states[1] else ["L", "R"]
    for name, state in zip(names, states, strict=False):
        point = float(state), float(model.flux(state))
        ax.annotate(name, point, (0, 7), textcoords="offset points", ha="center")
    ax.margins(0.12)
    label(ax, state_label(model), r"flow $f(\rho)$" if traffic else "flux $f(u)$")


def riemann_panels(
    exact: RiemannSolution, t: float, x: tuple[float, float] = (-1, 1), t_end: float | None = None
) -> Any:
    """The flux, the x-t plane up to `t_end` and the profile at `t`, side by side.

    For a traffic model, paths of cars are drawn closer together where the density is higher.
    Returns the three axes.
    """
    model = _scalar(exact)
    axes = flux, plane, section = panels(["Flux", "Waves", f"At t = {t:g}"], height=2.8)
    cars: list[float] = []
    if isinstance(model, LWR):
        jam_spacing = (x[1] - x[0]) / 16
        for side, density in zip((-1, 1), real([exact.left, exact.right]), strict=True):
            share = density / model.diagram.rho_max
            cars += [side * (n + 0.5) * jam_spacing / share for n in range(int(24 * share))]
        section.set_ylim(np.multiply([-0.05, 1.05], model.diagram.rho_max))
    flux_diagram(flux, exact)
    wave_diagram(plane, exact, x, t_end or t, cars=cars)
    if t_end is not None:
        plane.axhline(t, color=COLORS["black"], linestyle=":", linewidth=1.2, clip_on=False)
    positions = np.linspace(*x, 601)
    section.plot(positions, exact(positions, t), color=COLORS["black"])
    section.set(xlim=x, xlabel=POSITION, ylabel=state_label(model))
    return axes


def _scalar(exact: RiemannSolution) -> ScalarModel:
    require("exact", exact, RiemannSolution, "riemann(model, left, right)")
    if not isinstance(exact.model, ScalarModel):
        raise ValueError(f"this picture is for scalar models, not {exact.model!r}")
    return exact.model._covering(real([exact.left, exact.right]))
