"""The one time loop."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InstabilityError, non_negative, require
from .models.base import Model
from .numerics.arrays import Array, evaluate
from .result import Run
from .road.boundaries import Boundary, Ends, Outflow
from .road.grid import Grid
from .road.sources import Source
from .road.step import Step
from .schemes.base import Scheme
from .schemes.upwind import Godunov
from .stepping import Pace, save_times

MAX_FRAME_BYTES = 2 * 10**9


def solve(
    model: Model,
    grid: Grid,
    initial: ArrayLike | Callable[[Any], Any],
    t_end: float,
    *,
    scheme: Scheme = Godunov(),
    boundary: Boundary | tuple[Boundary, Boundary] = Outflow(),
    cfl: float = 0.9,
    dt: float | None = None,
    save_at: ArrayLike | None = None,
    sources: Sequence[Source] = (),
    allow_unstable: bool = False,
    progress: bool | Callable[[float], object] = False,
) -> Run:
    """Solve `model` on `grid` from t = 0 to exactly `t_end`.

    Args:
        model: The equation, such as ``LWR(Greenshields())``.
        grid: The road and its cells.
        initial: One state for the whole road, a value for each cell, or a function of x,
            which is averaged over each cell.
        t_end: The final time.
        scheme: How to take a step.
        boundary: One rule for both ends, or a ``(left, right)`` pair.
        cfl: The share of a cell that the fastest wave crosses in one step.
        dt: A fixed step, in place of `cfl`. A step is cut short only to land on a saved time.
        save_at: The times to save, in ascending order. By default, the start and the end.
        sources: Terms on the right-hand side, such as ``[Diffusion(0.01)]``.
        allow_unstable: Go on past the CFL limit, and return impossible densities or NaN.
        progress: True to show progress on standard error, or a function that is called after
            each step with the share of the run that is done.

    Raises:
        ValueError: For bad input, or a run of over 2 GB of frames, 10⁷ steps or 10¹² cell
            updates.
        InstabilityError: For a step that is too long, or a run that broke down.
    """
    require("model", model, Model, "LWR(Greenshields()) or Burgers()")
    require("grid", grid, Grid, "Grid(-1, 1, cells=400)")
    require("scheme", scheme, Scheme, "Godunov()")
    require("sources", sources, Sequence, "[Diffusion(0.01)]")
    for source in sources:
        require("each of sources", source, Source, "Diffusion(0.01)")
    scheme._check(model)
    t_end = non_negative("t_end", t_end)
    times = save_times(save_at, t_end)
    ends = Ends(model, boundary)
    pace = Pace(scheme, grid, t_end, cfl, dt, allow_unstable)
    frames = _empty_frames(model, grid, len(times))
    q = _initial_cells(model, grid, initial)
    working = model._covering(ends.pad(q, 1, 0.0))
    if t_end > 0:
        pace.anticipate(_boundary_speed(working, q, ends, t_end))
        pace.anticipate(max((source._speed(t_end) for source in sources), default=0.0))

    t, crossed, crossings = 0.0, np.zeros(2), np.empty((2, len(times)))
    # Overflow in a failing run is reported once, by _admissible, and not as warnings.
    with np.errstate(all="ignore"), _reporter(progress) as report:
        for frame, stop in enumerate([*times.tolist(), t_end]):
            while t < stop:
                length, after = pace.take(working, q, ends, t, stop)
                step = Step(t, length, grid.dx, ends)
                q, fluxes = scheme._advance(working, q, step)
                vehicles = fluxes[0] if model._components else fluxes
                crossed += length * vehicles[0], length * vehicles[-1]
                for source in sources:
                    q, diffused = source._apply(working, q, step)
                    crossed += diffused
                q = _admissible(model, scheme, grid, q, after, allow_unstable)
                working, t = working._covering(q), after
                report(t / t_end)
            if frame < len(times):
                frames[..., frame, :], crossings[:, frame] = q, crossed
    return Run(model, grid, times, pace.steps, crossings[0], crossings[1], frames, ends.periodic)


def _empty_frames(model: Model, grid: Grid, count: int) -> Array:
    size = 8 * count * grid.cells * int(np.prod(model._components))
    if size > MAX_FRAME_BYTES:
        raise ValueError(
            f"{count:,} frames of {grid.cells:,} cells take {size / 1e9:.3g} GB, over the limit "
            f"of {MAX_FRAME_BYTES / 1e9:g} GB; save fewer times or use fewer cells"
        )
    return np.empty((*model._components, count, grid.cells))


def _initial_cells(model: Model, grid: Grid, initial: Any) -> Array:
    if callable(initial):
        q = grid.average(lambda x: model._conserved("initial", evaluate(initial, x)))
    else:
        q = model._conserved("initial", initial)
    if q.shape == model._components:
        q = np.repeat(q[..., None], grid.cells, axis=-1)
    if q.shape != (*model._components, grid.cells):
        raise ValueError(
            f"initial has shape {q.shape}; give one state, a function of x, "
            f"or values of shape {(*model._components, grid.cells)}"
        )
    density = q[0] if model._components else q
    np.clip(density, *model._bounds, out=density)  # averaging can leave the range by round-off
    return q


def _boundary_speed(model: Model, q: Array, ends: Ends, t_end: float) -> float:
    """The fastest wave that a varying boundary may start, lest one step leap over its change."""
    if not ends.varying:
        return 0.0
    if np.isfinite(model._speed_limit):
        return model._speed_limit
    samples = [ends.pad(q[..., [0, -1]], 1, t) for t in np.linspace(0, t_end, 1001)]
    return model._max_speed(np.concatenate(samples, axis=-1))


def _admissible(model: Model, scheme: Scheme, grid: Grid, q: Array, t: float, lax: bool) -> Array:
    """`q` without its round-off beyond the model's bounds. Anything worse raises, unless `lax`."""
    least, most = model._bounds
    density = q[0] if model._components else q
    low, high = density.min(), density.max()
    finite = np.isfinite(q).all() if model._components else np.isfinite(high - low)
    if finite and least <= low and high <= most:
        return q
    slack = 1e-12 * high
    if finite and least - slack <= low and high <= most + slack:
        np.clip(density, least, most, out=density)
    elif not lax:
        cell = np.argmax(np.maximum(least - density, density - most) if finite else ~np.isfinite(q))
        cell %= grid.cells
        fault = f"density {density[cell]:.15g} is outside [0, {most:g}]" if finite else "not finite"
        raise InstabilityError(
            f"the solution of {scheme!r} broke down at t = {t:g}, x = {grid.x[cell]:g}: {fault}; "
            "use a monotone scheme such as Godunov(), or pass allow_unstable=True"
        )
    return q


@contextmanager
def _reporter(progress: bool | Callable[[float], object]) -> Iterator[Callable[[float], object]]:
    if callable(progress) or not progress:
        yield progress if callable(progress) else lambda share: None
        return
    shown = -1

    def show(share: float) -> None:
        nonlocal shown
        if int(100 * share) > shown:
            shown = int(100 * share)
            print(f"\rsolving: {shown:3d}%", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(file=sys.stderr)
