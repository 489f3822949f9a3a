"""Pictures of a Riemann problem: its states, the x-t plane and the profile."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike

from ..cars.paths import vehicle_paths
from ..errors import require
from ..exact.waves import RiemannSolution
from ..models.lwr import LWR
from ..models.scalar import ScalarModel
from ..models.system import System
from ..numerics.arrays import Array, real
from .fields import shown
from .style import COLORS, DENSITY, POSITION, TIME, VELOCITY, label, panels, state_label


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
    """The x-t plane: jumps red (contacts dashed), fans shaded, cars from `cars` blue.

    For a scalar model, the characteristics are drawn in grey.
    """
    spacing = (x[1] - x[0]) / 16
    if isinstance(exact.model, ScalarModel):
        model = _scalar(exact)
        reach = t_end * model.max_speed(real([exact.left, exact.right]))
        spacing = max(spacing, reach / 100)
        starts = np.arange(np.floor((x[0] - reach) / spacing), (x[1] + reach) / spacing) + 0.5
        characteristics(ax, model, exact, starts * spacing, 0, t_end)
    for wave in exact.waves:
        first, last = (speed * t_end for speed in wave.speeds)
        if wave.kind == "rarefaction":
            ax.fill([0, first, last], [0, t_end, t_end], color=COLORS["orange"], alpha=0.2, lw=0)
            rays = np.linspace(first, last, 2 + min(int((last - first) / spacing), 40))
            ax.plot([0 * rays, rays], [0, t_end], color=COLORS["grey"], linewidth=0.7)
        elif wave.kind == "vacuum":
            ax.fill([0, first, last], [0, t_end, t_end], color=COLORS["grey"], alpha=0.15, lw=0)
        else:
            dashes = "--" if wave.kind == "contact" else "-"
            ax.plot([0, first], [0, t_end], dashes, color=COLORS["red"], linewidth=2.2, zorder=2.1)
    if np.size(cars):
        times = np.linspace(0, t_end, 100)
        ax.plot(vehicle_paths(exact, cars, times), times, color=COLORS["blue"], linewidth=1.2)
    ax.set(xlim=x, ylim=(0, t_end))
    label(ax, POSITION, TIME)


def flux_diagram(ax: Axes, exact: RiemannSolution) -> None:
    """The flux with the two states, L and R: each jump a red chord, each fan an orange arc."""
    model, states = _scalar(exact), real([exact.left, exact.right])
    traffic = isinstance(model, LWR)
    low, high = model.bounds if traffic else states
    u = np.linspace(low, high, 301)
    ax.plot(u, model.flux(u), color=COLORS["black"], linewidth=1)
    for wave in exact.waves:
        fan = wave.kind == "rarefaction"
        u = np.linspace(real(wave.left), real(wave.right), 101 if fan else 2)
        ax.plot(u, model.flux(u), color=COLORS["orange" if fan else "red"], linewidth=2.6)
    _mark(ax, np.transpose([states, model.flux(states)]))
    label(ax, state_label(model), r"flow $f(\rho)$" if traffic else "flux $f(u)$")


def phase_plane(ax: Axes, exact: RiemannSolution) -> None:
    """The way from L to R in the density-velocity plane, in the colours of `wave_diagram`."""
    model = exact.model
    require("exact.model", model, System, "PayneWhitham(1) or AwRascle(2)")
    assert isinstance(model, System)
    for wave in exact.waves:
        density, velocity = np.linspace(real(wave.left), real(wave.right), 60).T
        if wave.kind == "rarefaction":
            inner = exact(np.linspace(*wave.speeds, 60)[1:-1], 1)
            density[1:-1], velocity[1:-1] = inner
        elif wave.kind == "shock":
            density = np.maximum(density, model.bounds[0])
            velocity = model.hugoniot_locus(wave.left, 1 + int(density[-1] < density[0]), density)
        color = {"rarefaction": "orange", "vacuum": "grey"}.get(wave.kind, "red")
        dashes = "--" if wave.kind == "contact" else "-"
        ax.plot(density, velocity, dashes, color=COLORS[color], linewidth=2.4)
    for wave in exact.waves[1:]:
        ax.plot(*real(wave.left), "o", color=COLORS["black"], fillstyle="none")
    _mark(ax, real([exact.left, exact.right]))
    label(ax, DENSITY, VELOCITY)


def _mark(ax: Axes, points: Array) -> None:
    ax.plot(*points.T, "o", color=COLORS["black"])
    for name, point in zip(["L = R"] if np.array_equal(*points) else "LR", points, strict=False):
        text = ax.annotate(name, point, (0, 7), textcoords="offset points", ha="center")
        text.set_path_effects([withStroke(linewidth=3, foreground="white")])  # above the curve
    ax.margins(0.12)


def riemann_panels(
    exact: RiemannSolution, t: float, x: tuple[float, float] = (-1, 1), t_end: float | None = None
) -> Any:
    """The flux or the phase plane, the x-t plane up to `t_end` and the profile at `t`.

    For a traffic model, paths of cars are drawn closer together where the density is higher.
    Returns the three axes.
    """
    model, positions = exact.model, np.linspace(*x, 601)
    first = "States" if isinstance(model, System) else "Flux"
    axes = states, plane, section = panels([first, "Waves", f"At t = {t:g}"], height=2.8)
    (phase_plane if isinstance(model, System) else flux_diagram)(states, exact)
    wave_diagram(plane, exact, x, t_end or t, cars=_cars(exact, x) if model.has_cars else ())
    if t_end is not None:
        plane.axhline(t, color=COLORS["black"], linestyle=":", linewidth=1.2, clip_on=False)
    state = exact(positions, t)
    section.plot(positions, shown(model, state), color=COLORS["black"])
    section.set(xlim=x, xlabel=POSITION, ylabel=state_label(model))
    if isinstance(model, System):
        section.plot(positions, shown(model, state, "velocity"), "--", color=COLORS["green"])
        section.set(ylabel=r"$\rho$ (solid), $v$ (dashed)")
    elif isinstance(model, LWR):
        section.set_ylim(np.multiply([-0.05, 1.05], model.diagram.rho_max))
    return axes


def _cars(exact: RiemannSolution, x: tuple[float, float]) -> list[float]:
    densities = [float(np.ravel(state)[0]) for state in (exact.left, exact.right)]
    full = exact.model.bounds[1] if isinstance(exact.model, LWR) else max(*densities, 1e-300)
    return [
        side * (n + 0.5) * (x[1] - x[0]) / 16 * full / density
        for side, density in zip((-1, 1), densities, strict=True)
        for n in range(int(24 * density / full))
    ]


def _scalar(exact: RiemannSolution) -> ScalarModel:
    require("exact", exact, RiemannSolution, "riemann(model, left, right)")
    if not isinstance(exact.model, ScalarModel):
        raise ValueError(f"this picture is for scalar models, not {exact.model!r}")
    return exact.model.covering(real([exact.left, exact.right]))
