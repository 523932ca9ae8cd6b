"""A Parquet file, read as a table of wind."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.header import key
from cosim.readers.reading import Reading
from cosim.readers.table import Rows
from cosim.readers.text import read_bytes, require_file, require_size
from cosim.readers.wind_table import WindTable
from cosim.settings import Scenario


def is_parquet(path: Path) -> bool:
    return read_bytes(path, 4) == b"PAR1"


class ParquetTable(WindTable):
    """Rows are numbered from 1. It has none of the text of a CSV table, so sets up all its own."""

    def __init__(self, path: Path, scenario: Scenario, reading: Reading) -> None:
        self.path, self.scenario, self.reading, self.in_utc = path, scenario, reading, None
        self._delimiter = ","  # so that the decimal mark of numbers stored as text is a point
        self._plain_numbers = None
        reading.opened(path)
        require_size(path, require_file(path))
        try:
            self._table = parquet.ParquetFile(path).read(use_threads=False)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{path}: cannot be read as Parquet ({error})") from None
        self.names = {key(name): name for name in self._table.column_names}
        keys = [key(name) for name in self._table.column_names]
        refuse(f"{self.place(column=k)}: it appears twice" for k in keys if keys.count(k) > 1)
        if not len(self._table):
            raise InputError(f"{path}: it has no rows")

    def place(self, row: int | None = None, column: str | None = None) -> str:
        place = f"{self.path}, row {row}" if row else str(self.path)
        return place if column is None else f"{place}, column {self.names.get(column, column)}"

    @cached_property
    def row_numbers(self) -> IntArray:
        return np.arange(len(self._table)) + 1

    def distinct(self, column: str) -> tuple[list[str], Rows]:
        cells = self._table[self.names[column]].combine_chunks()
        try:
            if pa.types.is_dictionary(cells.type):
                cells = cells.dictionary_decode()
            if pa.types.is_timestamp(cells.type) and cells.type.tz:
                cells = cells.cast(pa.timestamp(cells.type.unit, "UTC"))
            coded = cells.dictionary_encode(null_encoding="encode")
            texts = coded.dictionary.cast(pa.string()).to_pylist()
        except pa.ArrowException:
            raise InputError(f"{self.place(column=column)}: cannot read {cells.type}") from None
        return [(text or "").strip() for text in texts], coded.indices.to_numpy()

    def numbers_with_gaps(
        self, column: str, rows: Rows | None = None, whole: float | None = None
    ) -> FloatArray:
        cells = self._table[self.names[column]]
        if pa.types.is_duration(cells.type):
            values = cells.to_numpy() / np.timedelta64(1, "h")
        elif pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
            values = cells.to_numpy().astype(float)
        else:
            return super().numbers_with_gaps(column, rows, whole)
        return values if rows is None else values[rows]
