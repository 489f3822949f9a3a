"""What all exact solutions share."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite_array
from ..models.base import Model
from ..models.system import System
from ..numerics.arrays import Array


class Solution(ABC):
    """An exact solution, as a function of x and t ≥ 0. Arrays of both are broadcast."""

    model: Model

    def __call__(self, x: ArrayLike, t: ArrayLike) -> Any:
        """The state at `x` and `t`."""
        state = self._state(*space_time(x, t))
        return (state[0][()], state[1][()]) if isinstance(self.model, System) else state[()]

    def count(self, x: ArrayLike, t: ArrayLike) -> Array:
        """The cumulative count N, with N_t = flow, N_x = −density and N(0, 0) = 0.

        Number the cars in the order in which they pass: N is the number of the car at (x, t).
        """
        return self._count(*space_time(x, t))[()]

    @abstractmethod
    def _state(self, x: Array, t: Array) -> Array: ...

    @abstractmethod
    def _count(self, x: Array, t: Array) -> Array: ...


def space_time(x: ArrayLike, t: ArrayLike) -> tuple[Array, Array]:
    x, t = np.broadcast_arrays(finite_array("x", x), finite_array("t", t))
    if (t < 0).any():
        raise ValueError(f"t = {t.min():g} is before the start; use t >= 0")
    return x, t
