"""One time step, as a scheme or a source sees it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve

from ..numerics.arrays import Array
from .boundaries import Ends


class Step(NamedTuple):
    t: float
    dt: float
    dx: float
    ends: Ends

    @property
    def ratio(self) -> float:
        return self.dt / self.dx

    def pad(self, q: Array, width: int = 1) -> Array:
        """`q` with ghost cells. A boundary that varies is taken at the middle of the step."""
        return self.ends.pad(q, width, self.t + self.dt / 2)

    def update(self, q: Array, fluxes: Array) -> Array:
        """The conservative update: each cell gains what enters it and loses what leaves."""
        return q - self.ratio * (fluxes[..., 1:] - fluxes[..., :-1])

    def solve_linear(self, behind: Array, here: Array, ahead: Array, values: Array) -> Array:
        """The d with behind·d[i−1] + here·d[i] + ahead·d[i+1] = values[i] in every cell i.

        The coefficients have shape (components, components, cells). Beyond the ends d follows
        the boundaries, and is zero where they hold the state.
        """
        size, _, cells = here.shape
        origins = self.ends.origins(cells)
        neighbours = np.stack((origins[:-2], origins[1:-1], origins[2:]))[:, None, None, :]
        entries = np.stack((behind, here, ahead)) * (neighbours >= 0)
        _, row, column, cell = np.indices(entries.shape)
        rows, columns = cell * size + row, np.maximum(neighbours, 0) * size + column
        matrix = csc_array(
            (entries.ravel(), (rows.ravel(), columns.ravel())), shape=(size * cells, size * cells)
        )
        return spsolve(matrix, values.T.ravel()).reshape(values.T.shape).T
