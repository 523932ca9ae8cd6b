"""Finished members, before they are joined. Each process appends to one file of its own."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import accumulate
from pathlib import Path
from uuid import uuid4

import pyarrow as pa

from cosim.errors import InputError
from cosim.results.records import read_records, write_record
from cosim.results.summary import Summary
from cosim.results.tables import SCHEMAS, Tables

_PATTERN = "[0-9]*-*.journal"


class Journal:
    """Each copy, in each process, makes its own file when it first stores a member."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._attempt = 1 + max(map(_attempt, _journals(folder)), default=0)
        self._path: Path | None = None
        self._end = 0

    def store(self, summary: Summary, tables: Tables) -> None:
        self._path = self._path or self._folder / f"{self._attempt}-{uuid4().hex}.journal"
        packed = {name: _packed(tables[name]) for name in SCHEMAS if len(tables.get(name, ()))}
        header = {"summary": asdict(summary), "sizes": {k: len(v) for k, v in packed.items()}}
        self._end = write_record(self._path, self._end, header, b"".join(packed.values()))


@dataclass(frozen=True, slots=True)
class Entry:
    """Where one member's tables are."""

    path: Path
    offsets: tuple[int, ...]  # at which each of SCHEMAS begins, and the last ends

    def table(self, name: str) -> pa.Table:
        place = list(SCHEMAS).index(name)
        start, end = self.offsets[place : place + 2]
        if start == end:
            return SCHEMAS[name].empty_table()
        with self.path.open("rb") as file:
            file.seek(start)
            options = pa.ipc.IpcReadOptions(use_threads=False)
            return pa.ipc.open_stream(file.read(end - start), options=options).read_all()


def entries(folder: Path) -> Iterator[tuple[Summary, Entry]]:
    """Earlier attempts come first, so a member that was tried again has its last result last."""
    for path in sorted(_journals(folder), key=_attempt):
        for header, _, start in read_records(path):
            try:
                sizes = (header["sizes"].get(name, 0) for name in SCHEMAS)
                row, offsets = Summary(**header["summary"]), tuple(accumulate(sizes, initial=start))
            except (AttributeError, LookupError, TypeError) as error:
                raise InputError(
                    f"{path}: not a journal of this cosim ({error}); remove it, and its members"
                    " will be run again"
                ) from error
            yield row, Entry(path, offsets)


def _journals(folder: Path) -> list[Path]:
    return [path for path in folder.glob(_PATTERN) if path.name.partition("-")[0].isdecimal()]


def _attempt(path: Path) -> int:
    return int(path.name.partition("-")[0])


def _packed(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()
