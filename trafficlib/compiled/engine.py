"""Takes single steps, or many in a row, with compiled kernels."""

from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np

from ..models.base import Law
from ..numerics.arrays import Array
from ..road.boundaries import Ends
from ..road.moment import Moment
from ..schemes.base import Scheme
from .codegen import kernel

_BLOCK = 512  # cells at a time, so that a kernel's work stays in the first-level cache
_BURST = 400_000_000  # values stored, or about a quarter of a second, before Ctrl-C is seen


class Rules(NamedTuple):
    """The steps that need no decision."""

    stop: float
    dx: float
    cfl: float
    fixed_dt: float  # 0 to follow `cfl`
    cfl_limit: float
    shortest_step: float
    least_density: float
    most_density: float
    least_inflow: float  # through the left end
    least_outflow: float


_TALLY = np.dtype(
    [(name, float) for name in ("t", "rounding_error", "entered", "exited", "cars", "time_spent")]
)


class Engine:
    """One scheme on one law."""

    def __init__(self, scheme: Scheme, law: Law) -> None:
        self._scheme, self._law, self._size = scheme, law, int(np.prod(law.state_shape))
        try:
            if type(scheme).take_step is not Scheme.take_step:
                raise TypeError("its step is more than a formula for the fluxes")
            self._step = kernel(
                lambda q, ratio: scheme.apply_stencil(law, q, ratio),
                self._size,
                2 * scheme.ghost_cells,
            )
            self._speed = kernel(lambda q, _: [law.edge_speeds(q)], self._size, 1)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"backend='numba' cannot compile {scheme!r} on {law!r} ({error}); "
                "use backend='numpy'"
            ) from None
        self._sweep, self._march, self._fastest = _loops(self._step.function, self._speed.function)
        rows = max(self._step.rows, self._speed.rows)
        self._work = np.empty((rows, _BLOCK + 2 * scheme.ghost_cells + 8))

    def stencil(self, padded: Array, ratio: float) -> tuple[Array, Array]:
        """What `Scheme.apply_stencil` gives."""
        ghosts, shape = self._scheme.ghost_cells, padded.shape[:-1]
        cells = np.ascontiguousarray(np.atleast_2d(padded))
        new, fluxes = np.empty_like(cells), np.empty((self._size, cells.shape[1] - 2 * ghosts + 1))
        self._sweep(cells, new, fluxes, ghosts, ratio, self._step.parameters, self._work)
        return new[:, ghosts:-ghosts].reshape(*shape, -1), fluxes.reshape(*shape, -1)

    def fastest(self, padded: Array) -> float:
        """What `Law.max_speed` gives."""
        cells = np.ascontiguousarray(np.atleast_2d(padded))
        return self._fastest(cells, 0, cells.shape[1] - 1, self._speed.parameters, self._work)

    def march(self, now: Moment, ends: Ends, error: float, **pace: float) -> tuple[int, float]:
        """Take `now` through all the steps that need no decision; `pace` is a part of `Rules`.

        Returns their number, and the rounding `error` of the time after them.
        """
        q = now.q
        least, most = self._law.bounds
        inflow, outflow = (0.0 if end in ends.one_way else -np.inf for end in (0, 1))
        rules = Rules(
            **{name: float(value) for name, value in pace.items()},
            least_density=float(least),
            most_density=float(most),
            least_inflow=inflow,
            least_outflow=outflow,
        )
        tally = np.array(
            [(now.t, error, now.entered, now.exited, now.cars, now.time_spent)], _TALLY
        )
        ghosts, cells = self._scheme.ghost_cells, q.shape[-1]
        padded = np.atleast_2d(ends.pad(q, ghosts, now.t))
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
            tally,
            rules,
            self._step.parameters,
            self._speed.parameters,
            self._work,
        )
        now.q, now.steps = buffers[steps % 2][:, ghosts:-ghosts].reshape(q.shape), now.steps + steps
        now.t, error, now.entered, now.exited, now.cars, now.time_spent = tally.item()
        return steps, error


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
        tallies: Any,
        rules: Rules,
        p: Array,
        speed_p: Array,
        work: Array,
    ) -> int:
        """It stops before any step that lands, is too long or too short, or breaks down.

        Those are left to the common time loop. It returns no array: Numba would turn a pending
        Ctrl-C into a SystemError.
        """
        tally, dx, least, greatest = tallies[0], rules.dx, rules.least_density, rules.most_density
        size, cells = old.shape[0], old.shape[1] - 2 * ghosts
        fluxes, span = np.empty((size, 2)), np.empty((1, 2))
        low, high = _extremes(old[0, ghosts:], cells, 1e308, -1e308)
        for steps in range(most):
            for k in range(size):
                for j in range(copies.shape[0]):
                    old[k, copies[j, 0]] = old[k, copies[j, 1]]
            if size == 1:  # as in ScalarModel.max_speed
                beyond = old[0, ghosts - 1], old[0, ghosts + cells]
                span[0, 0], span[0, 1] = min(low, min(beyond)), max(high, max(beyond))
                speed = fastest(span, 0, 1, speed_p, work)
            else:
                speed = fastest(old, ghosts - 1, cells + 1, speed_p, work)
            dt = rules.fixed_dt if rules.fixed_dt else rules.cfl * dx / speed
            if not rules.shortest_step < dt < 0.99 * (rules.stop - tally.t):
                return steps
            if speed * dt > rules.cfl_limit * dx * (1 + 1e-12):
                return steps
            low, high = sweep(old, new, fluxes, ghosts, dt / dx, p, work)
            if not (least - 1e-12 * high <= low and high <= greatest + 1e-12 * high):
                return steps
            inflow, outflow = fluxes[0, 0], fluxes[0, 1]
            if inflow < rules.least_inflow or outflow < rules.least_outflow:
                return steps
            if low < least or high > greatest:
                for i in range(ghosts, ghosts + cells):
                    new[0, i] = min(max(new[0, i], least), greatest)
                low, high = max(low, least), min(high, greatest)
            after = tally.t + (dt - tally.rounding_error)
            tally.rounding_error = (after - tally.t) - (dt - tally.rounding_error)
            tally.t = after
            tally.entered += dt * inflow
            tally.exited += dt * outflow
            tally.time_spent += dt * (tally.cars + dt * (inflow - outflow) / 2)
            tally.cars += dt * (inflow - outflow)
            old, new = new, old
        return most

    return sweep, march, fastest
