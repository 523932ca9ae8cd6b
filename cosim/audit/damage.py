"""Finds what is damaged in a run folder, once a command has stumbled on it."""

import json
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Annotated

import pyarrow as pa
from pydantic import Field, TypeAdapter

from cosim.audit.description import Bus, Description, Part, Thermal
from cosim.audit.stored import findings_of, reading
from cosim.errors import InputError
from cosim.results.files import MANIFEST, SYSTEMS, read_in_batches, read_json, tables_of
from cosim.results.run import Run
from cosim.results.tables import SCHEMAS
from cosim.settings import Scenario

_MOST_FINDINGS = 3


class _PlacedBus(Bus):
    latitude: Annotated[float, Field(ge=-90, le=90)] | None
    longitude: Annotated[float, Field(ge=-360, le=360)] | None


class _FuelledUnit(Thermal):
    fuel: str


class _Drawn(Part):
    """What only the report reads of a system."""

    name: str
    buses: list[_PlacedBus]
    thermal: list[_FuelledUnit]


class _Gaps(Part):
    gap: float
    dispatch_gap: float


class _Solved(Part):
    solver: _Gaps


class _Case(Part):
    scenario: _Solved


class _Shown(Part):
    """And what only it needs of the manifest."""

    cases: list[_Case]
    versions: dict[str, str]
    warnings: list[str]


def damage(run: Run) -> list[str]:
    """Empty for a sound folder, even if its members failed."""
    try:
        return list(islice(_damage(run), _MOST_FINDINGS))
    except InputError as error:
        return list(error.problems)


def _damage(run: Run) -> Iterator[str]:
    with reading(run.path / MANIFEST):
        cases = [case["scenario"] for case in run.manifest["cases"]]
        base = {k: v for k, v in run.manifest["scenario"].items() if k not in ("compare", "cases")}
        for scenario in (base, *cases):
            Scenario.model_validate(scenario)
        _Shown.model_validate(run.manifest)
    with reading(run.path / SYSTEMS):
        text = json.dumps(read_json(run.path / SYSTEMS))
        for layout in (list[Description], list[_Drawn]):
            TypeAdapter(layout).validate_json(text, strict=True)
    for name in tables_of(run.manifest["format_version"]):
        yield from _columns(run, name)
    failed = run.summary[run.summary.status.isin(["failed", "audit_failed"])]
    known = set(zip(failed.case, failed.member, strict=True))
    for finding in findings_of(run):
        if (finding.case, finding.member) not in known:
            yield f"{run.path}: has been changed since it was written: {finding}"


def _columns(run: Run, name: str) -> Iterator[str]:
    with closing(read_in_batches(run.path, name)) as batches:
        schema = next(batches).schema
    for field in schema:
        due = SCHEMAS[name].field(field.name).type if field.name in SCHEMAS[name].names else None
        if field.type != due and (field.type, due) != (pa.large_string(), pa.string()):
            expected = f"is of type {field.type}, not {due}" if due else "is not one of this table"
            yield f"{run.path / name}.parquet: the column {field.name} {expected}"
