"""What only a workbook can hold, and the limits on any file."""

import os
import re
from datetime import datetime, time, timedelta
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import load_workbook
from saved_tables import workbook

from cosim.errors import InputError
from cosim.forecast.sources.measured import read_measured
from cosim.readers import read_grid
from cosim.readers.paths import is_grid_folder
from cosim.readers.reading import Reading
from cosim.readers.series import read_series
from cosim.readers.text import MOST_FILE_BYTES
from cosim.settings import FileSettings, Scenario

HEADER = ["unit", "bus", "max_mw", "cost_per_mwh", "owner"]
UNIT = [HEADER, ["G", "A", 100, 20]]
DAY = datetime(2020, 3, 13)
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def thermal(folder):
    """Writes a grid with a thermal.xlsx, and gives that file."""

    def write(rows, formats=(), **sheets):
        grid = folder()
        (grid / "thermal.csv").unlink()
        return workbook(grid / "thermal.xlsx", rows, formats, **sheets)

    return write


def rewrite(path, old, new, part=SHEET):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(old, new, parts[part])
    assert count
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_numbers_name_buses_and_cells_keep_their_kind(folder):
    grid = folder(buses="bus\nA\n12")
    rows = [
        ["unit", "bus", "discharge_mw", "energy_mwh", "charge_efficiency"],
        [7, 12, 1.234, 9, 0.57],
    ]
    rewrite(workbook(grid / "storage.xlsx", rows, {"C": "0", "E": "0%"}), b">12<", b">12.0<")
    [store] = read_grid(grid).storage
    assert (store.name, store.bus) == ("7", "12")
    assert (store.limits.discharge_mw, store.limits.charge_efficiency) == (1.234, 0.57)


def test_a_csv_file_wins_and_other_spreadsheets_are_named(folder):
    grid = folder()
    workbook(grid / "thermal.xlsx", [HEADER, ["X", "A", 1, 1]])
    (grid / "storage.ods").write_bytes(b"PK\x03\x04")
    system = read_grid(grid)
    assert system.thermal[0].name == "G"
    assert system.warnings == (
        "storage.ods is not read; save it as storage.csv or as .xlsx",
        "thermal.xlsx is not read, as there is thermal.csv",
    )


def test_a_workbook_of_buses_makes_a_grid_folder(tmp_path):
    assert not is_grid_folder(tmp_path)
    workbook(tmp_path / "Buses.XLSX", [["bus"], ["A"]])
    assert is_grid_folder(tmp_path)


@pytest.mark.parametrize(
    ("name", "value", "number_format"),
    [("x (%)", 0.5, "0%"), ("x_share", 0.5, "0.0%"), ("x (%)", 50, '0"%"'), ("x (%)", "50 %", "@")],
)
def test_a_percentage_is_the_share_that_it_shows(tmp_path, name, value, number_format):
    path = workbook(tmp_path / "t.xlsx", [["time", name], [DAY, value]], {"B": number_format})
    assert read_measured(path, None, Scenario()).data.share.tolist() == [[0.5]]


@pytest.mark.parametrize(
    ("header", "cells", "formats"),
    [
        (["time"], lambda h: [DAY + timedelta(hours=h, milliseconds=-5 * h)], {}),
        (["time"], lambda h: [DAY + timedelta(hours=h, seconds=-h)], {"A": "d/m/yy h:mm"}),
        (["date", "time"], lambda h: [DAY.date(), time(h)], {}),
        (["date", "time"], lambda h: [DAY, timedelta(hours=h)], {}),
    ],
)
def test_date_cells(tmp_path, header, cells, formats):
    rows = [[*header, "x"], *([*cells(hour), hour] for hour in range(3))]
    series = read_series(workbook(tmp_path / "t.xlsx", rows, formats), Reading()).columns["x"]
    assert (series.start, series.values.tolist()) == (DAY, [0, 1, 2])


def test_dates_that_a_spreadsheet_converted_in_part_are_refused(tmp_path):
    rows = [["time", "x_share"], [datetime(2020, 12, 3, 23), 0], ["13/03/2020 00:00", 0]]
    with pytest.raises(InputError, match=r"row 3, column time: .* day and month swapped"):
        read_measured(workbook(tmp_path / "t.xlsx", rows), None, Scenario())


@pytest.mark.parametrize(
    ("row", "formats", "message"),
    [
        (["G", "A", "#DIV/0!", 20], {}, "row 5, column max_mw: the cell shows the error #DIV/0!"),
        (["G", "A", 100, 20, "#N/A"], {}, "row 5, column owner: the cell shows the error #N/A"),
        (["G", "A", 100, 20, "=B5"], {}, "row 5: the formula in E5 was never computed"),
        (["G", "A", 1, 20], {"C": "0%"}, "row 5, column max_mw: '100%' is not a plain number"),
        (["G", "A", DAY, 20], {}, "row 5, column max_mw: '2020-03-13' is not a plain number"),
    ],
)
def test_bad_cells_are_refused_by_the_sheets_row(thermal, refusal, row, formats, message):
    assert message in refusal(thermal([["Two\nlines"], [], HEADER, [], row], formats).parent)


def test_a_formula_gives_its_stored_result(thermal, refusal):
    path = thermal([HEADER, ["G", "A", "=50*2", 20, '=""']])
    rewrite(
        rewrite(path, rb'<c r="E2"', b'<c r="E2" t="str"'),
        rb"2</f><v ?/?>(</v>)?",
        b"2</f><v>0</v>",
    )
    assert "C2 was never computed" in refusal(path.parent)
    [unit] = read_grid(rewrite(path, b"<v>0</v>", b"<v>100</v>").parent).thermal
    assert (unit.max_mw, unit.owner) == (100, "")


def test_merged_cells_are_refused_but_in_a_title(thermal, refusal):
    path = thermal([["Units"], HEADER, ["G", "A", 100, 20, "us"], ["H", "A", 100, 20]])
    book = load_workbook(path)
    book.active.merge_cells("A1:E1")
    book.save(path)
    assert len(read_grid(path.parent).thermal) == 2
    book.active.merge_cells("E3:E4")
    book.save(path)
    assert "row 3: the cells E3:E4 are merged" in refusal(path.parent)


def test_rows_beyond_the_stated_size_of_a_sheet_are_read(thermal):
    path = rewrite(thermal([*UNIT, ["H", "A", 1, 1]]), b'ref="A1:E3"', b'ref="A1:B2"')
    assert len(read_grid(path.parent).thermal) == 2


def test_a_sheet_is_never_picked_in_silence(thermal, refusal):
    system = read_grid(thermal([["Read me"]], units=UNIT, empty=[]).parent)
    assert system.warnings == ("thermal.xlsx: the sheet 'units' is read, and not: Sheet",)
    grid = thermal(UNIT, planned=[HEADER, ["H", "A", 1, 1]]).parent
    assert "sheets 'Sheet', 'planned'; name one in files.sheet" in refusal(grid)
    assert read_grid(grid, FileSettings(sheet="Planned")).thermal[0].name == "H"
    with pytest.raises(InputError, match="did you mean 'planned'"):
        read_grid(grid, FileSettings(sheet="planed"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 11_000_000, "times its size"),
        (b'<row r="2"', b'<row r="99999999999"', "the sheet spans more than"),
        (b"</sheetData>", b'<row r="9999"><c r="XFD9999"/></row></sheetData>', "spans more than"),
        (b"</sheetData>", b"", "cannot be read as a workbook"),
    ],
    ids=["packed", "long", "wide", "damaged"],
)
def test_workbooks_that_cannot_be_held(thermal, refusal, old, new, message):
    assert message in refusal(rewrite(thermal(UNIT), old, new).parent)


def test_the_limit_holds_for_what_a_workbook_unpacks_to(thermal, refusal, monkeypatch):
    path = thermal(UNIT)
    monkeypatch.setattr("cosim.readers.text.MOST_FILE_BYTES", path.stat().st_size)
    assert "thermal.xlsx: it unpacks to" in refusal(path.parent)


def test_a_file_above_the_limit_is_not_read(folder, refusal):
    grid = folder()
    os.truncate(grid / "loads.csv", MOST_FILE_BYTES + 1)  # which takes no room
    assert f"and the limit is {MOST_FILE_BYTES:,}" in refusal(grid)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no pipes with names")
@pytest.mark.parametrize("name", ["storage.csv", "profiles.xlsx"])
def test_a_pipe_is_not_opened(folder, refusal, name):
    grid = folder()
    os.mkfifo(grid / name)
    assert f"{name}: cannot be read (it is a pipe or a device" in refusal(grid)


@pytest.mark.parametrize(
    ("name", "start"), [("t.xls", b"\xd0\xcf\x11\xe0\xa1\xb1"), ("t.ods", b"PK\x03\x04\x14\x00")]
)
def test_other_workbooks_are_refused(tmp_path, name, start):
    (tmp_path / name).write_bytes(start + bytes(20))
    with pytest.raises(InputError, match=r"of workbooks, only \.xlsx"):
        read_measured(tmp_path / name, None, Scenario())
