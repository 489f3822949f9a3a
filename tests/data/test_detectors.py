from datetime import datetime, time, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openpyxl import Workbook

import trafficlib as tl
from trafficlib.data import files

HEADER = "milepost,minute,flow_veh_5min,speed_mph\n"
CLEAN = HEADER + "1.5,0,100,62.5\n2.25,0,50,25\n1.5,5,110,60\n2.25,5,40,12.5\n"
MILE = 1.609344
EXPECTED = [
    [x * MILE, t, q * 12, v * MILE, q * 12 / (v * MILE)]
    for x, t, q, v in [
        (1.5, 0, 100, 62.5),
        (2.25, 0, 50, 25),
        (1.5, 300, 110, 60),
        (2.25, 300, 40, 12.5),
    ]
]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "readings.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tl.read_detectors(path, **options)

    return read


def timed(header, first, second):
    rows = CLEAN.replace(",0,", f",{first},").replace(",5,", f",{second},")
    return rows.replace("minute", header)


LINES = CLEAN.splitlines(keepends=True)
SAME = {
    "clean": CLEAN,
    **{
        name: ("Straße – Süd\n" + CLEAN).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252")
    },
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("62.5", '"62,5"')
    .replace("12.5", '"12,5"')
    .replace("1.5", '"1,5"')
    .replace("2.25", '"2,25"'),
    "tabs": CLEAN.replace(",", "\t"),
    "upper case, spaces, CRLF": CLEAN.upper().replace(",", " , ").replace("\n", "\r\n"),
    "title and empty rows": "Speed; time, and flow\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "unsorted, with a repeated row": HEADER + "".join(LINES[:0:-1]) + LINES[1],
    "other names": CLEAN.replace(
        HEADER, "Position (miles),Time [min],Volume (veh per 5 min),Avg Speed (mi/h)\n"
    ),
    "extra column": CLEAN.replace("\n", ",speed limit\n"),
    "timestamps": timed("timestamp", "2024-03-01T00:00:00", "2024-03-01 00:05"),
    "date and time": timed("Date,Time", "31.03.2024,0:00", "31.03.2024,00:05:00"),
    "month first": timed("time", "3/31/24 12:00 AM", "3/31/24 12:05 AM"),
    "month names": timed("datetime", "1 Mar 2024 00:00", "1 Mar 2024 00:05"),
    "time of day": timed("time", "00:00", "00:05"),
    "change of offset": timed("time", "2024-03-31T01:00+01:00", "2024-03-31T02:05+02:00"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_spelling_gives_the_same_table(read, content):
    table = read(content)
    assert list(table) == ["position", "time", "flow", "speed", "density"]
    assert_allclose(table, EXPECTED)


def test_xlsx_with_typed_cells_on_a_second_sheet(tmp_path):
    book = Workbook()
    sheet = book.create_sheet("data")
    sheet.append(["A title"])
    sheet.append(["Milepost", "Date", "Time", "flow_veh_5min", "speed_mph"])
    for x, t, q, v in np.loadtxt(LINES[1:], delimiter=",").tolist():
        sheet.append([x, datetime(2024, 1, 2), time(0, int(t)), q, v])
    book.save(tmp_path / "readings.xlsx")
    table = tl.read_detectors(tmp_path / "readings.xlsx")
    assert_allclose(table, EXPECTED)
    assert table.attrs["start"] == datetime(2024, 1, 2)


def test_explicit_columns_units_and_conventions(read):
    options = {
        "columns": {"position": "Ort", "speed": "Tempo"},
        "units": {"position": "m", "speed": "m/s", "density": "veh/m"},
    }
    table = read(
        "Ort;date;Tempo;density\n1.500;01/02/2024 00:01;10;0,05\n", dayfirst=True, **options
    )
    assert_allclose(table, [[1.5, 60, 1800, 36, 50]])
    assert table.attrs["start"].month == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("speed_mph", "speed"), "'speed' does not name its unit"),
        (CLEAN.replace("minute", "time"), "'time' does not name its unit"),
        (CLEAN.replace("milepost", "site"), "no column for the position"),
        (CLEAN.replace("\n", ",speed_kmh\n", 1), "could each be the speed"),
        (
            "\n" + CLEAN.replace("110", "error"),
            "row 5, column 'flow_veh_5min': 'error' is not a number",
        ),
        (CLEAN.replace("2.25,5", ",5"), "row 5, column 'milepost'"),
        (CLEAN + "1.5,0,99,62.5\n", "rows 2 and 6 give different readings"),
        (CLEAN.replace("62.5", "62,5"), "row 2 has more cells"),
        (timed("time", "01/02/2024 00:00", "01/02/2024 00:05"), "row 2.*dayfirst"),
        (timed("time", "13/02/2024", "02/13/2024"), "row 4.*one order"),
        (timed("time", "2024-02-28", "2024-02-30"), "row 4.*not a date"),
        (HEADER.replace(",", ";") + "1,500;0;100;60\n", "row 2.*decimal="),
        (timed("time", "0:00", "noon"), "row 4.*not a time of day"),
        (b"\xd0\xcf\x11\xe0", "old or protected Excel"),
        (HEADER, "no readings"),
        ("", "no column"),
        (b"PK\x03\x04 not a workbook", "no readable"),
    ],
)
def test_what_needs_a_guess_is_refused_with_row_and_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_time_of_day_in_two_columns_is_not_counted_twice(read):
    content = timed("date,time", "2024-03-01 00:00,00:00", "2024-03-01 00:05,00:05")
    with pytest.raises(ValueError, match=r"both hold a time of day.*'time': 'date'"):
        read(content)
    assert_allclose(read(content, columns={"time": "date"}), EXPECTED)


def test_xlsx_durations(tmp_path):
    book = Workbook()
    book.active.append(["milepost", "time", "flow_veh_5min", "speed_mph"])
    for x, t, q, v in np.loadtxt(LINES[1:], delimiter=",").tolist():
        book.active.append([x, timedelta(days=1, minutes=t), q, v])
    book.save(tmp_path / "readings.xlsx")
    assert_allclose(tl.read_detectors(tmp_path / "readings.xlsx")["time"] - 86400, [0, 0, 300, 300])


def test_faults_are_reported_and_kept(read):
    with pytest.warns(UserWarning, match="has faults"):
        table = read(CLEAN + "1.5,10,-1,60\n2.25,10,40,0\n1.5,15,,60\n1.5,20,9,60\n2.25,20,9,60\n")
    assert len(table) == 9 and table["flow"].min() == -12
    assert tl.detector_faults(table)[["time", "fault"]].to_numpy().tolist() == [
        [600, "negative value"],
        [600, "zero speed with positive flow"],
        [900, "missing value"],
        [900, "gap"],
    ]


def test_a_large_file_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 10**6)
    with pytest.raises(ValueError, match="201 MB, over the limit of 200 MB"):
        tl.read_detectors(tmp_path / "large.csv")
