"""One sheet of an .xlsx workbook, as the CSV text that holds the same values in the same rows."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from cosim.errors import InputError, refuse, suggest
from cosim.readers import text as files
from cosim.readers.header import TOP_LINES, score
from cosim.readers.reading import Reading

ERROR_CELL = re.compile(r"#(N/A|[A-Z/0_]+[!?])")
MOST_CELLS = 50_000_000
_MOST_ROWS = 1 << 20  # of any sheet
_MOST_PACKING, _SMALL_BYTES = 100, 10_000_000  # real sheets unpack to 5 to 30 times their size
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_MERGED = re.compile(rb"mergeCell\s+ref=.([A-Z]+(\d{1,7}):[A-Z]+(\d{1,7}))")
_NEVER_COMPUTED = re.compile(rb"fullCalcOnLoad=.(1|true)")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')  # in a number format


@dataclass(frozen=True, slots=True)
class Sheet:
    path: Path
    text: str
    merged: list[tuple[str, int, int]]  # each range, with its first and last row

    def refuse_merged(self, header_row: int) -> None:
        """All but the first of merged cells are empty, and would take a default."""
        refuse(
            f"{self.path}, row {first}: the cells {cells} are merged; give each its own value"
            for cells, first, _ in [x for x in self.merged if x[2] > header_row][:5]
        )


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm") and files.read_bytes(path, 2) == b"PK"


def read_sheet(path: Path, expected: Collection[str], reading: Reading) -> Sheet:
    """The one that `files.sheet` names, or else the only one with any of the `expected` keys."""
    reading.opened(path)
    raw = files.read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            return _read(path, raw, expected, reading)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"{path}: cannot be read as a workbook ({error!s:.200})") from None


def _read(path: Path, raw: bytes, expected: Collection[str], reading: Reading) -> Sheet:
    from zipfile import ZipFile

    from openpyxl import load_workbook

    def sheets(values: bool) -> dict[str, Any]:
        book = load_workbook(io.BytesIO(raw), read_only=True, data_only=values, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state too few rows
        return {sheet.title: sheet for sheet in book.worksheets}

    with ZipFile(io.BytesIO(raw)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        files.require_size(path, size, "unpacks to")
        if size > max(_MOST_PACKING * len(raw), _SMALL_BYTES):
            raise InputError(
                f"{path}: it unpacks to {size // len(raw):,} times its size, and the limit is"
                f" {_MOST_PACKING}; save the table as CSV"
            )
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        stale = any(_NEVER_COMPUTED.search(archive.read(name)) for name in books)

    sheet = _chosen(path, sheets(True), expected, reading)
    with sheet._get_source() as source:  # read-only sheets tell neither of these in public
        xml = source.read()
    merged = [(x[1].decode(), int(x[2]), int(x[3])) for x in _MERGED.finditer(xml)]
    has_formulas = _FORMULA.search(xml) is not None
    del xml
    if has_formulas:
        refuse(islice(_uncomputed(path, sheet, sheets(False)[sheet.title], stale), 5))
    return Sheet(path, _as_csv(path, sheet), merged)


def _chosen(path: Path, sheets: dict[str, Any], expected: Collection[str], reading: Reading) -> Any:
    tops = {
        name: [[_text(cell) for cell in row] for row in islice(sheet.iter_rows(), TOP_LINES)]
        for name, sheet in sheets.items()
    }
    used = [name for name, top in tops.items() if any(map(any, top))]
    asked = reading.rules.sheet
    if named := [name for name in sheets if asked and name.casefold() == asked.casefold()]:
        return sheets[named[0]]
    if not used:
        raise InputError(f"{path}: no sheet has anything in its first {TOP_LINES} rows")
    likely = [name for name in used if any(score(row, expected) for row in tops[name])] or used
    if len(likely) > 1:
        fix = f"none is '{asked}', which files.sheet names{suggest(asked, likely)}" if asked else ""
        raise InputError(
            f"{path}: the table may be in the sheets {', '.join(map(repr, likely[:12]))};"
            f" {fix or 'name one in files.sheet'}"
        )
    if others := [name for name in used if name != likely[0]]:
        reading.warn(f"{path.name}: the sheet '{likely[0]}' is read, and not", *others)
    return sheets[likely[0]]


def _rows(path: Path, sheet: Any) -> Iterator[tuple[Any, ...]]:
    """One cell in a far corner makes a small file stand for billions."""
    width = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        width = max(width, len(row))
        if number > _MOST_ROWS or (row and number * width > MOST_CELLS):
            raise InputError(
                f"{path}, row {number}: the sheet spans more than {MOST_CELLS:,} cells or"
                f" {_MOST_ROWS:,} rows; delete what lies outside the table, or save it as CSV"
            )
        yield row


def _uncomputed(path: Path, values: Any, formulas: Any, stale: bool) -> Iterator[str]:
    """A program that writes formulas without computing them stores nothing, or 0."""
    for row, written in zip(_rows(path, values), _rows(path, formulas), strict=True):
        for cell, formula in zip(row, written, strict=True):
            empty = cell.value is None and cell.data_type != "str"
            if formula.data_type == "f" and (empty or (stale and cell.value in (0, time()))):
                yield (
                    f"{path}, row {cell.row}: the formula in {cell.coordinate} was never computed;"
                    " open the workbook in a spreadsheet program, recalculate and save it"
                )


def _as_csv(path: Path, sheet: Any) -> str:
    rows, size = [], 0
    for row in _rows(path, sheet):
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        size += sum(map(len, cells))  # one stored string may fill any number of cells
        files.require_size(path, size, "unpacks to more than")
    width, out = max(map(len, rows), default=0), io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        cells and cells + [""] * (width - len(cells)) for cells in rows
    )
    return out.getvalue()


def _text(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int() | float() if "%" in _codes(cell.number_format):
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        case int() | float():
            return repr(value).removesuffix(".0")
        case datetime():
            since = _rounded(value - datetime.min, cell.number_format)
            return str(datetime.min + timedelta(seconds=since)).removesuffix(" 00:00:00")
        case time() | timedelta():
            if isinstance(value, time):
                value = datetime.combine(datetime.min, value) - datetime.min
            minutes, seconds = divmod(_rounded(value, cell.number_format), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return files.tidy(str(value)).replace("\n", " ").replace("\0", "").strip()


def _rounded(span: timedelta, number_format: str) -> int:
    """In seconds, as the sheet shows it: times made by adding 1/24 drift off the hour."""
    unit = 1 if "s" in _codes(number_format) else 60
    return unit * round(span / timedelta(seconds=unit))


@lru_cache(maxsize=256)
def _codes(number_format: str) -> str:
    return _LITERAL.sub("", number_format).lower()
