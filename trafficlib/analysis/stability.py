"""What a scheme does to a linear wave, measured from its own response to an impulse."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import finite, finite_array, positive
from ..models.advection import Advection
from ..numerics.arrays import Array
from ..road.boundaries import Periodic
from ..road.grid import Grid
from ..schemes.base import Scheme
from ..schemes.high_resolution import HighResolution
from ..solver.solve import solve


def _impulse_response(scheme: Scheme, cfl: float) -> tuple[Array, Array]:
    """Cell offsets, and what one step on u_t + a u_x = 0 moves there from a single cell."""
    if isinstance(scheme, HighResolution):
        raise ValueError(
            f"{scheme!r} is not linear, so it treats a mode and an impulse differently"
        )
    reach = 32 + 40 * int(abs(cfl))  # an implicit step has tails that decay over `cfl` cells
    offsets = np.arange(-reach, reach + 1.0)
    grid = Grid(0, offsets.size, offsets.size)
    options: Any = {"scheme": scheme, "boundary": Periodic(), "allow_unstable": True}
    run = solve(Advection(cfl), grid, offsets == 0, t_end=1, dt=1, **options)
    return offsets, run.u[-1]


def amplification_factor(scheme: Scheme, cfl: float, theta: ArrayLike) -> NDArray[np.complex128]:
    """The factor by which one step multiplies the mode exp(iθj), at `cfl` = a dt/dx.

    The exact factor is exp(−iθ cfl). A linear scheme is stable if no modulus exceeds 1.
    """
    offsets, weights = _impulse_response(scheme, finite("cfl", cfl))
    modes = np.exp(-1j * np.multiply.outer(finite_array("theta", theta), offsets))
    return np.dot(modes, weights)


def numerical_viscosity(scheme: Scheme, speed: float, dx: float, dt: float) -> float:
    """The ε in the modified equation u_t + a u_x = ε u_xx of a linear scheme, for a = `speed`.

    Diffusion spreads an impulse to the variance 2 ε dt in one step, which is what is measured.
    """
    dx, dt = positive("dx", dx), positive("dt", dt)
    offsets, weights = _impulse_response(scheme, finite("speed", speed) * dt / dx)
    variance = weights @ offsets**2 - (weights @ offsets) ** 2
    return float(variance * dx**2 / (2 * dt))
