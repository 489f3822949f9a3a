"""The state that a run starts from."""

from copy import deepcopy
from typing import Any

import numpy as np

from ..models.base import Model
from ..models.system import System
from ..numerics.arrays import Array, evaluate
from ..road.grid import Grid
from ..road.moment import Moment
from .result import Run, history


def first_moment(model: Model, grid: Grid, initial: Any) -> Moment:
    q = initial_cells(model, grid, initial)
    now = Moment(0.0, q, model.density(q), cars=float(model.density(q).sum()) * grid.dx)
    if isinstance(model, System):
        if not isinstance(model.flux(q[:, :1]), np.ndarray):
            raise ValueError(f"the flux of {model!r} must be one array; use np.stack")
        given = evaluate(initial, grid.x) if callable(initial) else initial
        now.first_velocity = np.array(given[1], float)
    return now


def last_moment(model: Model, grid: Grid, earlier: Run, periodic: bool) -> Moment:
    if grid != earlier.grid:
        raise ValueError(f"the earlier run was on {earlier.grid!r}; go on with the same grid")
    if periodic != earlier.periodic:
        was = "a ring" if earlier.periodic else "an open road"
        raise ValueError(f"the earlier run was on {was}; pass its boundary again")
    now = deepcopy(history(earlier).last_frame)
    if model != earlier.model:
        now.q = initial_cells(model, grid, earlier.model.to_state(now.q), "the earlier run")
        now.beyond, now.model_changed = {}, True
    return now


def initial_cells(model: Model, grid: Grid, initial: Any, name: str = "initial") -> Array:
    if callable(initial):
        q = grid.average(lambda x: model.conserved(evaluate(initial, x), name))
    else:
        q = model.conserved(initial, name)
    if not isinstance(q, np.ndarray | float):
        raise ValueError(f"to_conserved of {model!r} must give one array; use np.stack")
    if q.shape == model.state_shape:
        q = np.repeat(q[..., None], grid.cells, axis=-1)
    if q.shape != (*model.state_shape, grid.cells):
        raise ValueError(
            f"{name} has shape {q.shape}; give one state, a function of x, "
            f"or values of shape {(*model.state_shape, grid.cells)}"
        )
    density = model.density(q)
    np.clip(density, *model.bounds, out=density)  # averaging can leave the range by round-off
    return q
