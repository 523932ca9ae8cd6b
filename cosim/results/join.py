"""Writes one table from all members in order, with only a little of it in memory."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cosim.results.atomic import atomically
from cosim.results.files import read_in_batches
from cosim.results.journal import Entry
from cosim.results.tables import SCHEMAS

Place = tuple[int, int]
"""A case's number and a member, which give the order of the rows."""

# A group for each small member would swell the footer, which readers hold whole.
_GROUP_ROWS = 8_192


def join_table(
    folder: Path, name: str, members: Iterable[tuple[Place, Entry | None]], cases: Sequence[str]
) -> None:
    """A member with no entry has its rows in the table that this one replaces."""
    with (
        atomically(folder / f"{name}.parquet") as draft,
        pq.ParquetWriter(draft, SCHEMAS[name]) as writer,
    ):
        waiting, rows = [], 0
        for piece in _pieces(folder, name, members, cases):
            waiting.append(piece)
            if (rows := rows + len(piece)) >= _GROUP_ROWS:
                writer.write_table(pa.concat_tables(waiting))
                waiting, rows = [], 0
        if rows:
            writer.write_table(pa.concat_tables(waiting))


def _pieces(
    folder: Path, name: str, members: Iterable[tuple[Place, Entry | None]], cases: Sequence[str]
) -> Iterator[pa.Table]:
    with closing(_joined_before(folder, name, cases)) as old:
        head: tuple[Place, pa.Table] | None = ((-1, -1), None)  # the file is opened only if needed
        for place, entry in members:
            if entry is not None:
                yield entry.table(name)
                continue
            while head is not None and head[0] <= place:
                if head[0] == place:
                    yield head[1]
                head = next(old, None)


def _joined_before(
    folder: Path, name: str, cases: Sequence[str]
) -> Generator[tuple[Place, pa.Table], None, None]:
    for batch in read_in_batches(folder, name):
        case = pc.index_in(batch["case"], pa.array(cases)).to_numpy()
        member = batch["member"].to_numpy()
        firsts = np.flatnonzero(np.diff(case, prepend=-1) | np.diff(member, prepend=-1))
        for first, end in pairwise([*firsts, len(batch)]):
            yield (int(case[first]), int(member[first])), batch[first:end]
