"""The one time loop."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import non_negative, require
from .models.base import Model
from .models.inhomogeneous import InhomogeneousLWR
from .numerics.arrays import Array, evaluate
from .progress import Progress, reporter
from .result import Run
from .road.boundaries import Boundary, Ends, Outflow
from .road.feeds import Feed, Ramp, WaitingCars
from .road.gate import Gate
from .road.grid import Grid
from .road.sources import Source
from .road.step import Step
from .schemes.base import Scheme
from .schemes.upwind import Godunov
from .stepping import Pace, check_frames, save_times
from .transport import SectionedRoad, UniformRoad


def solve(
    model: Model,
    grid: Grid,
    initial: ArrayLike | tuple[ArrayLike, ArrayLike] | Callable[[Any], Any],
    t_end: float,
    *,
    scheme: Scheme = Godunov(),
    boundary: Boundary | tuple[Boundary, Boundary] = Outflow(),
    cfl: float = 0.9,
    dt: float | None = None,
    save_at: ArrayLike | None = None,
    gates: Sequence[Gate] = (),
    sources: Sequence[Source | Ramp | WaitingCars] = (),
    allow_unstable: bool = False,
    backend: str = "numpy",
    progress: Progress = False,
) -> Run:
    """Solve `model` on `grid` from t = 0 to exactly `t_end`.

    Args:
        model: The equation, such as ``LWR(Greenshields())``.
        grid: The road and its cells.
        initial: One state for the whole road, a value for each cell, or a function of x,
            which is averaged over each cell. For a system, each is a (density, velocity) pair.
        t_end: The final time.
        scheme: How to take a step.
        boundary: One rule for both ends, or a ``(left, right)`` pair.
        cfl: The share of a cell that the fastest wave crosses in one step.
        dt: A fixed step, in place of `cfl`. A step is cut short only to land on a saved time,
            or where a function of time jumps.
        save_at: The times to save, in ascending order. By default, the start and the end.
        gates: Limits on the flow at points, such as ``[Gate(0, 0.1)]``.
        sources: Terms on the right-hand side, such as ``[Ramp(0, 300, 0.1)]``.
        allow_unstable: Go on past the CFL limit, and return impossible densities or NaN.
        backend: ``"numba"`` compiles the scheme, and needs the extra ``fast``.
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
    require("gates", gates, Sequence, "[Gate(x, capacity)]")
    for gate in gates:
        require("each of gates", gate, Gate, "Gate(x=0, capacity=0.1)")
    require("sources", sources, Sequence, "[Diffusion(0.01)]")
    for source in sources:
        require("each of sources", source, Source | Ramp | WaitingCars, "Ramp(x, width, flow)")
    t_end = non_negative("t_end", t_end)
    times = save_times(save_at, t_end)
    fed = Feed.rows(sources)
    check_frames(len(times), grid.cells * (int(np.prod(model._components)) + fed))
    frames = np.empty((*model._components, len(times), grid.cells))
    kind = SectionedRoad if isinstance(model, InhomogeneousLWR) else UniformRoad
    road = kind(model, grid, scheme, Ends(model, boundary), gates, sources, allow_unstable, backend)
    q = road.start(initial_cells(model, grid, initial))
    pace = Pace(road, t_end, cfl, dt)
    at_start = np.atleast_2d(q)[0]
    if t_end > 0:
        pace.anticipate(road.latent_speed(q, t_end))

    t, crossings = 0.0, np.empty((2, len(times)))
    feeds = np.empty((fed, len(times), grid.cells))
    # Overflow in a failing run is reported once, as an error, and not as warnings.
    with np.errstate(all="ignore"), reporter("solving", progress) as report:
        for frame, stop in enumerate([*times.tolist(), t_end]):
            while t < stop:
                if backend != "numpy":
                    q, t = pace.rush(q, t, stop)
                length, after = pace.take(q, t, stop)
                q = road.advance(q, Step(t, length, grid.dx, road.ends, pace.steps))
                t = after
                report(t / t_end)
            if frame < len(times):
                frames[..., frame, :], crossings[:, frame] = q, road.crossed
                feeds[:, frame] = road.feed.record()
    (entered, exited), (joined, waiting, *_) = crossings, (*feeds, None, None)
    return Run(
        model,
        grid,
        times,
        pace.steps,
        entered,
        exited,
        frames,
        at_start,
        joined,
        waiting,
        road.ends.periodic,
    )


def initial_cells(model: Model, grid: Grid, initial: Any, name: str = "initial") -> Array:
    if callable(initial):
        q = grid.average(lambda x: model._conserved(name, evaluate(initial, x)))
    else:
        q = model._conserved(name, initial)
    if q.shape == model._components:
        q = np.repeat(q[..., None], grid.cells, axis=-1)
    if q.shape != (*model._components, grid.cells):
        raise ValueError(
            f"{name} has shape {q.shape}; give one state, a function of x, "
            f"or values of shape {(*model._components, grid.cells)}"
        )
    density = q[0] if model._components else q
    np.clip(density, *model._bounds, out=density)  # averaging can leave the range by round-off
    return q
