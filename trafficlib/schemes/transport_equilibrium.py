"""A scheme that keeps the Aw-Rascle contact sharp."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..models.aw_rascle import AwRascle
from ..models.base import Law
from ..models.system import EMPTY
from ..numerics.arrays import Array
from ..road.step import Step
from .base import Scheme


@dataclass(frozen=True)
class TransportEquilibrium(Scheme):
    """Godunov's scheme for the 1-waves of `AwRascle`, with the contacts moved by sampling.

    An edge with a contact moves with it during the step, so that no average mixes two kinds of
    driver and the velocity across the contact stays exact. Each cell then takes the value at one
    point of the van der Corput sequence, so a run is repeatable.

    The price is exact conservation: vehicles balance only on average. For smooth waves on a ring
    of 100 to 1,600 cells we measured orders of 0.5 to 0.8, and a number of vehicles that was off
    by less than 1%. Neither error falls steadily, and on 50 cells the second reached 3.6%.

    The idea and the name are from Chalons and Goatin (2007), and sampling goes back to Glimm
    (1965). We have read neither paper, only the abstract of the first, so this scheme may differ
    from theirs.
    """

    order = 1
    has_fluxes = False

    def check_model(self, model: Law) -> None:
        if not isinstance(model, AwRascle):
            raise ValueError(f"{self!r} is for AwRascle only; for {model!r} use Godunov()")

    def fastest_wave(self, model: Law, padded: Array, dx: float) -> float:
        # A moving edge must not meet a wave that comes towards it from the next edge.
        slowest, fastest = model.speed_range(padded[:, :-1], padded[:, 1:])
        return float(fastest.max() - min(slowest.min(), 0))

    def take_step(self, model: Any, q: Array, step: Step) -> tuple[Array, Array]:
        padded = step.pad(q, 2)
        left, right = padded[:, :-1], padded[:, 1:]
        marker = model.marker(padded)
        differ = np.abs(np.diff(marker)) > 1e-12 * np.abs(marker).max()
        contact = (right[0] > EMPTY) & (differ | (left[0] <= EMPTY))
        shift = step.ratio * contact * model.velocity(right)
        fluxes = model.godunov_flux(left, right)
        moved = step.update(padded[:, 1:-1], fluxes * ~contact) / (1 + np.diff(shift))
        sample = _van_der_corput(2 ** step.number.bit_length())[step.number]
        overtaken = sample < shift[1:-2]
        return np.where(overtaken, moved[:, :-2], moved[:, 1:-1]), fluxes[:, 1:-1]


@lru_cache(maxsize=12)
def _van_der_corput(length: int) -> Array:
    from scipy.stats import qmc  # slow to import

    return qmc.Halton(1, scramble=False).random(length)[:, 0]
