"""Records what a formula does to its arrays, by running it once on symbols."""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..numerics import arrays

OPERATIONS = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "power": "{} ** {}",
    "negative": "-{}",
    "absolute": "abs({})",
    "minimum": "{0} if {0} < {1} else {1}",
    "maximum": "{0} if {0} > {1} else {1}",
    "where": "{1} if {0} else {2}",
    "sqrt": "np.sqrt({})",
    "exp": "np.exp({})",
    "log": "np.log({})",
    "less": "{} < {}",
    "less_equal": "{} <= {}",
    "greater": "{} > {}",
    "greater_equal": "{} >= {}",
    "equal": "{} == {}",
    "bitwise_and": "{} & {}",
    "bitwise_or": "{} | {}",
}
_HELPERS = {__file__, arrays.__file__, sys.modules[NDArrayOperatorsMixin.__module__].__file__}


class Node(NamedTuple):
    operation: str  # one of OPERATIONS, or "input", "shift" or "scalar"
    operands: tuple[int, ...]
    detail: Any  # the row of an input, the offset of a shift, the code of a scalar
    extra: int | None  # its length less the number of cells; None for a scalar


class Trace:
    """A list of nodes, each of which appears once, and the numbers that they refer to."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.parameters: list[float] = []
        self._known: dict[Any, int] = {}

    def symbol(self, *node: Any) -> "Symbol":
        if node not in self._known:
            self._known[node] = len(self.nodes)
            self.nodes.append(Node(*node))
        return Symbol(self, self._known[node])

    def number(self, value: Any) -> "Symbol":
        """A literal stays in the code. Any other number is a parameter, so the code is reusable."""
        frame = sys._getframe(1)
        literal = isinstance(value, int | np.bool_)
        while frame.f_back:
            literal |= any(value is constant for constant in frame.f_code.co_consts)
            if frame.f_code.co_filename not in _HELPERS:
                break
            frame = frame.f_back
        if literal:
            return self.symbol("scalar", (), f"({np.asarray(value).item()!r})", None)
        key = frame.f_code, frame.f_lasti, float(value)
        if key not in self._known:
            self._known[key] = len(self.parameters)
            self.parameters.append(float(value))
        return self.symbol("scalar", (), f"p[{self._known[key]}]", None)


class Symbol(NDArrayOperatorsMixin, arrays.Symbolic):
    """Stands for one node, or for a pair of symbols. Whatever it cannot record is a TypeError."""

    def __init__(self, trace: Trace, content: "int | tuple[Symbol, Symbol]") -> None:
        self.trace, self.content = trace, content

    def parts(self) -> tuple["Symbol", ...]:
        return self.content if isinstance(self.content, tuple) else (self,)

    def paired(self, first: Any, second: Any) -> "Symbol":
        return Symbol(self.trace, (self._lifted(first), self._lifted(second)))

    def _lifted(self, value: Any) -> "Symbol":
        return value if isinstance(value, Symbol) else self.trace.number(value)

    def _applied(self, operation: str, operands: Any) -> "Symbol":
        if operation not in OPERATIONS:
            raise TypeError(f"{operation} is not supported")
        symbols = [self._lifted(operand) for operand in operands]
        if any(isinstance(symbol.content, tuple) for symbol in symbols):
            return self.paired(
                *(self._applied(operation, [s.parts()[k] for s in symbols]) for k in (0, -1))
            )
        nodes: Any = tuple(symbol.content for symbol in symbols)
        extras = {self.trace.nodes[node].extra for node in nodes} - {None}
        if len(extras) > 1:
            raise TypeError("the arrays differ in length")
        return self.trace.symbol(operation, nodes, None, extras.pop() if extras else None)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return self._applied(ufunc.__name__, operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        return self._applied(function.__name__, operands)

    def __getitem__(self, key: Any) -> "Symbol":
        if key == ():
            return self
        if isinstance(self.content, tuple):
            return (
                self.content[key]
                if isinstance(key, int)
                else self.paired(*(s[key] for s in self.content))
            )
        cut, index = key[-1] if isinstance(key, tuple) else key, self.content
        node = self.trace.nodes[index]
        if node.extra is None:
            return self
        if not isinstance(cut, slice) or cut.step or (cut.start or 0) < 0 or (cut.stop or 0) > 0:
            raise TypeError("only the ends of an array can be cut off")
        offset = cut.start or 0
        extra = node.extra - offset + (cut.stop or 0)
        if node.operation == "shift":
            index, offset = node.operands[0], offset + node.detail
        return self.trace.symbol("shift", (index,), offset, extra)

    def __bool__(self) -> bool:
        raise TypeError("it branches on the data")

    def __array__(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("it needs a real array")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        raise TypeError(f"it uses an array's {name}")
