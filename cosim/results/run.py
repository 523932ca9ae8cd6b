"""Reads a run folder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cosim.errors import InputError, suggest
from cosim.results.tables import SCHEMAS

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
SYSTEMS = "systems.json"
SUMMARY = "summary.csv"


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
    if version != FORMAT_VERSION:
        raise InputError(
            f"{folder / MANIFEST}: format version {version} is not one that this cosim reads"
            f" ({FORMAT_VERSION}); if a newer cosim wrote it, upgrade"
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


def read_in_batches(folder: Path, name: str) -> Iterator[pd.DataFrame]:
    """A table of any size, in pieces. The first has the columns and no rows."""
    path = folder / f"{name}.parquet"
    with _reading(path), pq.ParquetFile(path) as file:
        yield file.schema_arrow.empty_table().to_pandas()
        for batch in file.iter_batches():
            yield batch.to_pandas()


class Run:
    """A finished run: `path`, `manifest`, `summary` and `table()`. Get one from `load_run`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = read_manifest(path)
        if not self.manifest.get("finished"):
            raise InputError(f"{path}: this run has not finished; go on with --resume")

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each case and member."""
        return read_summary(self.path)

    def table(
        self, name: str, *, case: str | None = None, member: int | None = None
    ) -> pd.DataFrame:
        """A whole table, or only the rows of one case or member."""
        summary = self.summary
        if name != "summary" and name not in SCHEMAS:
            raise InputError(f"there is no table '{name}'{suggest(name, ['summary', *SCHEMAS])}")
        if case is not None:
            if case not in (cases := list(summary.case.unique())):
                raise InputError(f"there is no case '{case}'{suggest(case, cases)}")
            summary = summary[summary.case == case]
        if member is not None:
            if member not in summary.member.to_numpy():
                raise InputError(f"there is no member {member}; the last is {summary.member.max()}")
            summary = summary[summary.member == member]
        if name == "summary":
            return summary.reset_index(drop=True)
        return read_table(self.path, name, case, member).to_pandas()


def load_run(path: str | PathLike[str]) -> Run:
    """Open the folder of a finished run."""
    return Run(Path(path))
