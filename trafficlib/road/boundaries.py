"""What lies beyond the two ends of the road."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import finite_array, number_array, require
from ..models.base import Model, State
from ..models.system import SystemModel
from ..numerics.arrays import Array, pair, real


class Boundary:
    """A rule for the ghost cells beyond one end."""


@dataclass(frozen=True)
class Outflow(Boundary):
    """An open end: the road goes on as it is in its last cell, so waves leave freely."""


@dataclass(frozen=True)
class Periodic(Boundary):
    """A ring road: what leaves at one end enters at the other."""


@dataclass(frozen=True)
class Inflow(Boundary):
    """The road beyond this end is held at `state`, which may be a function of time.

    The state acts through the scheme's flux, so only waves that head into the road enter it.
    At the downstream end, jam density is a red light and an empty road a green one.
    """

    state: State | Callable[[float], State]

    def __post_init__(self) -> None:
        if not callable(self.state):
            state = finite_array("the Inflow state", self.state).tolist()
            object.__setattr__(self, "state", tuple(state) if isinstance(state, list) else state)


@dataclass(frozen=True)
class Extrapolated(Boundary):
    """After each step the end cell continues the straight line through its two neighbours."""


@dataclass(frozen=True)
class Equilibrium(Boundary):
    """After each step the end cell takes its neighbour's old density, at the diagram's speed.

    It is for a system with a diagram.
    """


class Ends:
    """The two boundaries of one run."""

    def __init__(self, model: Model, boundary: Boundary | tuple[Boundary, Boundary]) -> None:
        sides = tuple(boundary) if isinstance(boundary, tuple | list) else (boundary, boundary)
        if len(sides) != 2:
            raise ValueError(f"boundary has {len(sides)} entries; give one, or (left, right)")
        for side in sides:
            require("boundary", side, Boundary, "Outflow(), Periodic() or Inflow(state)")
        self.periodic = isinstance(sides[0], Periodic)
        if self.periodic != isinstance(sides[1], Periodic):
            raise ValueError(f"boundary {sides} is periodic at one end; use Periodic() for both")
        self._model, self.sides = model, sides
        self.overwrites = any(isinstance(side, Extrapolated | Equilibrium) for side in sides)
        if Equilibrium() in sides and not (isinstance(model, SystemModel) and model.diagram):
            raise ValueError(f"Equilibrium() needs a system with a diagram, not {model!r}")
        self._given = [side.state if isinstance(side, Inflow) else None for side in sides]
        self.signals = [partial(_reading, state) for state in self._given if callable(state)]
        self._latest: list[Any] = [None, None]  # what each function last gave
        self._held = [self._checked("the Inflow state", state) for state in self._given]
        self.held(0.0)

    def held(self, t: float) -> list[Array | None]:
        """For each end, the conserved state that it is held at, if any."""
        for end, given in enumerate(self._given):
            # Checking a state costs as much as a step, so only a new one is checked.
            if callable(given) and (state := _reading(given, t).tolist()) != self._latest[end]:
                self._held[end] = self._checked(f"the Inflow state at t = {t:g}", state)
                self._latest[end] = state
        return self._held.copy()

    def pad(self, q: Array, width: int, t: float) -> Array:
        """`q` with `width` ghost cells beyond each end."""
        return self.pad_with(q, width, self.held(t))

    def pad_with(self, q: Array, width: int, held: list[Array | None]) -> Array:
        if self.periodic and width <= q.shape[-1]:
            return np.concatenate((q[..., -width:], q, q[..., :width]), axis=-1)
        if self.periodic:
            return q[..., np.arange(-width, q.shape[-1] + width) % q.shape[-1]]
        left, right = held
        padded = np.empty((*q.shape[:-1], q.shape[-1] + 2 * width))
        padded[..., :width] = q[..., :1] if left is None else left[..., None]
        padded[..., width:-width] = q
        padded[..., -width:] = q[..., -1:] if right is None else right[..., None]
        return padded

    def overwrite(self, old: Array, new: Array) -> Array:
        """Set the end cells of `new` where a boundary says so. Returns the density they gain."""
        model: Any = self._model
        if new.shape[-1] < 4:
            raise ValueError(f"boundary {self.sides} needs at least 4 cells")
        before = np.atleast_2d(new)[0, [0, -1]]
        for side, (end, near, far) in zip(self.sides, ((0, 1, 2), (-1, -2, -3)), strict=True):
            if isinstance(side, Equilibrium):
                density = old[0, near]
                new[:, end] = model._conserve(pair(density, model._desired_speed(density)))
            elif isinstance(side, Extrapolated) and model._components:
                new[:, end] = model._conserve(model._primitive(new[:, [near, far]]) @ (2, -1))
            elif isinstance(side, Extrapolated):
                new[end] = 2 * new[near] - new[far]
        return np.atleast_2d(new)[0, [0, -1]] - before

    def samples(self, q: Array, t_end: float) -> Array:
        """The two end cells with their ghost cells, side by side for many times."""
        ends = q[..., [0, -1]]
        return np.concatenate([self.pad(ends, 1, t) for t in np.linspace(0, t_end, 1001)], axis=-1)

    def origins(self, cells: int, width: int = 1) -> NDArray[np.intp]:
        """The cell that each entry of `pad(q, width, t)` copies; -1 for a state that is held."""
        held = [None if state is None else real(-1) for state in self._given]
        return self.pad_with(np.arange(float(cells)), width, held).astype(int)

    def _checked(self, name: str, state: Any) -> Array | None:
        if state is None or callable(state):
            return None
        return self._model._conserved(name, single_state(self._model, name, state))


def _reading(state: Callable[[float], State], t: float) -> Array:
    return number_array("the Inflow state", state(t))


def single_state(model: Model, name: str, state: Any) -> Array:
    """One valid state of `model`."""
    if finite_array(name, state).shape != model._components:
        kind = "a (density, velocity) pair" if model._components else "one number"
        raise ValueError(f"{name} must be {kind} for {model!r}, not {state!r:.60}")
    return real(model._states(name, state))
