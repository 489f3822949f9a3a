"""The Riemann problem of a linear system."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite_array
from ..numerics.arrays import Array
from .base import space_time


def linear_riemann(
    matrix: ArrayLike, left: ArrayLike, right: ArrayLike
) -> Callable[[ArrayLike, ArrayLike], Array]:
    """The solution q(x, t) of q_t + A q_x = 0 from a jump at x = 0, with one row per component."""
    matrix, behind, ahead = (
        finite_array(*named) for named in (("matrix", matrix), ("left", left), ("right", right))
    )
    if behind.ndim != 1 or ahead.shape != behind.shape or matrix.shape != 2 * behind.shape:
        raise ValueError(f"matrix has shape {matrix.shape}; it must be square, and fit both states")
    # From NumPy 2.5 on, eig gives complex arrays even if every eigenvalue is real.
    eigenvalues, eigenvectors = np.linalg.eig(matrix)
    if np.iscomplex(eigenvalues).any() or np.linalg.cond(eigenvectors) > 1e7:
        raise ValueError(
            f"matrix is not hyperbolic: its eigenvalues are {np.real_if_close(eigenvalues)}"
        )
    speeds, vectors = eigenvalues.real, eigenvectors.real
    jumps = vectors * np.linalg.solve(vectors, ahead - behind)

    def solution(x: ArrayLike, t: ArrayLike) -> Array:
        x, t = space_time(x, t)
        passed = x[..., None] >= speeds * t[..., None]
        return np.moveaxis(behind + passed @ jumps.T, -1, 0)

    return solution
