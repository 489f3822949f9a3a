"""Detector files, and what is wrong in them."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from . import import_pandas, require_table
from .cells import Column, decimal_mark
from .columns import EXAMPLES, factor, recognise, words
from .files import Rows, open_table

MEASURED = ["flow", "speed", "density"]


def read_detectors(
    path: str | PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
) -> Any:
    """A DataFrame of position (km), time (s), flow (veh/h), speed (km/h) and density (veh/km).

    The file is delimited text or xlsx, of up to 200 MB. It needs a position, a time and two of the
    other three; the third is computed. Rows come sorted by time and position. Gaps and detector
    faults stay as they are, and give one warning; `detector_faults` lists them.

    Args:
        path: The file.
        columns: The name of the column for any of ``"position"``, ``"time"``, ``"date"``,
            ``"flow"``, ``"speed"`` and ``"density"`` that is not recognised.
        units: The unit of any quantity whose column does not name it, as in ``{"speed": "mph"}``.
        decimal: ``"."`` or ``","``, if the numbers do not show which.
        dayfirst: Whether 01/02/2024 is in February, if the dates do not show it.
        encoding: For a code page other than Windows-1252, if the names of columns depend on it.

    Raises:
        ValueError: For anything that would need a guess, with the row and the cause.
    """
    pd, columns, units = import_pandas(), dict(columns or {}), dict(units or {})
    if unknown := (set(columns) - {"date"} | set(units)) - set(EXAMPLES):
        raise ValueError(f"{sorted(unknown)} is no quantity; use one of {list(EXAMPLES)}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    header, rows, delimiter = open_table(
        Path(path), encoding, lambda row: len(_candidates(row, columns))
    )
    places = _places(header, columns)
    numbers, table = _gather(rows, header, places)
    date, time = table.pop("date", None), table.get("time")
    seconds, start = None, None
    if time is None or date is not None or not time.holds_numbers():
        seconds, start = _calendar_seconds(date, table.pop("time", None), dayfirst)
    factors = {
        quantity: _factor(quantity, column.name, units) for quantity, column in table.items()
    }
    decimal = decimal or decimal_mark(list(table.values()), delimiter)
    values = {
        q: factors[q] * column.numbers(decimal, q not in MEASURED) for q, column in table.items()
    }
    if seconds is not None:
        values["time"] = seconds
    _complete(values)
    frame = _without_repeats(pd.DataFrame(values, index=numbers)[["position", "time", *MEASURED]])
    frame = frame.sort_values(["time", "position"], ignore_index=True)
    frame.attrs["start"] = start
    if len(faults := detector_faults(frame)):
        counts = ", ".join(f"{kind}: {n:,}" for kind, n in faults["fault"].value_counts().items())
        warnings.warn(f"{Path(path).name} has faults ({counts}); see detector_faults", stacklevel=2)
    return _as_table(frame)


def detector_faults(readings: Any) -> Any:
    """A DataFrame of the ``position``, ``time`` and ``fault`` of each reading not to be trusted.

    A fault is a missing or negative value, zero speed with positive flow, or a gap. A gap is listed
    once, at its start, where a station misses a reading at the usual interval of all stations.
    """
    kinds = faulty_values(readings)
    pd, places = import_pandas(), readings[["position", "time"]]
    found = [places[where].assign(fault=kind) for kind, where in kinds.items()]
    if np.isfinite(step := interval(readings)):
        stations, times = places["position"].unique(), places["time"]
        limits = [
            pd.DataFrame({"position": stations, "time": t})
            for t in (times.min() - step, times.max() + step)
        ]
        ordered = pd.concat([places, *limits], ignore_index=True).sort_values(["position", "time"])
        before = ordered[ordered["time"].diff(-1) < -1.5 * step]
        found.append(before.assign(time=before["time"] + step, fault="gap"))
    return pd.concat(found).sort_values(["time", "position"], ignore_index=True)


def faulty_values(readings: Any) -> dict[str, Any]:
    """For each kind of fault within a reading, which rows have it."""
    require_table("readings", readings, ["position", "time", *MEASURED], "read_detectors")
    measured = readings[MEASURED]
    stalled = (readings["speed"] == 0) & (readings["flow"] > 0)
    return {
        "missing value": measured.isna().any(axis=1) & ~stalled,
        "negative value": (measured < 0).any(axis=1),
        "zero speed with positive flow": stalled,
    }


def interval(readings: Any) -> float:
    """The usual time between two readings of a station."""
    steps = readings.sort_values("time").groupby("position")["time"].diff().dropna()
    return float(steps.quantile(0.5, interpolation="lower")) if len(steps) else np.nan


def _as_table(frame: Any) -> Any:
    table = _table_class()(frame)
    table.attrs = frame.attrs
    return table


@cache
def _table_class() -> Any:
    """Defined on first use, as pandas is imported only then."""
    pd = import_pandas()

    class DetectorTable(pd.DataFrame):  # type: ignore[misc, name-defined]
        """A DataFrame that can go to Parquet with a Timestamp in its attrs, which must be JSON."""

        @property
        def _constructor(self) -> Any:  # pandas' hook to keep the class in copies and selections
            return DetectorTable

        def _plain(self) -> Any:
            frame = pd.DataFrame(self)
            frame.attrs = self.attrs
            return frame

        def to_parquet(self, *args: Any, **kwargs: Any) -> Any:
            frame = self._plain()
            if isinstance(start := frame.attrs.get("start"), pd.Timestamp):
                frame.attrs["start"] = start.isoformat()
            return frame.to_parquet(*args, **kwargs)

        def __reduce__(self) -> Any:  # pickle cannot find a class inside a function
            return _as_table, (self._plain(),)

    return DetectorTable


def _candidates(header: Sequence[Any], columns: Mapping[str, str]) -> dict[str, list[int]]:
    given, found = {words(name): quantity for quantity, name in columns.items()}, {}  # type: ignore[var-annotated]
    for i, name in enumerate(header):
        quantity = given.get(words(name))
        if quantity is None and (known := recognise(name)) and known[0] not in columns:
            quantity = known[0]
        if quantity:
            found.setdefault(quantity, []).append(i)
    return found


def _places(header: list[str], columns: Mapping[str, str]) -> dict[str, int]:
    found = _candidates(header, columns)
    for quantity, places in found.items():
        if len(places) > 1:
            names = [header[i] for i in places]
            raise ValueError(
                f"the columns {names} could each be the {quantity}; "
                f"choose with columns={{{quantity!r}: ...}}"
            )
    needed = ["position", *["time"] * ("date" not in found), *columns]
    needed += MEASURED[:2] if len(set(found) & set(MEASURED)) < 2 else []
    if missing := [quantity for quantity in needed if quantity not in found]:
        raise ValueError(
            f"no column for the {missing[0]} among {header!r:.300}; "
            f"name it with columns={{{missing[0]!r}: ...}}"
        )
    return {quantity: places[0] for quantity, places in found.items()}


def _gather(
    rows: Rows, header: list[str], places: dict[str, int]
) -> tuple[list[int], dict[str, Column]]:
    numbers, width = [], max(i for i, name in enumerate(header) if name) + 1
    cells: list[tuple[int, list[Any]]] = [(place, []) for place in places.values()]
    for number, row in rows:
        first = row[0] if row else ""
        if len(row) != width or not first or first == header[0] or str(first).isspace():
            texts = [str(cell).strip() for cell in row]
            if not any(texts) or texts == header:
                continue
            if any(texts[width:]):
                raise ValueError(
                    f"row {number} has more cells than the header; if decimal commas are the "
                    "cause, save the file with semicolons"
                )
            row = [*row, *[""] * width]
        numbers.append(number)
        for place, column in cells:
            column.append(row[place])
    if not numbers:
        raise ValueError("the file has no readings below its header")
    return numbers, {
        q: Column(header[i], column, numbers) for q, (i, column) in zip(places, cells, strict=True)
    }


def _calendar_seconds(
    date: Column | None, time: Column | None, dayfirst: bool | None
) -> tuple[Array, Any]:
    """Seconds since the midnight before the first reading, and that midnight."""
    if time is not None and date is None:
        if time.holds_clock():
            return time.clock_seconds(), None
        date, time = time, None
    assert date is not None
    moments = date.moments(dayfirst)
    start = moments.min().normalize()
    seconds = (moments - start).total_seconds().to_numpy()
    if time is not None and (seconds % 86400).any():
        raise ValueError(
            f"the columns {date.name!r} and {time.name!r} both hold a time of day; "
            f"choose with columns={{'time': {date.name!r}}}"
        )
    return seconds + (time.clock_seconds() if time else 0), start


def _factor(quantity: str, name: str, units: Mapping[str, str]) -> float:
    known = recognise(name)
    unit = units.get(quantity) or (known[1] if known and known[0] == quantity else "")
    if not unit or not (value := factor(quantity, unit)):
        problem = f"has the unknown unit {unit!r}" if unit else "does not name its unit"
        raise ValueError(
            f"column {name!r} {problem}; "
            f"give it as in units={{{quantity!r}: {EXAMPLES[quantity]!r}}}"
        )
    return value


def _complete(values: dict[str, Array]) -> None:
    """Adds the third of flow = density × speed. What would need a division by 0 is NaN."""
    if "flow" not in values:
        values["flow"] = values["density"] * values["speed"]
    for wanted, known in (("density", "speed"), ("speed", "density")):
        if wanted not in values:
            values[wanted] = values["flow"] / np.where(values[known] == 0, np.nan, values[known])


def _without_repeats(frame: Any) -> Any:
    """A row that is repeated to the letter counts once."""
    frame = frame.drop_duplicates()
    clash = frame[frame.duplicated(["position", "time"], keep=False)].sort_values(
        ["position", "time"], kind="stable"
    )
    if len(clash):
        raise ValueError(
            f"rows {clash.index[0]} and {clash.index[1]} give different readings for one "
            "position and time; keep one, or sum the lanes first"
        )
    return frame
