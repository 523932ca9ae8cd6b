"""Writes a run folder. Members go into journals as they end, and the close joins them in order."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import filelock
import pandas as pd

from cosim.errors import InputError, RunError
from cosim.results import files, format_1
from cosim.results.atomic import atomically, remove
from cosim.results.join import join_table
from cosim.results.journal import Entry, Journal, entries
from cosim.results.summary import OPTIONAL, Summary, summarise
from cosim.results.tables import SCHEMAS
from cosim.settings import Scenario

_PARTS = "parts"
_FAILURES = "failures"
_FAILURE = re.compile(r"(\d+-\d+)\.(txt|mps)")
_NAMES = (
    files.SUMMARY,
    files.SYSTEMS,
    *(f"{name}.parquet" for name in SCHEMAS),
    _PARTS,
    files.MANIFEST,
)


class Task(NamedTuple):
    """One member of one case."""

    number: int
    case: str
    member: int

    @property
    def stem(self) -> str:
        """For its files. It has the case's number, so that no name leads out of the folder."""
        return f"{self.number}-{self.member}"


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def holds_a_run(self) -> bool:
        """Other programs write a manifest.json too, which is not ours to replace."""
        try:
            manifest = files.read_json(self.path / files.MANIFEST)
        except InputError:
            return False
        return isinstance(manifest, dict) and manifest.keys() >= {"format_version", "cases"}

    def in_the_way(self) -> list[str]:
        """What a new run would replace."""
        return [name for name in _NAMES if (self.path / name).exists()]

    def foreign_tables(self) -> list[str]:
        """Files of the user's beside an earlier run, under names that later formats have taken."""
        version = files.read_json(self.path / files.MANIFEST)["format_version"]
        later = files.tables_after(version) if isinstance(version, int) and version >= 1 else []
        return [
            f"{name}.parquet"
            for name in later
            if (self.path / f"{name}.parquet").exists() and not self._is_left_by_upgrade(name)
        ]

    @property
    def own_report(self) -> Path | None:
        if (path := self.path / files.REPORT).is_file():
            with path.open("rb") as file:
                return path if files.REPORT_MARK.encode() in file.read(4_096) else None
        return None

    @property
    def has_a_foreign_report(self) -> bool:
        """A user may keep a report.html of their own beside a run."""
        return (self.path / files.REPORT).exists() and not self.own_report

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock however this process ends, so none is ever stale."""
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            held = filelock.FileLock(self.path / ".lock").acquire(timeout=0)
        except filelock.Timeout:
            raise InputError(
                f"{self.path}: in use by another run. If a launcher started both, it does not"
                " match the MPI library, and made copies in place of ranks"
            ) from None
        with held:
            yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Once a run has begun, a failure to write ends it, and blames no member."""
        try:
            yield
        except OSError as error:
            raise RunError(
                f"{self.path}: cannot be written: {error.strerror or error}. What was stored is"
                " kept; when that is mended, go on with --resume"
            ) from error

    def clear(self) -> None:
        """Remove a run's own files, and nothing else."""
        self._keep_failures(set())
        for name in _NAMES:
            remove(self.path / name)

    def begin(self, manifest: dict[str, Any], systems: list[dict[str, Any]]) -> Journal:
        self._write_json(files.MANIFEST, {**manifest, "finished": False})
        self._write_json(files.SYSTEMS, systems)
        if report := self.own_report:
            report.unlink()  # it would soon be out of date
        (self.path / _PARTS).mkdir(exist_ok=True)
        return Journal(self.path.absolute() / _PARTS)

    def checkpoint(self, task: Task) -> Path:
        return self.path / _PARTS / f"{task.stem}.days"

    @property
    def shelf(self) -> Path:
        """For what can be computed again."""
        return self.path / _PARTS / "weather"

    def failure(self, task: Task, suffix: str) -> Path:
        return self.path / _FAILURES / f"{task.stem}.{suffix}"

    def joined_members(self) -> int:
        """How many members the last close had, if there was one."""
        return 1 + max((row.member for row in self._joined()), default=-1)

    def stored(self, cases: Sequence[str]) -> dict[Task, tuple[Summary, Entry | None]]:
        """The members so far: in a journal, or else in the tables of an earlier close."""
        numbers = {case: number for number, case in enumerate(cases)}
        rows = [*((row, None) for row in self._joined()), *entries(self.path / _PARTS)]
        return {Task(numbers[row.case], row.case, row.member): (row, at) for row, at in rows}

    def upgrade(self, scenarios: Mapping[str, Scenario]) -> None:
        """Add what today's format has, before `begin` records that format in the manifest.

        Nothing stored is changed, so if this is interrupted, the run is still whole as it was.
        """
        version = files.read_manifest(self.path)["format_version"]
        if version == 1:
            self._journal_format_1(scenarios)
        for name in files.tables_after(version):
            join_table(self.path, name, [], [])  # the close reads joined members from every table

    def _is_left_by_upgrade(self, name: str) -> bool:
        try:
            with closing(files.read_in_batches(self.path, name)) as batches:
                return next(batches).schema == SCHEMAS[name] and next(batches, None) is None
        except InputError:
            return False

    def _journal_format_1(self, scenarios: Mapping[str, Scenario]) -> None:
        """Store the passed members again, with the columns and figures that came later."""
        (self.path / _PARTS).mkdir(exist_ok=True)
        journal = Journal(self.path / _PARTS)
        sources = {(row.case, row.member): (row, self.path) for row in self._joined()}
        for path in (self.path / _PARTS).glob("[0-9]*/summary.json"):  # it had a folder for each
            row = Summary(**files.read_json(path))
            sources[row.case, row.member] = row, path.parent
        for (case, member), (row, source) in sources.items():
            if row.status == "ok":
                tables = format_1.upgraded(self.path, source, case, member)
                frames = {name: table.to_pandas() for name, table in tables.items()}
                journal.store(summarise(case, member, frames, scenarios[case]), tables)

    def finish(self, manifest: dict[str, Any]) -> None:
        """Join the members that `manifest` says were run. If interrupted, it can be run again."""
        cases = [case["name"] for case in manifest["cases"]]
        stored, members = self.stored(cases), range(manifest["members_run"])
        tasks = [Task(n, case, member) for n, case in enumerate(cases) for member in members]
        if lost := next((task for task in tasks if task not in stored), None):
            raise RunError(
                f"{self.path}: {lost.case}, member {lost.member} was run, but cannot be read back;"
                " check that all ranks share this folder, and go on with --resume"
            )
        rows = [stored[task][0] for task in tasks]
        with_tables = [
            ((task.number, task.member), stored[task][1])
            for task, row in zip(tasks, rows, strict=True)
            if row.status != "failed"
        ]
        for name in SCHEMAS:
            join_table(self.path, name, with_tables, cases)
        self._write_summary(rows)
        self._keep_failures({task.stem for task in tasks if stored[task][0].status == "failed"})
        self._write_json(files.MANIFEST, {**manifest, "finished": True})
        remove(self.path / _PARTS)

    def _joined(self) -> list[Summary]:
        if not (self.path / files.SUMMARY).exists():
            return []
        return [Summary(**row) for row in files.read_summary(self.path).to_dict("records")]

    def _write_summary(self, rows: Sequence[Summary]) -> None:
        table = pd.DataFrame({f.name: [getattr(r, f.name) for r in rows] for f in fields(Summary)})
        table = table.drop(columns=[name for name in OPTIONAL if table[name].isna().all()])
        with atomically(self.path / files.SUMMARY) as draft:
            table.to_csv(draft, index=False)

    def _keep_failures(self, stems: set[str]) -> None:
        for path in (self.path / _FAILURES).glob("*"):
            if (ours := _FAILURE.fullmatch(path.name)) and ours[1] not in stems:
                path.unlink()
                with suppress(OSError):
                    path.parent.rmdir()  # if that was the last

    def _write_json(self, name: str, content: object) -> None:
        with atomically(self.path / name) as draft:
            draft.write_text(json.dumps(content, indent=1, allow_nan=False), encoding="utf-8")
