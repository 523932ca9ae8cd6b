"""Writes a run's tables as CSV."""

import csv
import re
import warnings
from collections.abc import Callable
from itertools import chain
from pathlib import Path

import pandas as pd

from cosim.errors import InputError, InputWarning, refuse
from cosim.results.files import SUMMARY
from cosim.results.folder import RunFolder
from cosim.results.run import Run, current_batches
from cosim.results.tables import SCHEMAS

_HEADER = b"case,member,"  # how every exported table begins
_ISO_8601 = "%Y-%m-%dT%H:%M:%S"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def _warn(lines: list[str]) -> None:
    for line in lines:
        warnings.warn(line, InputWarning, stacklevel=3)


def export_csv(run: Run, folder: Path, warn: Callable[[list[str]], None] = _warn) -> list[Path]:
    """Write each table as `folder/TABLE.csv`, a batch at a time, so that any size fits.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, and `warn` is told.
    """
    guarded: set[str] = set()
    tables = {name: folder / f"{name}.csv" for name in SCHEMAS}
    paths = [folder / SUMMARY, *tables.values()]
    try:
        in_place = folder.is_dir() and folder.samefile(run.path)
        if not in_place and RunFolder(folder).holds_a_run:
            raise InputError(f"{folder}: holds another run; choose another folder")
        # A grid has a buses.csv and a reserves.csv too.
        refuse(
            f"{path}: not an exported table, and would be replaced; choose another folder"
            for path in paths
            if is_foreign(path, _HEADER)
        )
        folder.mkdir(parents=True, exist_ok=True)
        if not in_place:
            run.summary.head(0).to_csv(folder / SUMMARY, index=False)
            guarded |= append_csv(run.summary, folder / SUMMARY)
        for name, path in tables.items():
            batches = current_batches(run, name)
            next(batches).to_csv(path, index=False)
            for batch in batches:
                guarded |= append_csv(batch, path)
    except OSError as error:
        place = error.filename or folder
        raise InputError(f"{place}: cannot be written: {error.strerror}") from error
    lines = formula_warnings(guarded)
    if in_place and any(map(_is_formula, chain(*_texts(run.summary).values()))):
        lines.append(
            f"{folder / SUMMARY} belongs to the run and was left as it is, though a spreadsheet"
            " would run some of its text as formulas; export to another folder for a safe copy"
        )
    warn(lines)
    return paths


def formula_warnings(guarded: set[str]) -> list[str]:
    examples = ", ".join(repr(text[:40]) for text in sorted(guarded)[:3])
    return [
        "text that a spreadsheet would run as a formula was given a leading apostrophe:"
        f" {examples}{f' and {len(guarded) - 3:,} more' * (len(guarded) > 3)}"
    ] * bool(guarded)


def append_csv(rows: pd.DataFrame, path: Path) -> set[str]:
    """Returns the texts that were given an apostrophe."""
    guarded: set[str] = set()
    quoting: int = csv.QUOTE_MINIMAL
    for column, texts in _texts(rows).items():
        if changes := {text: f"'{text}" for text in texts if _is_formula(text)}:
            guarded.update(changes)
            rows = rows.assign(**{column: rows[column].map(changes).fillna(rows[column])})
        if any("\r" in text for text in texts):
            # Some Pythons leave a lone CR unquoted, and what follows it would begin a new row.
            quoting = csv.QUOTE_NONNUMERIC
    rows.to_csv(path, mode="a", index=False, header=False, date_format=_ISO_8601, quoting=quoting)
    return guarded


def _texts(rows: pd.DataFrame) -> dict[str, list[str]]:
    """The distinct values of each text column."""
    columns = rows.select_dtypes(exclude=["number", "datetime"])
    return {name: list(column.dropna().unique()) for name, column in columns.items()}


def _is_formula(text: str) -> bool:
    return text.startswith(_FORMULA_STARTS) and not _PLAIN_NUMBER.fullmatch(text)


def is_foreign(path: Path, header: bytes) -> bool:
    """Whether there is a file that does not begin as ours do."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return not header.startswith(file.read(len(header)))
