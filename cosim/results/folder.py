"""Writes a run folder. Each member is stored as it ends; the close joins them in order."""

import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow.parquet as pq

from cosim.errors import InputError
from cosim.results import files, format_1
from cosim.results.summary import Summary, summarise
from cosim.results.tables import SCHEMAS, Tables
from cosim.settings import Scenario

_PARTS = "parts"
_PART_SUMMARY = "summary.json"
_NAMES = (
    files.SUMMARY,
    files.SYSTEMS,
    *(f"{name}.parquet" for name in SCHEMAS),
    _PARTS,
    files.MANIFEST,
)


class Task(NamedTuple):
    """One member of one case. Paths use the case's number, so no name leads out of the folder."""

    number: int
    case: str
    member: int


@contextmanager
def _atomically(path: Path) -> Iterator[Path]:
    """Write to the yielded path. `path` then appears whole, or not at all."""
    draft = path.with_name(f".{path.name}.draft")
    _remove(draft)
    yield draft
    if path.is_dir():
        _remove(path)
    draft.replace(path)


def _remove(path: Path) -> None:
    if path.is_dir():
        doomed = path.with_name(f".{path.name}.removed")  # so that nobody sees half a folder
        shutil.rmtree(doomed, ignore_errors=True)
        shutil.rmtree(path.rename(doomed))
    else:
        path.unlink(missing_ok=True)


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

    def clear(self) -> None:
        """Remove a run's own files, and nothing else."""
        for name in _NAMES:
            _remove(self.path / name)

    def begin(self, manifest: dict[str, Any], systems: list[dict[str, Any]]) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        self._write_json(files.MANIFEST, {**manifest, "finished": False})
        self._write_json(files.SYSTEMS, systems)
        (self.path / _PARTS).mkdir(exist_ok=True)

    def store(self, task: Task, summary: Summary, tables: Tables) -> None:
        with _atomically(self._part(task)) as draft:
            draft.mkdir()
            for name, table in tables.items():
                pq.write_table(table, draft / f"{name}.parquet")
            (draft / _PART_SUMMARY).write_text(json.dumps(asdict(summary)), encoding="utf-8")

    def summaries(self, tasks: Sequence[Task]) -> dict[Task, Summary]:
        """The members stored so far: by this run, or by one that it resumes."""
        joined = {}
        if (self.path / files.SUMMARY).exists():
            rows = files.read_summary(self.path).to_dict("records")
            joined = {(row["case"], row["member"]): row for row in rows}
        found = {}
        for task in tasks:
            if self._part(task).is_dir():
                found[task] = Summary(**files.read_json(self._part(task) / _PART_SUMMARY))
            elif (task.case, task.member) in joined:
                found[task] = Summary(**joined[task.case, task.member])
        return found

    def upgrade(self, scenarios: Mapping[Task, Scenario]) -> None:
        """Store the passed members of a format 1 run again. If interrupted, it can be run again."""
        if files.read_manifest(self.path)["format_version"] > 1:
            return
        (self.path / _PARTS).mkdir(exist_ok=True)
        for task, row in self.summaries(list(scenarios)).items():
            if row.status == "ok":
                tables = format_1.upgraded(self.path, self._source(task), task.case, task.member)
                frames = {name: table.to_pandas() for name, table in tables.items()}
                self.store(task, summarise(task.case, task.member, frames, scenarios[task]), tables)

    def finish(self, tasks: Sequence[Task]) -> None:
        """Join the members, one in memory at a time. If interrupted, this can be run again."""
        summaries = self.summaries(tasks)
        with_tables = [task for task in tasks if summaries[task].status != "failed"]
        for name, schema in SCHEMAS.items():
            target = self.path / f"{name}.parquet"
            with _atomically(target) as draft, pq.ParquetWriter(draft, schema) as writer:
                for task in with_tables:
                    source = self._source(task)
                    writer.write_table(files.read_table(source, name, task.case, task.member))
        with _atomically(self.path / files.SUMMARY) as draft:
            rows = pd.DataFrame([asdict(summaries[task]) for task in tasks])
            # With no rates the column is left out, so that only a failed member has a NaN.
            rows = rows.drop(columns="co2_t") if rows.co2_t.isna().all() else rows
            rows.to_csv(draft, index=False)
        self._write_json(files.MANIFEST, {**files.read_manifest(self.path), "finished": True})
        _remove(self.path / _PARTS)

    def _source(self, task: Task) -> Path:
        return self._part(task) if self._part(task).is_dir() else self.path

    def _part(self, task: Task) -> Path:
        return self.path / _PARTS / f"{task.number}-{task.member}"

    def _write_json(self, name: str, content: object) -> None:
        with _atomically(self.path / name) as draft:
            draft.write_text(json.dumps(content, indent=1, allow_nan=False), encoding="utf-8")
