"""Pressures p(ρ) for the Aw-Rascle model. Each rises with ρ, and has ρ p convex."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, wrightomega

from ..errors import check_fields, positive
from ..numerics.arrays import EPSILON, Array, real


class Pressure(ABC):
    def __call__(self, density: ArrayLike) -> Array:
        """The speed that drivers give up at this density."""
        return self._value(real(density))

    @abstractmethod
    def _value(self, density: Array) -> Array: ...

    @abstractmethod
    def lag(self, density: Array) -> Array:
        """ρ p′: how fast a 1-wave moves backwards through the cars."""

    @abstractmethod
    def inverse(self, pressure: Array) -> Array:
        """The inverse of p; 0 below its range."""

    @abstractmethod
    def _fan_density(self, total: Array) -> Array:
        """The inverse of p + ρ p′; 0 below its range."""

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, np.inf


@dataclass(frozen=True)
class PowerPressure(Pressure):
    """p = scale · ρ^γ. Call it with a density."""

    gamma: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_fields(self, positive, "gamma", "scale")

    def _value(self, density: Array) -> Array:
        return self.scale * np.maximum(density, 0.0) ** self.gamma

    def lag(self, density: Array) -> Array:
        return self.gamma * self._value(density)

    def inverse(self, pressure: Array) -> Array:
        return (np.maximum(pressure, 0.0) / self.scale) ** (1 / self.gamma)

    def _fan_density(self, total: Array) -> Array:
        return self.inverse(total / (1 + self.gamma))


@dataclass(frozen=True)
class LogPressure(Pressure):
    """p = scale · ln(ρ / (ρ_max − ρ)). The road can be neither quite full nor quite empty."""

    scale: float = 1.0
    rho_max: float = 1.0

    def __post_init__(self) -> None:
        check_fields(self, positive, "scale", "rho_max")

    def _value(self, density: Array) -> Array:
        return self.scale * np.log(density / (self.rho_max - density))

    def lag(self, density: Array) -> Array:
        return self.scale * self.rho_max / (self.rho_max - density)

    def inverse(self, pressure: Array) -> Array:
        return np.clip(self.rho_max * expit(pressure / self.scale), *self.bounds)

    def _fan_density(self, total: Array) -> Array:
        odds = wrightomega(total / self.scale - 1)  # solves odds + ln odds = its argument
        return np.clip(self.rho_max * odds / (1 + odds), *self.bounds)

    @property
    def bounds(self) -> tuple[float, float]:
        return 1e-200, self.rho_max * (1 - EPSILON)
