"""Linear equations that couple each cell to its two neighbours."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgtsv
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve

from .arrays import Array


def solve_neighbours(
    origins: NDArray[np.intp], values: Array, behind: Array, here: Array, ahead: Array
) -> Array:
    """The d with behind·d[i−1] + here·d[i] + ahead·d[i+1] = values[i] in every cell i.

    The coefficients have shape (components, components, cells). For each cell and one more beyond
    each end, `origins` names the cell whose d it has, or is −1 for a d of zero.
    """
    size, _, cells = here.shape
    if size == 1 and cells > 2:
        return _tridiagonal(behind[0, 0], here[0, 0], ahead[0, 0], origins, values)
    neighbours = np.stack((origins[:-2], origins[1:-1], origins[2:]))[:, None, None, :]
    entries = np.stack((behind, here, ahead)) * (neighbours >= 0)
    _, row, column, cell = np.indices(entries.shape)
    rows, columns = cell * size + row, np.maximum(neighbours, 0) * size + column
    places = np.array([rows.ravel(), columns.ravel()], np.intc)  # as SciPy 1.11 insists
    matrix = csc_array((entries.ravel(), places), shape=(size * cells, size * cells))
    return spsolve(matrix, values.T.ravel()).reshape(values.T.shape).T


def _tridiagonal(
    behind: Array, here: Array, ahead: Array, origins: NDArray[np.intp], values: Array
) -> Array:
    """Ten times faster than a sparse solve. The two boundary entries go in by Woodbury's rule."""
    columns = np.zeros((here.size, 3))
    columns[:, 0] = values
    copied = origins[[0, -1]]
    columns[[0, -1], [1, 2]] = np.where(copied >= 0, [behind[0], ahead[-1]], 0)
    *_, solved, singular = dgtsv(behind[1:], here, ahead[:-1], columns)
    if singular:
        raise np.linalg.LinAlgError("singular matrix")
    ghosts = np.linalg.solve(np.eye(2) + solved[copied, 1:], solved[copied, 0])
    return solved[:, 0] - solved[:, 1:] @ ghosts
