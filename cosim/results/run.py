"""Reads a finished run."""

from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa

from cosim.errors import InputError, suggest
from cosim.results import format_1
from cosim.results.files import (
    SUMMARY,
    read_in_batches,
    read_manifest,
    read_summary,
    read_table,
    tables_of,
)
from cosim.results.tables import SCHEMAS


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
        summary = read_summary(self.path)
        if len(again := summary[summary.duplicated(["case", "member"])]):  # it would count twice
            raise InputError(
                f"{self.path / SUMMARY}, row {again.index[0] + 2}: member {again.member.iloc[0]} of"
                f" {again.case.iloc[0]} has a row already"
            )
        return summary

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
        return current_table(self, name, case, member).to_pandas()


def current_table(run: Run, name: str, case: str | None, member: int | None) -> pa.Table:
    """In today's format, whichever it was stored in."""
    version = run.manifest["format_version"]
    if name in tables_of(version):
        table = read_table(run.path, name, case, member)
        return format_1.padded(name, table) if version == 1 else table
    parts = [SCHEMAS[name].empty_table()]
    if name == "agents":  # which format 1 lacks, but implies
        rows = run.summary[run.summary.status != "failed"]
        parts += [
            _implied_agents(run, *key)
            for key in zip(rows.case, rows.member, strict=True)
            if case in (None, key[0]) and member in (None, key[1])
        ]
    return pa.concat_tables(parts)


def _implied_agents(run: Run, case: str, member: int) -> pa.Table:
    try:
        return format_1.upgraded(run.path, run.path, case, member)["agents"]
    except (AttributeError, LookupError, TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(
            f"{run.path}: its files do not agree on member {member} of {case} ({error!r:.200})"
        ) from error


def current_batches(run: Run, name: str) -> Iterator[pd.DataFrame]:
    """A table of any size, in pieces. The first has the columns and no rows."""
    version = run.manifest["format_version"]
    if name not in tables_of(version):
        yield SCHEMAS[name].empty_table().to_pandas()
        yield run.table(name)
        return
    for batch in read_in_batches(run.path, name):
        yield (format_1.padded(name, batch) if version == 1 else batch).to_pandas()


def load_run(path: str | PathLike[str]) -> Run:
    """Open the folder of a finished run."""
    return Run(Path(path))
