"""CSV tables as people and spreadsheets save them. A row's number is its line in the file."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property
from math import isfinite
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.reading import Reading

_DELIMITERS = ",;\t"
_TOP = re.compile(r"(?:.*\n){0,30}")  # the lines among which the header must be
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_BLANK_LINE = re.compile(r'\n[,;\t "]*\n')
_NO_VALUE = frozenset(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-"))
_MOST_BAD_CELLS = 5


def key(name: str) -> str:
    """A column's name without regard to case, spaces and punctuation: `Max MW` is `max_mw`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


class Table:
    """The header is the line near the top that holds most of the `expected` column keys."""

    def __init__(self, path: Path, expected: Collection[str], reading: Reading) -> None:
        self.path = path
        text = reading.text(path) + "\n"
        top = _TOP.findall(text[:1_000_000])[0].split("\n")
        index, self._delimiter = self._find_header(top, expected)
        self._header_row = index + 1
        self._body = text[sum(len(line) + 1 for line in top[: index + 1]) :]
        if any(line.strip(_DELIMITERS + ' "') for line in top[:index]):
            reading.warn("lines above the header are taken as a title", path.name)

        self._header = _split(top[index], self._delimiter)
        self.names = {key(name): name for name in self._header if name}
        """The columns as the file spells them, by key."""
        keys = [key(name) for name in self._header if name]
        refuse(f"{self.place(column=k)}: it appears twice" for k in keys if keys.count(k) > 1)

    def place(self, row: int | None = None, column: str | None = None) -> str:
        """For messages. Without a row, the header."""
        place = f"{self.path}, row {row or self._header_row}"
        return place if column is None else f"{place}, column {self.names.get(column, column)}"

    @cached_property
    def rows(self) -> dict[int, dict[str, str]]:
        """The trimmed cells of each row that is not blank, by row number and column key."""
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
        refuse(problems)
        return rows

    def number(self, cell: str) -> float:
        """The finite number in a cell, or ValueError with the cause."""
        cell = cell.replace("\N{MINUS SIGN}", "-")
        if not cell:
            raise ValueError("the cell is empty; a number is needed")
        if not _NUMBER.fullmatch(cell) or not isfinite(value := float(cell.replace(",", "."))):
            raise ValueError(f"'{cell}' is not a plain number, without units or thousands marks")
        if (match := _MAYBE_THOUSANDS.fullmatch(cell)) and match[1] != self._decimal_mark:
            whole = cell.replace(match[1], "")
            raise ValueError(f"'{cell}' is ambiguous; write {whole} or {value:.4f}")
        return value

    def numbers(self, columns: Sequence[str]) -> FloatArray:
        """(row, column) for the columns with these keys."""
        if (plain := self._plain_numbers(columns)) is not None:
            return plain
        values, problems = np.empty((len(self.rows), len(columns))), []
        for i, (row, cells) in enumerate(self.rows.items()):
            for j, column in enumerate(columns):
                try:
                    values[i, j] = self.number(cells[column])
                except ValueError as error:
                    problems.append(f"{self.place(row, column)}: {error}")
        refuse(problems)
        return values

    @cached_property
    def row_numbers(self) -> IntArray:
        """Those of `rows`, found fast."""
        if self._plain_text is None:
            return np.array(list(self.rows), dtype=np.int64)
        return self._header_row + 1 + np.arange(len(self._plain_text))

    def distinct(self, column: str) -> tuple[list[str], NDArray[np.intp]]:
        """A column's different cells in the order of the file, and which of them each row has."""
        if self._plain_text is None:
            cells = pa.array([row[column] for row in self.rows.values()], pa.string())
        else:
            cells = self._plain_text[column].combine_chunks()
        coded = cells.dictionary_encode()
        return [x.strip() for x in coded.dictionary.to_pylist()], coded.indices.to_numpy()

    def numbers_with_gaps(self, column: str, rows: NDArray[np.intp] | None = None) -> FloatArray:
        """NaN for a cell that is empty, or says NA or the like. `rows` index `row_numbers`."""
        cells, which = self.distinct(column)
        rows = np.arange(len(which)) if rows is None else rows
        given = [None if cell.casefold() in _NO_VALUE else cell for cell in cells]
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
                    values[cell] = self.number(cells[cell])
            except ValueError as error:
                problems.append(f"{self.place(self.row_numbers[rows[first]], column)}: {error}")
            if len(problems) == _MOST_BAD_CELLS:
                break
        refuse(problems)
        return values[which[rows]]

    @cached_property
    def _plain_text(self) -> pa.Table | None:
        """The cells of a large, clean file. It leaves anything doubtful to `rows`."""
        body = self._body.rstrip("\n")
        if not (body and all(self._header)) or ' "' in body or _BLANK_LINE.search(f"\n{body}\n"):
            return None
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(body.encode()),
                arrow_csv.ReadOptions(column_names=list(self.names), use_threads=False),
                arrow_csv.ParseOptions(delimiter=self._delimiter),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(self.names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        return table if len(table) == body.count("\n") + 1 else None

    def _plain_numbers(self, columns: Sequence[str]) -> FloatArray | None:
        """The fast way through a large, clean file. It leaves anything doubtful to `number`."""
        if self._delimiter != "," or not all(self._header):
            return None
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(self._body.encode()),
                arrow_csv.ReadOptions(column_names=list(self.names), use_threads=False),
                convert_options=arrow_csv.ConvertOptions(
                    include_columns=columns, column_types=dict.fromkeys(columns, pa.float64())
                ),
            )
        except pa.ArrowInvalid:
            return None
        values = np.array([column.to_numpy() for column in table.columns]).T
        return values if np.isfinite(values).all() else None

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the file's unambiguous numbers agree on."""
        if self._delimiter == ",":
            return "."
        marks = {
            mark
            for cells in self.rows.values()
            for cell in cells.values()
            for mark in ".,"
            if mark in cell and _NUMBER.fullmatch(cell) and not _MAYBE_THOUSANDS.fullmatch(cell)
        }
        return marks.pop() if len(marks) == 1 else None

    def _find_header(self, lines: list[str], expected: Collection[str]) -> tuple[int, str]:
        found = {
            (index, delimiter): len(set(map(key, _split(line, delimiter))).intersection(expected))
            for index, line in enumerate(lines)
            for delimiter in _DELIMITERS
        }
        best = max(found, key=found.__getitem__)
        if not found[best]:
            raise InputError(
                f"{self.path}, row 1: there is no header with columns such as"
                f" {', '.join(list(expected)[:4])}, parted by commas, semicolons or tabs"
            )
        return best


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]
