"""What the models of two equations share. Their states are (density, velocity) pairs."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..diagrams import Diagram
from ..errors import check_fields, finite_array, positive, require
from ..numerics.arrays import Array, pair, quotient, real, select
from .base import Law, Profile, Wave, checked_density

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class SystemModel(Law):
    """Conserves the cars and one more quantity, and may relax to the speed of a diagram."""

    diagram: Diagram | None
    tau: float | None

    _components = (2,)

    def _check_relaxation(self) -> None:
        if self.diagram is not None:
            require("diagram", self.diagram, Diagram, "Greenshields()")
        if self.tau is not None:
            check_fields(self, positive, "tau")
            if self.diagram is None:
                raise ValueError(f"tau = {self.tau:g} needs a diagram with the speed to relax to")

    @abstractmethod
    def _conserve(self, state: Array) -> Array: ...

    @abstractmethod
    def _velocity(self, q: Array) -> Array: ...

    @abstractmethod
    def _eigenvalues(self, density: Array, velocity: Array) -> tuple[Array, Array]: ...

    @abstractmethod
    def _hugoniot(self, state: Array, family: int, density: Array) -> Array: ...

    @abstractmethod
    def _integral(self, state: Array, family: int, density: Array) -> Array: ...

    def conserved(self, state: ArrayLike) -> Array:
        """The conserved variables of a state, which `flux` and a scheme's `flux` work on."""
        return self._conserved("state", state)

    def wave_speeds(self, state: ArrayLike) -> Array:
        """The two characteristic speeds λ₁ ≤ λ₂ at a state."""
        return pair(*self._eigenvalues(*self._states("state", state)))

    def jacobian(self, state: ArrayLike) -> Array:
        """The 2 by 2 derivative of the flux with respect to the conserved variables."""
        q = self.conserved(state)
        return np.stack([self._jacobian_times(q, unit) for unit in np.eye(2)], axis=1)

    def eigenvectors(self, state: ArrayLike) -> Array:
        """The eigenvectors of `jacobian` as columns, each with a density component of 1."""
        (a, b), _ = self.jacobian(state)
        speeds = self.wave_speeds(state)
        return pair(1.0, (speeds - a) / b)

    def hugoniot_locus(self, state: ArrayLike, family: int, density: ArrayLike) -> Array:
        """The velocity, at each `density`, that a jump of family 1 or 2 can join to `state`."""
        return self._hugoniot(*self._curve_arguments(state, family, density))

    def integral_curve(self, state: ArrayLike, family: int, density: ArrayLike) -> Array:
        """The velocity, at each `density`, on the curve of fans of family 1 or 2 from `state`."""
        return self._integral(*self._curve_arguments(state, family, density))

    def _curve_arguments(self, state: Any, family: int, density: Any) -> tuple[Array, int, Array]:
        if family not in (1, 2):
            raise ValueError(f"family must be 1 or 2, not {family!r}")
        density = checked_density(
            "the curve", finite_array("density", density), *self._bounds, self
        )
        return self._states("state", state), family, density

    def _states(self, name: str, state: Any) -> Array:
        if not bool(np.iterable(state)) or len(state) != 2:
            raise ValueError(f"{name} must be a (density, velocity) pair for {self!r}")
        density, velocity = finite_array(name, state[0]), finite_array(name, state[1])
        if density.ndim and velocity.ndim and density.shape != velocity.shape:
            raise ValueError(f"{name} has shapes {density.shape} and {velocity.shape}; match them")
        least, most = self._bounds[0], self._jam_density(None, 0.0)
        return pair(checked_density(name, density, least, most, self), velocity)

    def _conserved(self, name: str, state: Any) -> Array:
        return self._conserve(self._states(name, state))

    def _jam_density(self, grid: Any, t: float) -> Any:
        return min(self._bounds[1], np.inf if self.diagram is None else self.diagram.rho_max)

    def _traffic(self, q: Array, x: Array, t: Array) -> tuple[Array, Array]:
        return q[0], self._velocity(q)

    def _max_speed(self, q: Array) -> float:
        return float(self._edge_speeds(q).max())

    def _primitive(self, q: Array) -> Array:
        return pair(q[0], self._velocity(q))

    def _admits(self, q: Array) -> Any:
        """Whether `q` is a state of this model."""
        return (q[0] > self._bounds[0]) & (q[0] < self._bounds[1])

    def _or_else(self, q: Array, fallback: Array) -> Array:
        return select(self._admits(q) & (4 * q[0] > fallback[0]), q, fallback)

    def _where_safe(self, behind: Array, here: Array, ahead: Array, detail: Array) -> Array:
        # Beside a much emptier cell, a small error in the momentum is a huge one in the velocity.
        low = np.minimum(np.minimum(behind[0], here[0]), ahead[0])
        return select(4 * low > np.maximum(np.maximum(behind[0], here[0]), ahead[0]), detail, 0.0)

    def _backward_flux(self, left: Array, right: Array) -> Array:
        jump, viscous = right - left, 0 * left
        for node, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
            q = left + node * jump
            slow, fast = self._eigenvalues(q[0], self._velocity(q))
            # |A| is the straight line through |λ₁| and |λ₂|, applied to A.
            slope = quotient(np.abs(fast) - np.abs(slow), fast - slow)
            shifted = self._jacobian_times(q, jump) - slow * jump
            viscous = viscous + weight * (np.abs(slow) * jump + slope * shifted)
        return (self.flux(right) - self.flux(left) - viscous) / 2

    @abstractmethod
    def _wall(self, q: Array) -> Array:
        """A state that, placed ahead of `q`, brings it to a stop."""

    def _wall_fluxes(self, behind: Array, ahead: Array) -> tuple[Array, Array]:
        """The flux on each side of a closed gate."""
        return 0 * behind, 0 * ahead

    def _desired_speed(self, density: Array) -> Array:
        assert self.diagram is not None
        return self.diagram.speed(np.minimum(np.maximum(density, 1e-300), self.diagram.rho_max))

    def _relaxed(self, q: Array, dt: float, exact: bool) -> Array:
        assert self.tau is not None
        kept = np.exp(-dt / self.tau) if exact else 1 / (1 + dt / self.tau)
        velocity = kept * self._velocity(q) + (1 - kept) * self._desired_speed(q[0])
        return self._conserve(pair(q[0], velocity))


def wave(kind: Any, first: Any, last: Any, left: Any, right: Any) -> Wave:
    a, b = ((float(state[0]), float(state[1])) for state in (left, right))
    return Wave(kind, (float(first), float(last)), a, b)


def profile_of(left: Array, right: Array, waves: list[Wave], inside: dict[int, Profile]) -> Profile:
    """The states between `waves`, with `inside` giving those within the waves that have a width."""

    def profile(speed: Array) -> Array:
        state = pair(left[0] + np.zeros(speed.shape), left[1])
        for i, (first, last) in enumerate(wave.speeds for wave in waves):
            if i in inside:
                state = select(speed > first, inside[i](np.clip(speed, first, last)), state)
            after = right if i == len(waves) - 1 else real(waves[i].right)
            state = select(speed >= last, after.reshape(2, *[1] * speed.ndim), state)
        return state

    return profile
