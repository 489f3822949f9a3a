"""Cars that each follow the one ahead."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite_array, positive, require_function
from ..models.aw_rascle import AwRascle
from ..models.lwr import LWR
from ..numerics.arrays import Array, Function, evaluate, real
from ..numerics.quadrature import average
from ..numerics.search import bisect
from ..road.grid import Grid
from ..solver.clock import Clock, equal_steps


def place_cars(density: Function, start: float, end: float, weight: float = 1.0) -> Array:
    """Ascending positions, from the front of the traffic back, with `weight` between neighbours.

    `weight` is the amount of traffic that one car stands for. Halve it for twice the cars in
    the same `density`, which is a function of x.
    """
    require_function("density", density, "lambda x: 0.3")
    grid, weight = Grid(start, end, 1024), positive("weight", weight)
    edges, means = grid.edges[::-1], grid.average(density)[::-1]
    if means.min() < 0 or not 0 < means.sum() * grid.dx / weight < 1e6:
        raise ValueError(
            f"density holds {means.sum() * grid.dx / weight:g} cars of weight {weight:g} and "
            f"falls to {means.min():g}; keep it at 0 or more, with up to a million cars"
        )
    ahead = np.append(0, np.cumsum(means) * grid.dx)
    wanted = np.minimum(weight * np.arange(int(ahead[-1] / weight * (1 + 1e-12)) + 1), ahead[-1])
    cell = np.searchsorted(ahead, wanted)
    cell[0] = np.flatnonzero(means)[0] + 1
    front = edges[cell - 1]

    def enough(x: Array) -> Any:
        held = ahead[cell - 1] + (front - x) * average(density, x, front)
        return (held >= wanted) & (held > 0)

    return bisect(enough, front, edges[cell])[::-1]


@dataclass(frozen=True, eq=False, repr=False)
class Platoon:
    """What `follow_the_leader` returns. Cars are ordered from the rear to the front."""

    t: Array
    """The saved times."""
    positions: Array
    """Shaped (time, car). On a ring they keep growing lap after lap."""
    velocity: Array
    """Shaped (time, car)."""
    _weight: float
    _ring: float | None

    def __repr__(self) -> str:
        return f"<Platoon of {self.positions.shape[1]} cars: {len(self.t)} frames>"

    def density(self, x: ArrayLike, t: float) -> Array:
        """The weight of a car over the gap that `x` lies in, at the saved time `t`."""
        frame = int(np.abs(self.t - t).argmin())
        if not np.isclose(self.t[frame], t, rtol=1e-9, atol=0):
            raise ValueError(f"t = {t:g} was not saved; list it in save_at")
        cars, x = self.positions[frame], finite_array("x", x)
        if self._ring is not None:
            cars, x = np.append(cars, cars[0] + self._ring), cars[0] + (x - cars[0]) % self._ring
        return np.pad(self._weight / np.diff(cars), 1)[np.searchsorted(cars, x, side="right")]


def follow_the_leader(
    model: LWR | AwRascle,
    positions: ArrayLike,
    t_end: float,
    *,
    weight: float = 1.0,
    velocity: Any = None,
    ring: float | None = None,
    estimate: Literal["ahead", "both", "both with leader"] = "ahead",
    save_at: ArrayLike | None = None,
) -> Platoon:
    """Drive each car at the speed that `model` gives for the density that its driver sees.

    Cars never pass each other. On an open road the front car sees an empty road.

    Args:
        model: `LWR`, or `AwRascle` without relaxation, where each driver keeps their v + p(ρ).
        positions: Ascending positions at t = 0, as from `place_cars`.
        t_end: The final time.
        weight: The amount of traffic that one car stands for.
        velocity: For `AwRascle`, the speeds at t = 0: one, one for each car, or a function of x.
        ring: The length of a ring road.
        estimate: ``"ahead"`` is `weight` over the gap ahead. ``"both"`` is the mean of that and
            the same for the gap behind, except for the front car, which joins in with
            ``"both with leader"``.
        save_at: The times to save. By default, the start and the end.
    """
    x, weight = finite_array("positions", positions), positive("weight", weight)
    if estimate not in ("ahead", "both", "both with leader"):
        raise ValueError(
            f"estimate must be 'ahead', 'both' or 'both with leader', not {estimate!r}"
        )
    if x.ndim != 1 or x.size < 2:
        raise ValueError(f"positions has shape {x.shape}; give a list of two or more")
    gaps = np.diff(x, append=np.inf if ring is None else x[0] + positive("ring", ring))
    if gaps.min() <= 0:
        raise ValueError(f"the car at {x[gaps.argmin()]:g} has no gap ahead; order the positions")

    def seen(gaps: Array) -> Array:
        ahead = weight / gaps
        if estimate == "ahead":
            return ahead
        behind = np.roll(ahead, 1)
        if ring is None:
            behind[0], behind[-1] = ahead[0], behind[-1] * (estimate != "both")
        return (ahead + behind) / 2

    speed, stiffness = _driving(model, x, seen(gaps), weight / gaps.min(), velocity)
    clock = Clock(t_end, save_at, x.size)
    clock.check_frames(2 * x.size)
    longest = 0.5 * weight / stiffness if stiffness else np.inf
    clock.check_steps(longest, "a greater weight")

    def rate(state: Array) -> Array:
        """The state is the rear car's position and the gaps, which keeps equal gaps equal."""
        v = speed(seen(state[1:]))
        return np.concatenate((v[:1], v[1:] - v[:-1], v[:1] - v[-1:]))

    state = np.append(x[0], gaps)
    saved_x, saved_v = np.empty((2, len(clock.saved), x.size))

    def step_towards(stop: float) -> None:
        dt = (stop - clock.t) / equal_steps(stop - clock.t, longest)
        # Shu and Osher's method is a mean of Euler steps, none of which can close a gap.
        first = rate(state)
        second = rate(state + dt * first)
        third = rate(state + dt / 4 * (first + second))
        state[:] += dt / 6 * (first + second + 4 * third)
        clock.tick(dt, stop)

    def save(frame: int) -> None:
        saved_x[frame], saved_v[frame] = np.cumsum(state[:-1]), speed(seen(state[1:]))

    clock.run(step_towards, save)
    return Platoon(clock.saved, saved_x, saved_v, weight, ring)


def _driving(
    model: Any, x: Array, density: Array, densest: float, velocity: Any
) -> tuple[Callable[[Array], Array], float]:
    """The speed of each car as a function of the density, and a bound on ρ² |dv/dρ|."""
    if isinstance(model, LWR) and velocity is None and np.isfinite(model.speed_bound):
        diagram = model.diagram
        model.checked_state("the closest pair of cars", densest * (1 - 1e-9))
        if diagram.speed(real(diagram.rho_max)) > 1e-12 * diagram.capacity / diagram.rho_max:
            raise ValueError(f"cars would collide: the speed of {diagram!r} must be 0 at rho_max")
        rho = np.linspace(0, diagram.rho_max, 1001)
        stiffness = np.abs(diagram.flow(rho) - rho * diagram.slope(rho)).max()
        return lambda seen: diagram.speed(np.minimum(seen, diagram.rho_max)), float(stiffness)
    if isinstance(model, AwRascle) and velocity is not None and not (model.tau or model.bounds[0]):
        given = evaluate(velocity, x) if callable(velocity) else velocity
        marker = model.checked_state("velocity", (density, given))[1] + model.pressure_law(density)
        jam = model.pressure_law.inverse(marker.max())
        return lambda seen: np.maximum(marker - model.pressure_law(seen), 0), float(
            jam * model.pressure_law.lag(jam)
        )
    raise ValueError(
        f"cars cannot follow {model!r} like this; use LWR without velocity, or AwRascle with "
        "velocity and without tau. Both need a finite speed on an empty road"
    )
