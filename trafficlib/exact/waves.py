"""The Riemann problem: two constant states that meet at x = 0."""

from typing import Any

import numpy as np

from ..errors import checked_capacity, require
from ..models.base import Model, State, Wave, single_state
from ..models.inhomogeneous import bottleneck_waves, section_law
from ..models.lwr import LWR
from ..models.scalar import ScalarModel
from ..models.system import System
from ..numerics.arrays import Array, real
from .base import Solution


class RiemannSolution(Solution):
    """What `riemann` returns. Call it with (x, t); on a jump it gives the state to the right."""

    waves: list[Wave]
    """The waves from left to right. A wave of zero strength is left out."""

    def __init__(self, model: Model, left: State, right: State, capacity: float | None) -> None:
        require("model", model, Model, "LWR(Greenshields()) or Burgers()")
        self.model, self.left, self.right, self._capacity = model, left, right, capacity
        states = single_state(model, "left", left), single_state(model, "right", right)
        self.waves, self._profile = model.riemann_waves(*states)
        if capacity is not None:
            require("a model with a gate", model, LWR, "LWR(Greenshields())")
            assert isinstance(model, LWR)
            if self._count(real(0), real(1)) > checked_capacity("capacity", capacity):
                law, (behind, ahead) = section_law(model.diagram), map(float, states)
                self.waves, self._profile = bottleneck_waves(law, law, behind, ahead, capacity)

    def __reduce__(self) -> tuple[Any, ...]:
        return RiemannSolution, (self.model, self.left, self.right, self._capacity)

    def __repr__(self) -> str:
        kinds = ", ".join(wave.kind for wave in self.waves) or "no waves"
        return f"<riemann({self.model!r}, left={self.left}, right={self.right}): {kinds}>"

    def _state(self, x: Array, t: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._profile(real(np.where(t > 0, x / t, np.where(x < 0, -np.inf, np.inf))))

    def _count(self, x: Array, t: Array) -> Array:
        return self._count_from(self._state(x, t), x, t)

    def _count_from(self, state: Array, x: Array, t: Array) -> Array:
        # N grows in proportion along each ray from the origin, so N = t N_t + x N_x.
        if isinstance(self.model, ScalarModel):
            return t * self.model.flux(state) - x * state
        if isinstance(self.model, System):
            return state[0] * (t * state[1] - x)
        return state * (t * self.model.car_speed(state, x, t) - x)


def riemann(
    model: Model, left: State, right: State, *, capacity: float | None = None
) -> RiemannSolution:
    """The entropy solution that starts from `left` on x < 0 and `right` on x ≥ 0.

    For `LWR`, `capacity` puts a gate at x = 0. If it binds, the jump that stands there is listed
    as a contact.
    """
    return RiemannSolution(model, left, right, capacity)
