"""Tables as people and spreadsheets save them. A row's number is that of its line or sheet row."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.cell_numbers import NO_VALUE, decimal_mark, number_in
from cosim.readers.header import DELIMITERS, TOP_LINES, find_header, key, split
from cosim.readers.reading import Reading
from cosim.readers.workbook import ERROR_CELL, is_workbook, read_sheet

Rows = NDArray[np.intp]
"""Places among a table's rows."""
_TOP = re.compile(rf"(?:.*\n){{0,{TOP_LINES}}}")
_BLANK_LINE = re.compile(r'\n[,;\t "]*\n')
_MOST_BAD_CELLS = 5


class Table:
    """The header is the line near the top with most of the `expected` keys, `or_else` of these."""

    is_sheet = False

    def __init__(
        self, path: Path, expected: Collection[str], reading: Reading, or_else: Collection[str] = ()
    ) -> None:
        self.path, self.reading, self.is_sheet = path, reading, is_workbook(path)
        sheet = read_sheet(path, (*expected, *or_else), reading) if self.is_sheet else None
        text = (sheet.text if sheet else reading.text(path)) + "\n"
        top, marks = _TOP.findall(text[:1_000_000])[0].split("\n"), "," if sheet else DELIMITERS
        if not (found := find_header(top, expected, marks) or find_header(top, or_else, marks)):
            parted = ", parted by commas, semicolons or tabs" * (not sheet)
            timed = "; name the column of times time, and give any zone in files.time_zone"
            raise InputError(
                f"{path}, row 1: there is no header with columns such as"
                f" {', '.join(list(expected)[:4])}{parted}{timed * ('time' in expected)}"
            )
        index, self._delimiter = found
        self._header_row = index + 1
        self._body = text[sum(len(line) + 1 for line in top[: index + 1]) :]
        if any(line.strip(DELIMITERS + ' "') for line in top[:index]):
            reading.warn("lines above the header are taken as a title", path.name)
        if sheet:
            sheet.refuse_merged(self._header_row)

        self._header = split(top[index], self._delimiter)
        self.names = {key(name): name for name in self._header if name}
        """The columns as the file spells them, by key."""
        keys = [key(name) for name in self._header if name]
        refuse(f"{self.place(column=k)}: it appears twice" for k in keys if keys.count(k) > 1)

    def place(self, row: int | None = None, column: str | None = None) -> str:
        """For messages. Without a row, the header."""
        place = f"{self.path}, row {row or self._header_row}"
        return place if column is None else f"{place}, column {self.names.get(column, column)}"

    def at(self, row: int | np.intp, column: str | None = None) -> str:
        """The place of one of `row_numbers`."""
        return self.place(int(self.row_numbers[row]), column)

    def one_of(self, columns: Collection[str], what: str) -> str | None:
        """The only one of these columns that the table has."""
        found = [column for column in self.names if column in columns]
        if len(found) > 1:
            one, other = (self.names[column] for column in found[:2])
            raise InputError(
                f"{self.place()}: both {one} and {other} may be {what}; rename or remove one"
            )
        return found[0] if found else None

    def require_rows(self) -> None:
        if not re.search(r'[^\s,;"]', self._body):
            raise InputError(f"{self.place()}: there are no rows below the header")

    @property
    def rows(self) -> dict[int, dict[str, str]]:
        """The trimmed cells of each row that is not blank, by row number and column key."""
        rows, problems = self.whole_rows
        refuse(problems)
        return rows

    @cached_property
    def whole_rows(self) -> tuple[dict[int, dict[str, str]], list[str]]:
        """Those `rows` that fit the header, and what is wrong with the others."""
        keys = [key(name) if name else None for name in self._header]
        needed = max(index for index, name in enumerate(self._header) if name) + 1
        lines = csv.reader(
            io.StringIO(self._body), delimiter=self._delimiter, skipinitialspace=True
        )
        rows, problems, row = {}, [], self._header_row + 1
        try:
            for line in lines:
                cells = [cell.strip() for cell in line]
                if not any(cells):
                    pass
                elif any("\n" in cell for cell in line):
                    problems.append(f"{self.place(row)}: a quotation mark is not closed")
                elif not needed <= len(cells) <= len(keys):
                    problems.append(
                        f"{self.place(row)}: {len(cells)} cells, but the header has {len(keys)}"
                    )
                elif any(cell and k is None for k, cell in zip(keys, cells, strict=False)):
                    problems.append(f"{self.place(row)}: a value is in a column without a name")
                else:
                    rows[row] = {k: c for k, c in zip(keys, cells, strict=False) if k is not None}
                row = self._header_row + lines.line_num + 1
        except csv.Error as error:
            problems.append(f"{self.place(row)}: {error}")
        return rows, problems

    def error_in(self, cell: str) -> str | None:
        """The cause for a message, if a sheet's formula failed here."""
        failed = self.is_sheet and ERROR_CELL.fullmatch(cell)
        return f"the cell shows the error {cell}" if failed else None

    def number(self, cell: str, whole: float | None = None) -> float:
        """The finite number in a cell, or ValueError. `whole` is what 100% would stand for."""
        if error := self.error_in(cell):
            raise ValueError(error)
        return number_in(cell, whole, lambda: self._decimal_mark)

    def numbers(self, columns: Sequence[str], whole: float | None = None) -> FloatArray:
        """(row, column) for the columns with these keys, with NaN as in `numbers_with_gaps`."""
        if (plain := self._plain_numbers) is not None:
            return np.array([plain[column] for column in columns]).T
        values, problems = [], list[str]()
        for column in columns:
            try:
                values.append(self.numbers_with_gaps(column, None, whole))
            except InputError as error:
                problems += error.problems
        refuse(problems)
        return np.array(values).T

    @cached_property
    def row_numbers(self) -> IntArray:
        """Those of `rows`, found fast."""
        if self._plain_text is None:
            return np.array(list(self.rows), dtype=np.int64)
        return self._header_row + 1 + np.arange(len(self._plain_text))

    def distinct(self, column: str) -> tuple[list[str], Rows]:
        """A column's different cells in the order of the file, and which of them each row has."""
        if self._plain_text is None:
            cells = pa.array([row[column] for row in self.rows.values()], pa.string())
        else:
            cells = self._plain_text[column].combine_chunks()
        coded = cells.dictionary_encode()
        return [x.strip() for x in coded.dictionary.to_pylist()], coded.indices.to_numpy()

    def labels(self, column: str, what: str) -> tuple[list[str], Rows]:
        """As `distinct`, for a column in which every row must name something."""
        cells, which = self.distinct(column)
        for index, cell in enumerate(cells):
            if cause := self.error_in(cell) if cell else "the cell is empty":
                place = self.at(np.argmax(which == index), column)
                raise InputError(f"{place}: {cause}; {what} is needed")
        return cells, which

    def numbers_with_gaps(
        self, column: str, rows: Rows | None = None, whole: float | None = None
    ) -> FloatArray:
        """NaN for a cell that is empty, or says NA or the like. `rows` index `row_numbers`."""
        cells, which = self.distinct(column)
        rows = np.arange(len(which)) if rows is None else rows
        given = [None if cell.casefold() in NO_VALUE else cell for cell in cells]
        if self._delimiter == ",":  # so there is no doubt about the decimal mark
            with suppress(pa.ArrowInvalid):
                plain = pa.array(given, pa.string()).cast(pa.float64())
                values = plain.to_numpy(zero_copy_only=False)
                if np.count_nonzero(~np.isfinite(values)) == plain.null_count:
                    return values[which[rows]]
        values, problems = np.full(len(cells), np.nan), []
        for cell, first in zip(*np.unique(which[rows], return_index=True), strict=True):
            try:
                if given[cell] is not None:
                    values[cell] = self.number(cells[cell], whole)
            except ValueError as error:
                problems.append(f"{self.at(rows[first], column)}: {error}")
            if len(problems) == _MOST_BAD_CELLS:
                break
        refuse(problems)
        return values[which[rows]]

    @cached_property
    def _plain_text(self) -> pa.Table | None:
        """The cells of a large, clean file. It leaves anything doubtful to `rows`."""
        body = self._body.rstrip("\n")
        if not body or ' "' in body or _BLANK_LINE.search(f"\n{body}\n"):
            return None
        table = self._by_arrow(body, pa.string())
        return table if table is not None and len(table) == body.count("\n") + 1 else None

    @cached_property
    def _plain_numbers(self) -> dict[str, FloatArray] | None:
        """The fast way through a file of nothing but numbers."""
        if self._delimiter != "," or (table := self._by_arrow(self._body, pa.float64())) is None:
            return None
        columns = {name: table[name].to_numpy() for name in self.names}
        return columns if all(np.isfinite(x).all() for x in columns.values()) else None

    def _by_arrow(self, body: str, kind: pa.DataType) -> pa.Table | None:
        if not all(self._header):
            return None
        try:
            return arrow_csv.read_csv(
                pa.BufferReader(body.encode()),
                arrow_csv.ReadOptions(column_names=list(self.names), use_threads=False),
                arrow_csv.ParseOptions(delimiter=self._delimiter),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(self.names, kind)),
            )
        except pa.ArrowInvalid:
            return None

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self._delimiter == ",":
            return "."
        return decimal_mark(cell for row in self.whole_rows[0].values() for cell in row.values())
