"""Audits a run folder: that it holds the members that it should, and then each of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from cosim.audit.completeness import AUDITED
from cosim.audit.description import Description
from cosim.audit.findings import Finding
from cosim.audit.grid import Grid
from cosim.audit.member import run_checks
from cosim.errors import InputError
from cosim.results.files import MANIFEST, SYSTEMS, read_json, read_summary, tables_of
from cosim.results.layout import faults
from cosim.results.run import Run, current_table
from cosim.settings import Scenario

_MOST_OF_A_KIND = 100
_Key = tuple[str, int]  # case and member


class _Case(BaseModel):
    name: str
    system: Annotated[int, Field(ge=0)]
    scenario: Scenario


class _Manifest(BaseModel):
    cases: Annotated[list[_Case], Field(min_length=1)]
    members_run: Annotated[int, Field(ge=1)] | None = None  # format 1 always ran them all


def audit_run(run: Run) -> list[Finding]:
    """Check every member. Raises InputError if a file cannot be understood."""
    return _bounded(findings_of(run))


def findings_of(run: Run) -> Iterator[Finding]:
    with reading(run.path / MANIFEST):
        manifest = _Manifest.model_validate(run.manifest)
    cases, members_run = manifest.cases, manifest.members_run
    with reading(run.path / SYSTEMS):
        systems = TypeAdapter(list[Description]).validate_python(read_json(run.path / SYSTEMS))
        if (last := max(case.system for case in cases)) >= len(systems):
            raise ValueError(f"it has no system number {last}, which the manifest refers to")
    rows = _summary_rows(run)

    simulated = {key for key, found in rows.items() if found[0]["status"] != "failed"}
    version = run.manifest["format_version"]
    old = version == 1
    for name in tables_of(version):
        for key, count in _row_counts(run.path / f"{name}.parquet").items():
            if key not in simulated:
                problem = f"{name} has {count:,} rows, but the summary has no such result"
                yield Finding("member", problem, *key)

    for case in cases:
        grid = Grid(systems[case.system])
        stopped_at = None if case.scenario.statistics.precision is None else members_run
        for member in range(stopped_at or case.scenario.members):
            key = (case.name, member)
            found = rows.pop(key, [])
            if len(found) != 1:
                yield Finding("member", f"the summary has {len(found)} rows, expected 1", *key)
                continue
            if (status := found[0]["status"]) != "ok":
                cause = found[0]["error"].strip().rpartition("\n")[2]  # a traceback's last line
                yield Finding("member", f"status is '{status}', expected 'ok': {cause}", *key)
            if key in simulated:
                yield from run_checks(
                    _tables(run, key), found[0], grid, case.scenario, format_1=old
                )
    for key in rows:
        yield Finding("member", "the summary has a row, but the manifest has no such member", *key)


def _summary_rows(run: Run) -> dict[_Key, list[dict[str, Any]]]:
    rows = defaultdict(list)
    for row in read_summary(run.path).fillna({"error": ""}).to_dict("records"):
        rows[row["case"], row["member"]].append(row)
    return rows


def _row_counts(path: Path) -> Counter[_Key]:
    counts: Counter[_Key] = Counter()
    with reading(path), pq.ParquetFile(path) as file:
        _require_columns(file.schema_arrow.names, "case", "member")
        for batch in file.iter_batches(columns=["case", "member"]):
            groups = pa.table(batch).group_by(["case", "member"]).aggregate([([], "count_all")])
            for group in groups.to_pylist():
                counts[group["case"], group["member"]] += group["count_all"]
    return counts


def _tables(run: Run, key: _Key) -> dict[str, pd.DataFrame]:
    tables = {}
    for name in AUDITED:
        with reading(run.path / f"{name}.parquet"):
            tables[name] = current_table(run, name, *key).to_pandas()
    return tables


def _require_columns(found: Iterable[str], *needed: str) -> None:
    if missing := set(needed).difference(found):
        raise ValueError(f"it has no column {min(missing)}")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise faults(error, path) from error
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error


def _bounded(findings: Iterable[Finding]) -> list[Finding]:
    """A fault in every member of a large study must not fill the memory."""
    kept = []
    counts: Counter[str] = Counter()
    for finding in findings:
        counts[finding.check] += 1
        if counts[finding.check] <= _MOST_OF_A_KIND:
            kept.append(finding)
    # These go first, as a reader may be shown only the first few of each kind.
    totals = [
        Finding(check, f"{count:,} findings, of which the first {_MOST_OF_A_KIND} are kept")
        for check, count in counts.items()
        if count > _MOST_OF_A_KIND
    ]
    return totals + kept
