"""Errors, orders of convergence and total variation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require, require_function
from ..models.base import Model
from ..numerics.arrays import Array, real
from ..road.grid import Grid
from ..schemes.base import Scheme
from ..solver.result import Run, states_of
from ..solver.solve import solve

Exact = Callable[[Any, float], Any]


def error_norm(run: Run, exact: Exact, norm: float = 1, *, field: str = "density") -> float:
    """The distance of the last frame from the cell averages of ``exact(x, t)``.

    `norm` is the p of the Lᵖ norm: 1, 2 or ``np.inf``, say. For a system, `field` is
    ``"density"`` or ``"velocity"``.
    """
    require("run", run, Run, "the result of solve")
    return _distance(run, _averages(run.grid, exact, run.t[-1]), norm, field)


def _averages(grid: Grid, exact: Exact, t: float) -> Array:
    require_function("exact", exact, "riemann(model, left, right)")
    return grid.average(lambda x: exact(x, t))


def _distance(run: Run, averages: Array, norm: float, field: str) -> float:
    if not (isinstance(norm, Real) and float(norm) >= 1):
        raise ValueError(f"norm must be a number from 1 to np.inf, not {norm!r}")
    states = states_of(run)[..., -1, :]
    fields = ["density", "velocity"][: states.ndim]
    if field not in fields:
        raise ValueError(f"field must be one of {fields} for {run.model!r}, not {field!r}")
    if averages.shape != states.shape:
        wanted = "a (density, velocity) pair" if len(fields) == 2 else "one number"
        raise ValueError(f"exact must give {wanted} at each point, as {run.model!r} does")
    errors = np.atleast_2d(states - averages)[fields.index(field)]
    return float(np.linalg.norm(errors, norm) * run.grid.dx ** (1 / norm))


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """The errors of several schemes on several grids. It prints as a table."""

    cells: tuple[int, ...]
    """The number of cells of each grid."""
    errors: dict[str, Array]
    """For each scheme's name, its error on each grid."""

    @property
    def orders(self) -> dict[str, float]:
        """The least-squares slope of log error against log dx; NaN if an error is 0 or infinite."""
        return {
            name: -float(np.polyfit(np.log(self.cells), np.log(errors), 1)[0])
            if np.all(np.isfinite(errors) & (errors > 0))
            else np.nan
            for name, errors in self.errors.items()
        }

    def _rows(self) -> list[list[str]]:
        return [["cells", *map(str, self.cells), "order"]] + [
            [name, *(f"{error:.2e}" for error in self.errors[name]), f"{order:z.2f}"]
            for name, order in self.orders.items()
        ]

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(row[0]) for row in rows)
        return "\n".join(r[0].ljust(width) + "".join(c.rjust(10) for c in r[1:]) for r in rows)

    def _repr_html_(self) -> str:
        head, *body = ([escape(cell) for cell in row] for row in self._rows())
        rows = "".join(f"<tr><th>{r[0]}</th><td>{'</td><td>'.join(r[1:])}</td></tr>" for r in body)
        heading = f"<thead><tr><th>{'</th><th>'.join(head)}</th></tr></thead>"
        return f'<table class="dataframe">{heading}<tbody>{rows}</tbody></table>'


def convergence_study(
    model: Model,
    grids: Sequence[Grid],
    exact: Exact,
    t_end: float,
    schemes: Scheme | Sequence[Scheme] | Mapping[str, Scheme],
    *,
    norm: float = 1,
    field: str = "density",
    **options: Any,
) -> Convergence:
    """Start each scheme from ``exact(x, 0)`` on each grid, and measure its error at `t_end`.

    Schemes are named by their `repr`, or by the keys of a mapping. `norm` and `field` are as in
    `error_norm`. Further `options`, such as `boundary` and `cfl`, go to `solve`.
    """
    require("grids", grids, Sequence, "[Grid(-1, 1, cells) for cells in (100, 200, 400)]")
    for grid in grids:
        require("each of grids", grid, Grid, "Grid(-1, 1, cells=100)")
    if len({grid.cells for grid in grids}) < 2 or len({(g.start, g.end) for g in grids}) > 1:
        raise ValueError("an order needs two or more grids of different cells on the same road")
    if not isinstance(schemes, Mapping):
        schemes = {repr(s): s for s in (schemes if isinstance(schemes, Sequence) else [schemes])}
    errors: dict[str, list[float]] = {str(name): [] for name in schemes}
    for grid in grids:
        final = _averages(grid, exact, t_end)
        initial = solve(model, grid, lambda x: exact(x, 0.0), 0.0)
        states = states_of(initial)[..., 0, :]
        for name, scheme in schemes.items():
            run = solve(model, grid, states, t_end, scheme=scheme, save_at=t_end, **options)
            errors[str(name)].append(_distance(run, final, norm, field))
    return Convergence(tuple(g.cells for g in grids), {n: real(e) for n, e in errors.items()})


def total_variation(values: ArrayLike, *, periodic: bool = False) -> Array:
    """The sum of the absolute jumps along the last axis; for ``run.u``, one for each frame."""
    values = np.atleast_1d(real(values))
    closing = values[..., :1] if periodic else values[..., -1:]
    return np.abs(np.diff(values, append=closing)).sum(axis=-1)
