"""Small waves on a uniform stream: in the model itself, and in a scheme."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import finite_array, positive, require
from ..models.base import Law, State, single_state
from ..models.system import System
from ..numerics.arrays import Array
from ..numerics.search import bisect
from ..road.boundaries import Periodic
from ..road.grid import Grid
from ..schemes.base import Scheme
from ..solver.result import states_of
from ..solver.solve import solve

Complex = NDArray[np.complex128]


def amplification_matrix(
    model: Law, scheme: Scheme, state: State, dx: float, dt: float, theta: ArrayLike
) -> Complex:
    """The matrix by which one step multiplies a small mode exp(iθj) on top of `state`.

    It acts on (density, velocity), or is 1 by 1 for a scalar model; the last two axes are its
    own. It is measured from the scheme's own step, to about ten digits, and includes the model's
    relaxation and viscosity. The mode grows if an eigenvalue has a modulus above 1.
    """
    fastest = _fastest(model, state)
    base = np.atleast_1d(single_state(model, "state", state))
    dx, dt = positive("dx", dx), positive("dt", dt)
    viscosity = getattr(model, "viscosity", 0)
    spread = np.sqrt(viscosity * dt / base[0]) if viscosity else 0
    reach = 8 + int(40 * min((fastest * dt + spread) / dx, 1e3))  # implicit steps have long tails
    offsets = np.arange(-reach, reach + 1.0)
    grid = Grid(0, dx * offsets.size, offsets.size)

    def step(change: Array) -> Array:
        start = np.squeeze(base[:, None] + change[:, None] * (offsets == 0))
        options: Any = {"scheme": scheme, "boundary": Periodic(), "allow_unstable": True}
        run = solve(model, grid, start, dt, dt=dt, **options)
        return np.atleast_2d(states_of(run)[..., -1, :])

    sizes = 1e-5 * np.array([abs(base[0]) or 1.0, fastest])[: base.size]
    columns = [(step(change) - step(-change)) / (2 * change.sum()) for change in np.diag(sizes)]
    modes = np.exp(-1j * np.multiply.outer(finite_array("theta", theta), offsets))
    return np.einsum("...o,cro->...rc", modes, columns)


def stability_limit(model: Law, scheme: Scheme, state: State, dx: float) -> float:
    """The longest time step for which no mode grows on top of `state`, to about five digits.

    It is 0 if no step is stable. That is also so where the model itself is unstable; to judge
    the scheme alone, leave out `tau`. It is infinite if a CFL number of 100 is stable.
    """
    theta = np.linspace(0, np.pi, 401)[1:]

    def unstable(dt: Any) -> bool:
        matrices = amplification_matrix(model, scheme, state, dx, dt, theta)
        if not np.isfinite(matrices).all():
            return True
        growth = np.abs(np.linalg.eigvals(matrices)).max(axis=-1) - 1
        return bool((growth > 1e-10 + 1e-9 * theta**2).any())

    crossing = positive("dx", dx) / (_fastest(model, state) or 1.0)
    trials = crossing * 10.0 ** np.arange(-3, 2.1, 0.5)
    first = next((i for i, dt in enumerate(trials) if unstable(dt)), None)
    if first is None or first == 0:
        return np.inf if first is None else 0.0
    return float(bisect(unstable, trials[first - 1], trials[first], halvings=26))


def _fastest(model: Law, state: State) -> float:
    require("model", model, Law, "PayneWhitham(c0=15)")
    q = model.to_conserved(single_state(model, "state", state))
    return model.max_speed(q[..., None] * np.ones(2))


def dispersion_relation(model: System, density: float, wavenumber: ArrayLike) -> Complex:
    """The two σ of a wave exp(ikx + σt) on a stream in equilibrium, the faster growing first.

    The real part is the growth rate, and −Im σ / k the wave's speed. The last axis is that of σ.
    """
    speed, slope, (slow, fast) = _equilibrium(model, positive("density", density))
    k = finite_array("wavenumber", wavenumber)
    rate = 1 / (getattr(model, "tau", None) or np.inf)
    damping = rate + getattr(model, "viscosity", 0) * k**2 / density
    # (σ + ikλ₁)(σ + ikλ₂) + damping (σ + ikv) + rate · ik (f′ − v) = 0
    half = (1j * k * (slow + fast) + damping) / 2
    constant = -(k**2) * slow * fast + 1j * k * (damping * speed + rate * (slope - speed))
    root = np.sqrt(half**2 - constant)
    return np.stack((root - half, -root - half), axis=-1)


def unstable_densities(model: System) -> list[tuple[float, float]]:
    """The bands of density in which long waves grow.

    That is where the wave speed f′ of the diagram lies outside the model's own λ₁ to λ₂.
    """

    def unstable(density: Array) -> Any:
        _, slope, (slow, fast) = _equilibrium(model, density)
        return np.maximum(slow - slope, slope - fast) > 1e-12 * (abs(fast) + abs(slow))

    _equilibrium(model, 1e-9)
    assert model.diagram is not None
    samples = model.diagram.rho_max * np.linspace(1e-9, 1 - 1e-9, 2001)
    flags = np.pad(unstable(samples), 1) & bool(getattr(model, "tau", None))
    changes, points = np.flatnonzero(np.diff(flags)), np.pad(samples, 1, "edge")
    ends = bisect(lambda rho: unstable(rho) != flags[changes], points[changes], points[changes + 1])
    return [(float(a), float(b)) for a, b in ends.reshape(-1, 2)]


def _equilibrium(model: System, density: Any) -> tuple[Array, Array, Array]:
    if not isinstance(model, System) or getattr(model, "diagram", None) is None:
        raise ValueError(f"{model!r} has no equilibrium; use a system with a diagram and tau")
    assert model.diagram is not None
    speed = model.diagram.speed(density)
    return speed, model.diagram.slope(density), model.wave_speeds((density, speed))
