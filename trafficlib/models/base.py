"""What the solver and the schemes ask of a model.

Models compute with conserved variables: arrays of shape (cells,) for a scalar law and
(components, cells) for a system. Readers give and get states, and never see the difference.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from ..numerics.arrays import Array

State: TypeAlias = float | tuple[float, float]
Profile: TypeAlias = Callable[[Array], Array]
"""The state of a Riemann solution as a function of x/t."""


@dataclass(frozen=True)
class Wave:
    """One wave of a Riemann solution."""

    kind: Literal["shock", "rarefaction", "contact", "vacuum"]
    """A contact is a jump that the characteristics on both sides run alongside."""
    speeds: tuple[float, float]
    """Of its first and its last edge; equal for a jump."""
    left: State
    """The state before it."""
    right: State
    """The state after it."""


class LinearWave(NamedTuple):
    """One jump of a linearised Riemann problem, and the speeds over which it should spread."""

    speed: Array
    jump: Array
    slowest: Array
    fastest: Array


class Model(ABC):
    """An equation that can be solved."""

    _components: ClassVar[tuple[int, ...]] = ()
    """The shape of one state."""
    _has_cars: ClassVar[bool] = True

    @abstractmethod
    def _states(self, name: str, state: Any) -> Array:
        """A reader's states as an array, or a `ValueError` that calls them `name`."""

    def _conserved(self, name: str, state: Any) -> Array:
        """A reader's states in conserved variables."""
        return self._states(name, state)

    @abstractmethod
    def _riemann(self, left: Array, right: Array) -> tuple[list[Wave], Profile]:
        """The exact solution between two single states."""

    @property
    def _bounds(self) -> tuple[float, float]:
        """The least and the greatest value of the first component."""
        return -np.inf, np.inf

    def _jam_density(self, grid: Any, t: float) -> Any:
        """The most that a ramp may fill the cells to."""
        return self._bounds[1]

    def _traffic(self, q: Array, x: Array, t: Array) -> tuple[Array, Array]:
        """The density and the velocity of the cars, for `q` at (x, t)."""
        raise AttributeError(f"{self!r} is not a traffic model: it has u, but no density or cars")


class Law(Model):
    """A conservation law q_t + f(q)_x = 0 that is the same all along the road."""

    _cheap_riemann: ClassVar[bool] = True

    @abstractmethod
    def flux(self, u: Any) -> Array:
        """The flux f of the conserved variables."""

    @abstractmethod
    def _jacobian_times(self, q: Array, vector: Array) -> Array:
        """f′(q) applied to `vector`."""

    @abstractmethod
    def _speed_range(self, left: Array, right: Array) -> tuple[Array, Array]:
        """Bounds on the speed of every wave between two states."""

    @abstractmethod
    def _linear_waves(self, left: Array, right: Array) -> tuple[LinearWave, ...]:
        """Roe's decomposition: the jumps sum to Δq, and the jumps times their speeds to Δf."""

    @abstractmethod
    def _godunov_flux(self, left: Array, right: Array) -> Array:
        """The flux at x = 0 in the exact Riemann solution."""

    @abstractmethod
    def _backward_flux(self, left: Array, right: Array) -> Array:
        """The integral from `left` to `right` of the part of f′ that carries waves leftwards."""

    @abstractmethod
    def _max_speed(self, q: Array) -> float:
        """The greatest speed, in either direction, of any wave between neighbouring cells."""

    @property
    def _speed_limit(self) -> float:
        """A bound on the wave speeds that holds for all states."""
        return np.inf

    def _edge_speeds(self, q: Array) -> Array:
        """The greatest speed, in either direction, of the waves between each two neighbours."""
        slowest, fastest = self._speed_range(q[..., :-1], q[..., 1:])
        return np.maximum(-slowest, fastest)

    def _primitive(self, q: Array) -> Array:
        return q

    def _conserve(self, state: Array) -> Array:
        return state

    @abstractmethod
    def _or_else(self, q: Array, fallback: Array) -> Array:
        """`q`, changed as far as it takes for the flux to be defined."""

    @abstractmethod
    def _where_safe(self, behind: Array, here: Array, ahead: Array, detail: Array) -> Array:
        """`detail` within a cell, or 0 where the three states call for first order."""

    def _covering(self, q: Array) -> Self:
        """This model, ready for repeated use on states in the range of `q`."""
        return self


def checked_density(name: str, density: Array, least: float, most: float, owner: object) -> Array:
    """`density` without round-off beyond its bounds. A positive `least` rules out an empty road."""
    slack = 1e-14 * (most if np.isfinite(most) else 1.0)
    outside = (density < -slack) | (density > most + slack)
    if outside.any():
        mend = f"between 0 and rho_max = {most:g}" if np.isfinite(most) else "at 0 or more"
        raise ValueError(f"{name} has density {density[outside][0]:.15g}; keep it {mend}")
    if least and (density <= 0).any():
        raise ValueError(
            f"{name} has density 0, where speeds in {owner!r} are infinite or undefined; "
            "use a small positive density"
        )
    return np.clip(density, least, most)
