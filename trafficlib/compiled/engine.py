"""Takes single steps, or many in a row, with compiled kernels."""

from functools import lru_cache
from typing import Any

import numba
import numpy as np

from ..models.base import Law
from ..numerics.arrays import Array, real
from ..road.boundaries import Ends
from ..schemes.base import Scheme
from .codegen import kernel

_BLOCK = 512  # cells at a time, so that a kernel's work stays in the first-level cache
_BURST = 400_000_000  # values stored, or about a quarter of a second, before Ctrl-C is seen


class Engine:
    """One scheme on one law."""

    def __init__(self, scheme: Scheme, law: Law) -> None:
        self._scheme, self._law, self._size = scheme, law, 2 if law._components else 1
        try:
            if type(scheme)._advance is not Scheme._advance:
                raise TypeError("its step is more than a formula for the fluxes")
            self._step = kernel(
                lambda q, ratio: scheme._stencil(law, q, ratio), self._size, 2 * scheme._ghosts
            )
            self._speed = kernel(lambda q, _: [law._edge_speeds(q)], self._size, 1)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"backend='numba' cannot compile {scheme!r} on {law!r} ({error}); "
                "use backend='numpy'"
            ) from None
        self._sweep, self._march, self._fastest = _loops(self._step.function, self._speed.function)
        rows = max(self._step.rows, self._speed.rows)
        self._work = np.empty((rows, _BLOCK + 2 * scheme._ghosts + 8))

    def stencil(self, padded: Array, ratio: float) -> tuple[Array, Array]:
        """What `Scheme._stencil` gives."""
        ghosts, shape = self._scheme._ghosts, padded.shape[:-1]
        cells = np.ascontiguousarray(np.atleast_2d(padded))
        new, fluxes = np.empty_like(cells), np.empty((self._size, cells.shape[1] - 2 * ghosts + 1))
        self._sweep(cells, new, fluxes, ghosts, ratio, self._step.parameters, self._work)
        return new[:, ghosts:-ghosts].reshape(*shape, -1), fluxes.reshape(*shape, -1)

    def fastest(self, padded: Array) -> float:
        """What `Law._max_speed` gives."""
        cells = np.ascontiguousarray(np.atleast_2d(padded))
        return self._fastest(cells, 0, cells.shape[1] - 1, self._speed.parameters, self._work)

    def march(self, q: Array, ends: Ends, clock: Array, rules: list[float]) -> tuple[Array, int]:
        """Take all the steps that need no decision; see `_loops` for `clock` and `rules`."""
        ghosts, cells = self._scheme._ghosts, q.shape[-1]
        padded = np.atleast_2d(ends.pad(q, ghosts, 0.0))
        origins = ends.origins(cells, ghosts)
        places = np.r_[:ghosts, cells + ghosts : cells + 2 * ghosts]
        copies = np.array(
            [(i, origins[i] + ghosts) for i in places if origins[i] >= 0], int
        ).reshape(-1, 2)
        buffers = padded, padded.copy()
        steps = self._march(
            *buffers,
            copies,
            ghosts,
            max(_BURST // (cells * len(self._work)), 8),
            clock,
            real([*rules, *self._law._bounds]),
            self._step.parameters,
            self._speed.parameters,
            self._work,
        )
        return buffers[steps % 2][:, ghosts:-ghosts].reshape(q.shape), steps


@numba.njit(fastmath=True)
def _extremes(values: Array, n: int, low: float, high: float) -> tuple[float, float]:
    for i in range(n):
        low, high = min(low, values[i]), max(high, values[i])
    return low, high


@numba.njit(fastmath={"reassoc"})
def _copy_and_sum(source: Array, target: Array, n: int) -> float:
    total = 0.0
    for i in range(n):
        target[i] = source[i]
        total += source[i]
    return total


@lru_cache(maxsize=128)
def _loops(step_kernel: Any, speed_kernel: Any) -> tuple[Any, Any, Any]:
    @numba.njit(error_model="numpy")
    def fastest(cells: Array, first: int, edges: int, p: Array, work: Array) -> float:
        speed = 0.0
        for start in range(0, edges, _BLOCK):
            n = min(_BLOCK, edges - start)
            speed_kernel(cells, first + start, n, 0.0, p, work)
            speed = _extremes(work[0], n, 0.0, speed)[1]
        return speed

    @numba.njit(error_model="numpy")
    def sweep(
        old: Array, new: Array, fluxes: Array, ghosts: int, ratio: float, p: Array, work: Array
    ) -> tuple[float, float]:
        """One step. `fluxes` gets all edges or the two ends. Returns the range of the density."""
        size, cells = old.shape[0], old.shape[1] - 2 * ghosts
        low, high, total = 1e308, -1e308, 0.0
        for start in range(0, cells, _BLOCK):
            n = min(_BLOCK, cells - start)
            step_kernel(old, start, n, ratio, p, work)
            low, high = _extremes(work[0], n, low, high)
            for k in range(size):
                total += _copy_and_sum(work[k], new[k, ghosts + start :], n)
                if fluxes.shape[1] > 2:
                    _copy_and_sum(work[size + k], fluxes[k, start:], n + 1)
                else:
                    fluxes[k, 0] = fluxes[k, 0] if start else work[size + k, 0]
                    fluxes[k, 1] = work[size + k, n]
        return (low, high) if np.isfinite(total) else (np.nan, np.nan)

    @numba.njit(error_model="numpy")
    def march(
        old: Array,
        new: Array,
        copies: Any,
        ghosts: int,
        most: int,
        clock: Array,
        rules: Array,
        p: Array,
        speed_p: Array,
        work: Array,
    ) -> int:
        """`clock` holds t, its rounding error, and what has entered and exited.

        It stops before any step that lands, is too long or too short, or breaks down, and so
        leaves those to the common time loop. It returns no array: Numba would turn a pending Ctrl-C
        into a SystemError.
        """
        stop, dx, cfl, fixed, limit, shortest, least, greatest = rules
        size, cells = old.shape[0], old.shape[1] - 2 * ghosts
        fluxes, span = np.empty((size, 2)), np.empty((1, 2))
        low, high = _extremes(old[0, ghosts:], cells, 1e308, -1e308)
        for steps in range(most):
            for k in range(size):
                for j in range(copies.shape[0]):
                    old[k, copies[j, 0]] = old[k, copies[j, 1]]
            if size == 1:  # as in ScalarModel._max_speed
                beyond = old[0, ghosts - 1], old[0, ghosts + cells]
                span[0, 0], span[0, 1] = min(low, min(beyond)), max(high, max(beyond))
                speed = fastest(span, 0, 1, speed_p, work)
            else:
                speed = fastest(old, ghosts - 1, cells + 1, speed_p, work)
            dt = fixed if fixed else cfl * dx / speed
            if not (shortest < dt < 0.99 * (stop - clock[0]) and speed * dt <= limit * dx):
                return steps
            low, high = sweep(old, new, fluxes, ghosts, dt / dx, p, work)
            if not (least - 1e-12 * high <= low and high <= greatest + 1e-12 * high):
                return steps
            if low < least or high > greatest:
                for i in range(ghosts, ghosts + cells):
                    new[0, i] = min(max(new[0, i], least), greatest)
                low, high = max(low, least), min(high, greatest)
            after = clock[0] + (dt - clock[1])
            clock[0], clock[1] = after, (after - clock[0]) - (dt - clock[1])
            clock[2], clock[3] = clock[2] + dt * fluxes[0, 0], clock[3] + dt * fluxes[0, 1]
            old, new = new, old
        return most

    return sweep, march, fastest
