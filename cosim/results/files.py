"""The files of a run folder, as they are stored."""

import json
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cosim.errors import InputError, suggest
from cosim.results.tables import SCHEMAS

# A line here makes a new format. An earlier run reads as if it had these tables with no rows, and
# gains them when it is resumed.
_TABLES_ADDED = {
    2: ("offers", "agents", "messages"),
    3: ("recommitments", "predictions"),
    4: ("contingencies", "ac_hours", "ac_buses", "ac_flows"),
}
FORMAT_VERSION = max(_TABLES_ADDED)
MANIFEST = "manifest.json"
SYSTEMS = "systems.json"
SUMMARY = "summary.csv"
REPORT = "report.html"
REPORT_MARK = '<meta name="generator" content="cosim'  # near the top of a report that is ours


def tables_after(version: int) -> list[str]:
    """The tables that came later than this format."""
    return [name for added, names in _TABLES_ADDED.items() if added > version for name in names]


def tables_of(version: int) -> list[str]:
    """The tables for which a finished run of this format has a file."""
    return [name for name in SCHEMAS if name not in tables_after(version)]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, pa.ArrowException) as error:
        cause = "the file is missing" if isinstance(error, FileNotFoundError) else error
        raise InputError(f"{path}: cannot be read: {cause}") from error


def read_json(path: Path) -> Any:
    with _reading(path):
        return json.loads(path.read_text(encoding="utf-8"))


def read_manifest(folder: Path) -> dict[str, Any]:
    if not folder.exists():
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
    return manifest


def read_summary(folder: Path) -> pd.DataFrame:
    with _reading(folder / SUMMARY):
        texts = dict.fromkeys(["case", "status", "error"], str)
        return pd.read_csv(folder / SUMMARY, converters=texts, float_precision="round_trip")


def read_table(folder: Path, name: str, case: str | None, member: int | None) -> pa.Table:
    path, wanted = folder / f"{name}.parquet", {"case": case, "member": member}
    filters = [(key, "==", value) for key, value in wanted.items() if value is not None]
    with _reading(path):
        return pq.read_table(path, filters=filters or None, partitioning=None)


def read_in_batches(folder: Path, name: str) -> Generator[pa.Table, None, None]:
    """A table of any size, in pieces. The first has the columns and no rows."""
    path = folder / f"{name}.parquet"
    with _reading(path), pq.ParquetFile(path) as file:
        yield file.schema_arrow.empty_table()
        for batch in file.iter_batches():
            yield pa.table(batch)
