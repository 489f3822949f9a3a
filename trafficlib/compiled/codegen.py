"""Turns a traced formula into loops over scalars, and compiles them."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np

from ..numerics.arrays import Array, real
from .tracing import OPERATIONS, Symbol, Trace


class Kernel(NamedTuple):
    """``function(cells, start, n, ratio, parameters, work)`` handles `n` cells from `start`.

    It leaves its results in the first rows of `work`.
    """

    function: Any
    parameters: Array
    rows: int


def kernel(formula: Callable[[Any, Any], Sequence[Any]], components: int, extra: int) -> Kernel:
    """Compile ``formula(cells, ratio)``, for an array with `extra` more entries than cells."""
    trace = Trace()
    inputs = [trace.symbol("input", (), row, extra) for row in range(components)]
    cells = inputs[0].paired(*inputs) if components == 2 else inputs[0]
    results: Sequence[Symbol] = formula(cells, trace.symbol("scalar", (), "ratio", None))
    outputs: Any = [part.content for result in results for part in result.parts()]
    source, rows = _source(trace, outputs)
    return Kernel(_compiled(source), real(trace.parameters), rows)


@lru_cache(maxsize=128)
def _compiled(source: str) -> Any:
    names: dict[str, Any] = {"np": np}
    exec(source, names)  # made of OPERATIONS and numbers alone
    return numba.njit(names["kernel"], error_model="numpy", fastmath={"contract"})


def _source(trace: Trace, outputs: list[int]) -> tuple[str, int]:
    """An array that is shifted has to be stored; all others live in the loop that uses them."""
    nodes, needed = trace.nodes, set(outputs)
    for index in reversed(range(len(nodes))):
        needed |= set(nodes[index].operands) if index in needed else set()
    shifted = {nodes[i].operands[0] for i in needed if nodes[i].operation == "shift"}
    stored = [*outputs, *sorted(i for i in shifted - set(outputs) if nodes[i].operation != "input")]
    levels: list[int] = []
    for node in nodes:
        waits = node.operation == "shift" and nodes[node.operands[0]].operation != "input"
        levels.append(max((levels[i] for i in node.operands), default=0) + waits)

    ready = {i: f"a{i}" for i in sorted(needed) if nodes[i].operation == "input"}
    lines = [f"{name} = cells[{nodes[i].detail}, start:]" for i, name in ready.items()]
    lines += [f"w{row} = work[{row}]" for row in range(len(stored))]

    def statements(targets: list[int]) -> list[str]:
        wanted, code = set(targets), []
        for index in reversed(range(max(targets) + 1)):
            operation, operands, detail, extra = nodes[index]
            if index in wanted and extra is not None:
                if index in ready:
                    value = f"{ready[index]}[i]"
                elif operation == "shift":
                    value = f"{ready[operands[0]]}[i + {detail}]"
                else:
                    value = OPERATIONS[operation].format(*(f"v{i}" for i in operands))
                    wanted |= set(operands)
                code.append(f"v{index} = {value}")
        return code[::-1]

    for index in sorted(i for i in needed if nodes[i].extra is None):
        operation, operands, detail, _ = nodes[index]
        lines.append(
            f"v{index} = {detail or OPERATIONS[operation].format(*(f'v{i}' for i in operands))}"
        )
    for loop in sorted({(levels[i], -(nodes[i].extra or 0)) for i in stored}):
        rows = {r: i for r, i in enumerate(stored) if (levels[i], -(nodes[i].extra or 0)) == loop}
        body = [*statements(list(rows.values())), *(f"w{r}[i] = v{i}" for r, i in rows.items())]
        lines += [f"for i in range(n + {-loop[1]}):", *(f"    {line}" for line in body)]
        ready |= {i: f"w{r}" for r, i in rows.items()}
    return "\n    ".join(["def kernel(cells, start, n, ratio, p, work):", *lines]), len(stored)
