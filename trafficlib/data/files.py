"""The rows of a table, from a file as people save it."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any
from zipfile import ZipFile

MAX_BYTES = 200_000_000
_HEADER_WITHIN = 50  # rows

Rows = Iterator[tuple[int, Sequence[Any]]]


def open_table(
    path: Path, encoding: str | None, score: Callable[[Sequence[Any]], int]
) -> tuple[list[str], Rows, str]:
    """The header, the numbered rows below it, and the delimiter.

    The header is the first of the top rows with the highest `score`, for any delimiter or sheet.
    """
    _check_size(path.stat().st_size, "the file")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    _check_size(len(data), "the file")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or protected Excel file; save it as .xlsx or .csv")
    readings = _sheets(data) if _is_workbook(path, data) else _delimited(_decoded(data, encoding))
    best = 0, 0, 0
    for k, (delimiter, rows) in enumerate(readings):
        try:
            for i, (_, row) in enumerate(islice(rows(), _HEADER_WITHIN)):
                best = max(best, (score(row), -k, -i))
        except ValueError:
            # A wrong delimiter may upset the quotes. With the right one, the error comes again.
            if not delimiter:
                raise
    delimiter, rows = readings[-best[1]]
    below = islice(rows(), -best[2], None)
    header = next(below, (0, []))[1]
    return [str(cell).strip() for cell in header], below, delimiter


def _is_workbook(path: Path, data: bytes) -> bool:
    """By its content, since text is often named .xlsx; by its name if the start is lost."""
    damaged = len(data) < 4 or b"[Content_Types].xml" in data
    return data.startswith(b"PK\x03\x04") or (path.suffix.lower() == ".xlsx" and damaged)


def _check_size(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} holds {size / 1e6:,.0f} MB, over the limit of {MAX_BYTES / 1e6:g} MB; split it"
        )


def _decoded(data: bytes, encoding: str | None) -> str:
    marks = {
        "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
        "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    }
    encoding = encoding or next(
        (name for name, mark in marks.items() if data.startswith(mark)), None
    )
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise ValueError(
                f"the file is not in {encoding} ({error}); give its encoding"
            ) from None
    return data.decode("cp1252", errors="replace")  # numbers read the same in every code page


def _delimited(text: str) -> list[tuple[str, Callable[[], Rows]]]:
    def rows(delimiter: str) -> Rows:
        # csv lets an open quote swallow the rest of the file, and then this empty line too.
        # Its strict mode would tell, but also refuses a space after a closing quote.
        lines = chain(io.StringIO(text, newline=""), ["\n"])
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
        row: list[str] = []
        number, following = 0, 1  # a row with a quoted line break goes by its first line
        try:
            for row in reader:
                number, following = following, reader.line_num + 1
                yield number, row
        except csv.Error as error:
            raise ValueError(
                f"row {following} cannot be read ({error}); check its quotes"
            ) from None
        if row:
            raise ValueError(f"row {number} opens a quote that is never closed; check its quotes")

    return [(d, lambda d=d: rows(d)) for d in ",;\t|"]  # type: ignore[misc]


@contextmanager
def _reading_workbook() -> Iterator[None]:
    """Damage shows as an error of zipfile, zlib, the XML parser or openpyxl, of almost any type."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"this is no readable .xlsx file ({error!s:.200}); it may be damaged or cut short, "
            "so fetch it again, or save it as .xlsx or .csv"
        ) from error


def _sheets(data: bytes) -> list[tuple[str, Callable[[], Rows]]]:
    from openpyxl import load_workbook

    with _reading_workbook():
        archive = ZipFile(io.BytesIO(data))
    # A sheet takes about five times as much XML as it does text.
    _check_size(
        sum(part.file_size for part in archive.infolist()) // 5,
        "the workbook, unless it is damaged,",
    )
    with _reading_workbook():
        # openpyxl passes over a sheet that it cannot find, and might leave us with the wrong one.
        if damaged := archive.testzip():
            raise ValueError(f"its part {damaged} is corrupt")
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        if not book.worksheets:
            raise ValueError("it has no sheet")

    def cell(value: Any) -> Any:
        if isinstance(value, bool):  # or it would pass for 0 or 1
            return str(value)
        if isinstance(value, timedelta):
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        return (
            value.isoformat() if isinstance(value, date | time) else "" if value is None else value
        )

    def rows(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # some programs state them wrongly
        with _reading_workbook():  # a sheet is parsed only as its rows are asked for
            for number, row in enumerate(sheet.values, start=1):
                yield number, [cell(value) for value in row]

    return [("", lambda sheet=sheet: rows(sheet)) for sheet in book.worksheets]  # type: ignore[misc]
