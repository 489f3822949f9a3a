"""The Aw-Rascle model: each driver keeps their own w = v + p(ρ)."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..diagrams import Diagram
from ..errors import check_fields, positive, require
from ..numerics.arrays import Array, pair, quotient, select
from .base import LinearWave, Profile, Wave
from .pressures import PowerPressure, Pressure
from .system import EMPTY, System, check_relaxation, profile_of, wave


@dataclass(frozen=True)
class AwRascle(System):
    """ρ_t + (ρv)_x = 0 and y_t + (yv)_x = ρ (V(ρ) − v)/τ, with y = ρ (v + p) and p = ρ^γ.

    Give either `gamma` or another `pressure`. With `tau`, the velocity relaxes to the speed V of
    `diagram`; that term is implicit, and `riemann` leaves it out. Velocities must not be negative.
    """

    gamma: float | None = None
    diagram: Diagram | None = None
    tau: float | None = None
    _: KW_ONLY
    pressure: Pressure | None = None

    cheap_riemann = True
    slopes_of_state = True
    _flux_follows_diagram = False

    def __post_init__(self) -> None:
        if (self.gamma is None) == (self.pressure is None):
            raise ValueError("give either gamma, as in AwRascle(2), or pressure=LogPressure()")
        if self.gamma is not None:
            check_fields(self, positive, "gamma")
        require("pressure", self.pressure_law, Pressure, "PowerPressure(2) or LogPressure()")
        check_relaxation(self)

    @cached_property
    def pressure_law(self) -> Pressure:
        """The function p(ρ), whether it was given by `gamma` or by `pressure`."""
        return PowerPressure(self.gamma) if self.gamma else self.pressure  # type: ignore[return-value]

    @property
    def bounds(self) -> tuple[float, float]:
        return self.pressure_law.bounds

    def checked_state(self, name: str, state: Any) -> Array:
        state = super().checked_state(name, state)
        if (state[1] < -1e-13).any():
            raise ValueError(f"{name} has velocity {state[1].min():g}; keep it at 0 or more")
        if (state[0] >= self.bounds[1]).any():
            raise ValueError(
                f"{name} is at jam density, where {self.pressure_law!r} is infinite; lower it"
            )
        return pair(state[0], np.maximum(state[1], 0.0))

    def flux(self, u: Any) -> Array:
        velocity = self.velocity(u)
        return pair(u[0] * velocity, u[1] * velocity)

    def to_conserved(self, state: Array) -> Array:
        return pair(state[0], state[0] * (state[1] + self.pressure_law._value(state[0])))

    def marker(self, q: Array) -> Array:
        """w, which the cars carry with them."""
        return select(q[0] > EMPTY, quotient(q[1], q[0]), 0.0)

    def velocity(self, q: Array) -> Array:
        pressure = self.pressure_law._value(q[0])
        velocity = self.marker(q) - pressure
        standing = np.abs(velocity) <= 1e-13 * np.abs(pressure)  # up to round-off
        return select(standing | (q[0] <= EMPTY), 0.0, velocity)

    def eigenvalues(self, density: Array, velocity: Array) -> tuple[Array, Array]:
        return velocity - self.pressure_law.lag(density), velocity

    def jacobian_times(self, q: Array, vector: Array) -> Array:
        marker, velocity = self.marker(q), self.velocity(q)
        change = (
            vector[1] - (marker + self.pressure_law.lag(q[0])) * vector[0]
        )  # ρ times the change in v
        return pair(velocity * vector[0] + change, velocity * vector[1] + marker * change)

    def _integral(self, state: Array, family: int, density: Array) -> Array:
        return state[1] + (family == 1) * (
            self.pressure_law._value(state[0]) - self.pressure_law._value(density)
        )

    def _hugoniot(self, state: Array, family: int, density: Array) -> Array:
        return self._integral(state, family, density)

    def _middle(self, left: Array, right: Array) -> tuple[Array, Array]:
        """The cars from the left, at the speed of those on the right if they can reach it."""
        marker = self.marker(left)
        ahead = select(right[0] > EMPTY, self.velocity(right), marker)
        density = select(left[0] > EMPTY, self.pressure_law.inverse(marker - ahead), 0.0)
        return density, select(density > 0, ahead, marker)

    def speed_range(self, left: Array, right: Array) -> tuple[Array, Array]:
        slow_left, v_left = self.eigenvalues(left[0], self.velocity(left))
        slow_right, v_right = self.eigenvalues(right[0], self.velocity(right))
        slow_middle, v_middle = self.eigenvalues(*self._middle(left, right))
        slowest = np.minimum(np.minimum(slow_left, slow_middle), slow_right)
        return slowest, np.maximum(np.maximum(v_left, v_middle), v_right)

    def godunov_flux(self, left: Array, right: Array) -> Array:
        # The contact never moves left, so the edge sees an LWR road with the left cars' diagram.
        marker = self.marker(left)
        critical = self.pressure_law._fan_density(marker)
        capacity = critical * self.pressure_law.lag(critical)
        density, velocity = self._middle(left, right)
        demand = select(left[0] < critical, left[0] * self.velocity(left), capacity)
        flow = np.minimum(demand, select(density > critical, density * velocity, capacity))
        return pair(flow, marker * flow)

    def admits(self, q: Array) -> Any:
        return super().admits(q) & (self.velocity(q) >= 0)

    def _first_speed(self, left: Any, middle: Any) -> tuple[Array, Array, Array]:
        """The Rankine-Hugoniot speed between two states of a 1-wave, and λ₁ at each."""
        before = self.eigenvalues(left[0], left[1])[0]
        after = self.eigenvalues(middle[0], middle[1])[0]
        rise = middle[0] - left[0]
        chord = left[1] + middle[0] * quotient(middle[1] - left[1], rise)
        return select(np.abs(rise) <= 1e-5 * left[0], (before + after) / 2, chord), before, after

    def roe_waves(self, left: Array, right: Array) -> tuple[LinearWave, ...]:
        density, velocity = self._middle(left, right)
        speed, before, after = self._first_speed(
            (left[0], self.velocity(left)), (density, velocity)
        )
        middle, contact = pair(density, density * self.marker(left)), self.velocity(right)
        return (
            LinearWave(speed, middle - left, before, after),
            LinearWave(contact, right - middle, contact, contact),
        )

    def _fan(self, marker: Array, speed: Array) -> Array:
        density = self.pressure_law._fan_density(marker - speed)
        return pair(density, speed + self.pressure_law.lag(density))

    def riemann_waves(self, left: Array, right: Array) -> tuple[list[Wave], Profile]:
        w_left, w_right = (state[1] + self.pressure_law._value(state[0]) for state in (left, right))
        if left[0] == 0 or (right[0] > 0 and left[1] == right[1]):
            middle = left
        elif (
            right[0] > 0
            and abs(w_left - w_right) <= 1e-15 * abs(w_left)
            and right[0] > 1e-7 * left[0]
        ):
            middle = right
        else:
            density = self.pressure_law.inverse(w_left - right[1]) if right[0] > 0 else 0.0
            middle = pair(density, right[1] if density > 0 else w_left)
        waves: list[Wave] = []
        inside: dict[int, Profile] = {}
        speed, before, after = self._first_speed(left, middle)
        if middle[1] < left[1]:
            waves.append(wave("shock", speed, speed, left, middle))
        elif middle[1] > left[1] or middle[0] < left[0]:
            inside[0] = partial(self._fan, w_left)
            waves.append(wave("rarefaction", before, after, left, middle))
        if left[0] > 0 and right[0] > 0 and middle[1] < right[1]:
            inside[len(waves)] = partial(pair, 0.0)
            waves.append(wave("vacuum", middle[1], right[1], middle, (0, right[1])))
            middle = pair(0.0, right[1])
        if right[0] > 0 and middle[0] != right[0]:
            waves.append(wave("contact", right[1], right[1], middle, right))
        return waves, profile_of(left, right, waves, inside)
