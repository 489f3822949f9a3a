"""Numbers and dates, as they are spelled in a table. Each distinct spelling is parsed once."""

import re
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from ..numerics.arrays import Array, real
from . import import_pandas

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–"}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:[^\d{mark}]\d*)?") for mark in ".,"
}
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_SPACED = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_CLOCK = re.compile(
    r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE
)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})(?!\d),?(.*)")


class Column:
    def __init__(self, name: str, cells: Sequence[Any], rows: Sequence[int]) -> None:
        self.name, self._rows = name, rows
        self._codes, distinct = import_pandas().factorize(np.array(cells, dtype=object))
        self.values = [v.strip().replace("−", "-") if isinstance(v, str) else v for v in distinct]

    def refuse(self, index: int, problem: str) -> NoReturn:
        row = self._rows[int(np.argmax(self._codes == index))]
        raise ValueError(f"row {row}, column {self.name!r}: {self.values[index]!r:.60} {problem}")

    def texts(self) -> list[tuple[int, str]]:
        return [(i, value) for i, value in enumerate(self.values) if isinstance(value, str)]

    def holds_numbers(self) -> bool:
        first = next((str(v) for v in self.values if str(v).lower() not in _MISSING), "0")
        return bool(
            re.fullmatch(r"[+-]?[\d ]*[.,]?[\d.,]*(?:[eE][+-]?\d+)?", first)
        ) and not _DAY_AND_MONTH.fullmatch(first)

    def numbers(self, decimal: str, required: bool) -> Array:
        grouping, parsed = "," if decimal == "." else ".", np.full(len(self.values), np.nan)
        for i, value in enumerate(self.values):
            if not isinstance(value, str | bool):
                parsed[i] = value
            elif (text := _SPACED.sub("", str(value))).lower() not in _MISSING:
                if grouping in text:
                    text = text.replace(grouping, "") if _GROUPED[grouping].fullmatch(text) else "?"
                if not _NUMBER.fullmatch(text := text.replace(decimal, ".")) or np.isinf(
                    float(text)
                ):
                    self.refuse(
                        i, f"is not a number with the decimal mark {decimal!r}; mend or empty it"
                    )
                parsed[i] = float(text)
            elif required:
                self.refuse(i, "leaves a reading without its place or time; fill it in")
        return parsed[self._codes]

    def clock_seconds(self) -> Array:
        seconds = []
        for i, value in enumerate(self.values):
            if not (match := _CLOCK.fullmatch(str(value))):
                self.refuse(i, "is not a time of day; write it as 14:05 or 14:05:30")
            hours = (
                int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
            )
            seconds.append(
                3600 * hours + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))
            )
        return real(seconds)[self._codes]

    def holds_clock(self) -> bool:
        return bool(_CLOCK.fullmatch(str(self.values[0])))

    def moments(self, dayfirst: bool | None) -> Any:
        pd, texts = import_pandas(), [str(value) for value in self.values]
        numeric = {i: m for i, text in enumerate(texts) if (m := _DAY_AND_MONTH.fullmatch(text))}
        if dayfirst is None:
            dayfirst = any(int(m[1]) > 12 for m in numeric.values())
            unsure = [i for i, m in numeric.items() if int(m[1]) != int(m[2])]
            if unsure and not dayfirst and not any(int(m[2]) > 12 for m in numeric.values()):
                self.refuse(
                    unsure[0], "may have the day or the month first; pass dayfirst=True or False"
                )
        for i, m in numeric.items():
            day, month = (m[1], m[2]) if dayfirst else (m[2], m[1])
            if int(month) > 12:
                self.refuse(
                    i,
                    f"has no valid month {'second' if dayfirst else 'first'}; "
                    "use one order throughout",
                )
            texts[i] = f"{'20' * (len(m[3]) == 2)}{m[3]}-{month:0>2}-{day:0>2}{m[4]}"
        moments = pd.Series(
            pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        ).dt.as_unit("us")
        for i in np.flatnonzero(moments.isna()).tolist():
            # Month names and "pm" are safe to leave to pandas; a date without a year is not.
            spelled = re.search(r"\d{4}", texts[i]) and re.search(r"[A-Za-z]{2}|^\d{4}\D", texts[i])
            moment = pd.to_datetime(texts[i], utc=True, errors="coerce") if spelled else pd.NaT
            if moment is pd.NaT:
                self.refuse(i, "is not a date; write it as 2024-03-31 14:05")
            moments[i] = moment
        return pd.DatetimeIndex(moments)[self._codes]


def decimal_mark(columns: Sequence[Column], delimiter: str) -> str:
    """The mark that most numbers prove. 1.234 proves nothing, except in a file of commas."""
    votes, unsure = {".": 0, ",": 0}, None
    for column in columns:
        for i, text in column.texts():
            mark = max(".,", key=text.rfind)
            if mark in text and _NUMBER.fullmatch(re.sub(r"[., ']", "", text)):
                if not _GROUPED[mark].fullmatch(text) or (
                    mark == "." == delimiter.replace(",", ".")
                ):
                    votes[mark] += 1
                elif unsure is None:
                    unsure = column, i
    if unsure and not any(votes.values()):
        unsure[0].refuse(
            unsure[1], "may have a decimal or a thousands mark; pass decimal='.' or ','"
        )
    return max(votes, key=votes.__getitem__)
