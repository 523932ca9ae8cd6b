"""What every reader of a run folder takes for granted in its manifest and its summary."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cosim.errors import InputError
from cosim.results.summary import Summary

_Count = Annotated[int, Field(strict=True, ge=0)]
_Positive = Annotated[int, Field(strict=True, ge=1)]


class _Part(BaseModel):
    model_config = ConfigDict(defer_build=True)


class _Scenario(_Part):
    """Other keys are not judged, so that a run opens whichever keys its release had."""

    name: str
    start: date
    days: Annotated[_Positive, Field(le=36_600)]
    members: _Positive
    seed: _Count


class _Plugin(_Part):
    file: str
    sha256: str


class _Case(_Part):
    name: str
    system: _Count
    scenario: _Scenario
    weather_inputs: dict[str, str] = Field(default_factory=dict)
    plugins: list[_Plugin] = Field(default_factory=list)


class _Manifest(_Part):
    format_version: _Positive
    first_format_version: _Positive = 1
    scenario: _Scenario
    cases: Annotated[list[_Case], Field(min_length=1)]
    inputs: list[dict[str, str]] = Field(default_factory=list)
    versions: dict[str, str] = Field(default_factory=dict)
    earlier_releases: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    members_kept: _Count = 0
    members_run: _Positive | None = None
    finished: Annotated[bool, Field(strict=True)] = False


def check_manifest(manifest: dict[str, Any], path: Path) -> None:
    try:
        names = [case.name for case in _Manifest.model_validate(manifest).cases]
    except ValidationError as error:
        raise faults(error, path) from None
    if len(set(names)) < len(names):
        raise InputError(f"{path}: cases: two have the same name")


def faults(error: ValidationError, path: Path) -> InputError:
    places = ((".".join(map(str, fault["loc"])), fault["msg"]) for fault in error.errors())
    return InputError(*(f"{path}: {place}: {cause}" for place, cause in places))


def summary_problems(summary: pd.DataFrame) -> Iterator[str]:
    """Figures may be missing, as earlier formats have fewer."""
    for field in fields(Summary):
        if field.name not in summary:
            if field.type is not float:
                yield f"it has no column {field.name}"
        elif field.type is int and len(summary) and summary[field.name].dtype.kind != "i":
            yield "a member is not a whole number"
        elif field.type is float and len(summary) and summary[field.name].dtype.kind not in "iuf":
            column = summary[field.name]
            wrong = pd.to_numeric(column.astype(str), errors="coerce").isna() & column.notna()
            row = int(wrong.argmax())
            yield f"row {row + 2}, column {field.name}: '{column.iloc[row]!s:.40}' is not a number"
