"""What takes the place of the scheme's flux at an edge that a device limits."""

from typing import Any

import numpy as np

from ..models.base import Model
from ..models.system import System
from ..numerics.arrays import Array
from .step import Step


def hold_back(
    model: Model, old: Array, new: Array, fluxes: Array, limits: dict[int, float], step: Step
) -> list[int]:
    """Take back, in place, what has passed an edge beyond its limit. Returns those edges."""
    cells, held = old.shape[-1], []
    for edge, capacity in limits.items():
        flux = fluxes[..., edge].copy()
        flow = abs(model.density(flux))
        if capacity > 0 and flow <= capacity:
            continue
        # The edge is open for a share of the step, and a wall for the rest.
        shut = 1 - capacity / flow if capacity else 1.0
        walls: Any = 0.0, 0.0
        if isinstance(model, System):
            behind, ahead = _beside(old, [edge], step.ends.periodic).T
            walls = model.wall_fluxes(behind, ahead)
        if edge > 0:
            new[..., edge - 1] += step.ratio * shut * (flux - walls[0])
        if edge < cells:
            new[..., edge] -= step.ratio * shut * (flux - walls[1])
        fluxes[..., edge] = (1 - shut) * flux
        if flow > capacity:
            held.append(edge)
    return held


def wall_speed(model: System, q: Array, limits: dict[int, float], periodic: bool) -> float:
    """The fastest wave that the limited edges of a system can start."""
    if not limits:
        return 0.0
    empties = [edge for edge, flow in limits.items() if flow == 0 and edge < q.shape[-1]]
    if empties and model.bounds[0] > 0 and not model.cars_reverse:
        raise ValueError(
            f"a closed gate empties the road beyond it, and {model!r} has no empty road: its "
            "speeds are infinite there; use PowerPressure, or a capacity above 0"
        )
    beside = _beside(q, list(limits), periodic)
    wall = model.wall(beside)
    return float(np.abs([model.speed_range(beside, wall), model.speed_range(wall, beside)]).max())


def _beside(q: Array, edges: list[int], periodic: bool) -> Array:
    cells = np.add.outer(edges, [-1, 0]).ravel()
    return q.take(cells, axis=-1, mode="wrap" if periodic else "clip")
