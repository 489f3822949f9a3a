"""Second derivatives: of a scalar model's u, and of a system's velocity. Both are implicit."""

from dataclasses import dataclass

import numpy as np

from ..errors import check_fields, non_negative
from ..models.scalar import ScalarModel
from ..numerics.arrays import Array, pair
from .device import Device, RoadState
from .moment import Memory


@dataclass(frozen=True)
class Diffusion(Device):
    """The term ε u_xx of a scalar model, with ε = `viscosity`. It is solved implicitly.

    Nothing diffuses through a gate that has no capacity left for it.
    """

    viscosity: float

    local = False

    def __post_init__(self) -> None:
        check_fields(self, non_negative, "viscosity")

    def start(self, road: RoadState) -> Memory:
        if not isinstance(road.model, ScalarModel):
            raise ValueError(
                f"{self!r} is for scalar models without sections, not {road.model!r}; "
                "PayneWhitham has its own viscosity"
            )
        return {}

    def fastest_wave(self, road: RoadState, memory: Memory) -> float:
        # Twice the speed at which a jump spreads, so that the steps follow it if no wave moves.
        return 4 * self.viscosity / np.sqrt(self.viscosity * road.t + road.grid.dx**2)

    def move(self, road: RoadState, memory: Memory) -> Array:
        # Always backward Euler: no implicit method of higher order keeps a density in its bounds.
        viscosity = np.full(road.grid.cells + 1, self.viscosity)
        while True:
            after = _diffused(road, road.padded(road.density), 1.0, viscosity * road.dt)
            flows = -viscosity / road.grid.dx * np.diff(road.padded(after))
            over = [edge for edge, most in road.limits.items() if abs(flows[edge]) > most]
            if not over:
                return flows
            viscosity[over] = 0


@dataclass(frozen=True)
class Viscosity(Device):
    """ρ v_t = μ v_xx: backward Euler, extrapolated for a second-order scheme."""

    viscosity: float

    local = False

    def accelerate(self, road: RoadState, memory: Memory) -> Array:
        strength = np.full(road.grid.cells + 1, self.viscosity * road.dt)
        strength[[edge for edge, most in road.limits.items() if most == 0]] = 0

        def implicit(velocity: Array, share: float) -> Array:
            padded = road.padded(pair(road.density, velocity))[1]
            return _diffused(road, padded, road.density, share * strength)

        after = implicit(road.velocity, 1)
        if road.order > 1:
            return 2 * implicit(implicit(road.velocity, 0.5), 0.5) - after
        return after


def _diffused(road: RoadState, padded: Array, weight: Array | float, strength: Array) -> Array:
    """A backward Euler step of weight · u_t = (ε u_x)_x, for `strength` = ε dt on each edge."""
    coupling = strength / road.grid.dx**2
    behind, ahead = coupling[:-1], coupling[1:]
    explicit = np.diff(coupling * np.diff(padded))
    return padded[1:-1] + road.solve_linear(-behind, weight + behind + ahead, -ahead, explicit)
