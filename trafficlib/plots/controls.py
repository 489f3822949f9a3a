"""The controls of an explorer."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any


class Control:
    """One keyword argument of a drawing function, and the values that it can take."""

    play = False

    def __init__(
        self, name: str, values: Iterable[Any] | Mapping[str, Any], label: str | None, start: Any
    ) -> None:
        self.name, self.label = name, name if label is None else str(label)
        if isinstance(values, Mapping):
            self.texts, self.values = [str(text) for text in values], list(values.values())
        else:
            self.values = list(values)
            self.texts = [f"{v:zg}" if isinstance(v, float) else str(v) for v in self.values]
        if not self.values:
            raise ValueError(f"the control {name!r} has no values; give it at least one")
        wanted = f"{float(start):zg}" if isinstance(start, Real) else str(start)
        matches = [i for i, text in enumerate(self.texts) if text in (wanted, str(start))]
        if start is not None and not matches:
            raise ValueError(
                f"the control {name!r} cannot start at {start!r}; use one of {self.texts}"
            )
        self.start = 0 if start is None else matches[0]


class Slider(Control):
    """A slider over `values` for the argument `name`, with a play button if `play` is set.

    It shows `label`, or else `name`, and begins at the value `start`, or else at the first.
    """

    def __init__(
        self,
        name: str,
        values: Iterable[Any],
        *,
        label: str | None = None,
        start: Any = None,
        play: bool = False,
    ) -> None:
        super().__init__(name, values, label, start)
        self.play = play


class Select(Control):
    """A menu for the argument `name`. `options` lists values, or maps the text shown to each.

    It shows `label`, or else `name`, and begins at the text `start`, or else at the first.
    """

    def __init__(
        self,
        name: str,
        options: Iterable[Any] | Mapping[str, Any],
        *,
        label: str | None = None,
        start: Any = None,
    ) -> None:
        super().__init__(name, options, label, start)
