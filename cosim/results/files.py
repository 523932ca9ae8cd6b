"""The files of a run folder, as they are stored."""

import json
import os
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from stat import S_ISREG
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cosim.errors import InputError, refuse, suggest
from cosim.results.layout import check_manifest, summary_problems
from cosim.results.tables import SCHEMAS

# A line here makes a new format. An earlier run reads as if it had these tables with no rows, and
# gains them when it is resumed.
_TABLES_ADDED = {
    2: ("offers", "agents", "messages"),
    3: ("recommitments", "predictions"),
    4: ("contingencies", "ac_hours", "ac_buses", "ac_flows"),
}
FORMAT_VERSION = max(_TABLES_ADDED)
_COLUMNS = {name for schema in SCHEMAS.values() for name in schema.names}
MANIFEST = "manifest.json"
SYSTEMS = "systems.json"
SUMMARY = "summary.csv"
REPORT = "report.html"
REPORT_MARK = '<meta name="generator" content="cosim'  # near the top of a report that is ours
MOST_TEXT_BYTES = 10**11  # of a JSON file or a summary, which takes ten times that to write


def tables_after(version: int) -> list[str]:
    """The tables that came later than this format."""
    return [name for added, names in _TABLES_ADDED.items() if added > version for name in names]


def tables_of(version: int) -> list[str]:
    """The tables for which a finished run of this format has a file."""
    return [name for name in SCHEMAS if name not in tables_after(version)]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        if not S_ISREG(path.stat().st_mode):  # a pipe or a device may never end
            raise ValueError("it is not a plain file")
        if path.suffix != ".parquet" and (size := path.stat().st_size) > MOST_TEXT_BYTES:
            raise ValueError(f"it has {size:,} bytes; the most is {MOST_TEXT_BYTES:,}")
        yield
    except (OSError, RecursionError, ValueError, pa.ArrowException) as error:
        cause = "the file is missing" if isinstance(error, FileNotFoundError) else error
        raise InputError(f"{path}: cannot be read: {cause}") from error


def read_json(path: Path) -> Any:
    with _reading(path):
        return json.loads(path.read_text(encoding="utf-8-sig"))


def read_manifest(folder: Path) -> dict[str, Any]:
    if not os.path.exists(folder):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        beside = []
        with suppress(OSError, ValueError):
            beside = sorted(path.parent.name for path in folder.parent.glob(f"*/{MANIFEST}"))
        raise InputError(f"{folder}: no such folder{suggest(folder.name, beside)}")
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder}: not a run folder, as it has no {MANIFEST}")
    manifest = read_json(folder / MANIFEST)
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if version is None:
        raise InputError(f"{folder}: not a run folder, as its {MANIFEST} has no format_version")
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{folder / MANIFEST}: format version {version} is not one that this cosim reads"
            f" (1 to {FORMAT_VERSION}); if a newer cosim wrote it, upgrade"
        )
    check_manifest(manifest, folder / MANIFEST)
    return manifest


def read_summary(folder: Path) -> pd.DataFrame:
    with _reading(folder / SUMMARY):
        texts = dict.fromkeys(["case", "status", "error"], str)
        summary = pd.read_csv(folder / SUMMARY, converters=texts, float_precision="round_trip")
        if not isinstance(summary.index, pd.RangeIndex):  # so every column has moved
            raise ValueError("its rows have more values than its header")
    refuse(f"{folder / SUMMARY}: cannot be read: {cause}" for cause in summary_problems(summary))
    return summary


def _plain(table: pa.Table) -> pa.Table:
    """Without the metadata by which a file tells pandas what objects to make of it."""
    table.validate(full=True)
    if len(set(table.column_names)) < table.num_columns:
        raise ValueError("two columns have the same name")
    for field in table.schema:
        if field.name in _COLUMNS and (pa.types.is_nested(field.type) or field.type == pa.binary()):
            raise ValueError(f"the column {field.name} is of type {field.type}")
    kept = [name for name in table.column_names if not name.startswith("__index_level_")]
    return table.select(kept).replace_schema_metadata()


def read_table(folder: Path, name: str, case: str | None, member: int | None) -> pa.Table:
    path, wanted = folder / f"{name}.parquet", {"case": case, "member": member}
    filters = [(key, "==", value) for key, value in wanted.items() if value is not None]
    with _reading(path):
        return _plain(pq.read_table(path, filters=filters or None, partitioning=None))


def read_in_batches(folder: Path, name: str) -> Generator[pa.Table, None, None]:
    """A table of any size, in pieces. The first has the columns and no rows."""
    path = folder / f"{name}.parquet"
    with _reading(path), pq.ParquetFile(path) as file:
        yield _plain(file.schema_arrow.empty_table())
        for batch in file.iter_batches():
            yield _plain(pa.table(batch))
