"""Takes a folder for a run: a new one, one to overwrite, or one to resume."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from cosim.errors import InputError, refuse
from cosim.experiment.description import changes, describe_system, earlier_releases
from cosim.experiment.scenario_file import is_bundled
from cosim.experiment.study import Study
from cosim.results.files import MANIFEST, SUMMARY, read_manifest, read_summary
from cosim.results.folder import RunFolder, Task
from cosim.results.journal import Journal
from cosim.results.layout import faults
from cosim.results.summary import Summary
from cosim.settings import Scenario


class Opened(NamedTuple):
    journal: Journal
    passed: dict[Task, Summary]
    members_kept: int  # however soon a precision is met


def format_begun_in(
    source: str | PathLike[str], out: str | PathLike[str] | None, overrides: Mapping[str, object]
) -> int | None:
    """Of the run that a bundled scenario would resume, if there is one.

    The scenario is not read, as today's edition may refuse the overrides of an earlier one.
    """
    folder = folder_of(str(overrides.get("name", Path(source).stem)), out)
    if is_bundled(source) and folder.holds_a_run:
        return _first_format(read_manifest(folder.path))
    return None


def folder_of(name: str, out: str | PathLike[str] | None) -> RunFolder:
    return RunFolder(Path("runs", name) if out is None else Path(out))


def _first_format(manifest: dict[str, Any]) -> int:
    return manifest.get("first_format_version", manifest["format_version"])


def open_folder(
    folder: RunFolder,
    study: Study,
    manifest: dict[str, Any],
    lock: ExitStack,
    *,
    resume: bool,
    overwrite: bool,
) -> Opened:
    """The folder stays locked until `lock` is closed. A resume adds to `manifest`."""
    path = folder.path
    if resume and overwrite:
        raise InputError("ask either to resume or to overwrite, not both")
    try:
        if (names := folder.in_the_way()) and not folder.holds_a_run:
            raise InputError(f"{path}: not a run folder, and a run would replace its {names[0]}")
        lock.enter_context(folder.locked())
        passed: dict[Task, Summary] = {}
        kept = 0
        if folder.holds_a_run:
            refuse(
                f"{path / name}: not of this run, and would be replaced by a table; move it away"
                for name in (folder.foreign_tables() if resume or overwrite else ())
            )
            if resume:
                passed, kept = _resumed(folder, study, manifest)
            elif overwrite:
                folder.clear()
            else:
                raise InputError(
                    f"{path}: already holds a run; choose another folder, or ask to --resume or"
                    " --overwrite"
                )
        systems = [describe_system(system) for system in study.systems]
        return Opened(folder.begin(manifest | {"members_kept": kept}, systems), passed, kept)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"{path}: this locale cannot name the folder; choose another") from error


def _require_sound(folder: RunFolder, before: dict[str, Any]) -> None:
    """A resume reads more of a folder than `load_run` does."""
    refuse(
        f"{folder.path / MANIFEST}: it has no {key}"
        for key in ("inputs", "versions")
        if key not in before
    )
    try:
        for case in before["cases"]:
            Scenario.model_validate(case["scenario"])
    except ValidationError as error:
        raise faults(error, folder.path / MANIFEST) from None
    if (folder.path / SUMMARY).exists():
        known = {field.name for field in fields(Summary)}
        refuse(
            f"{folder.path / SUMMARY}: the column {name} is not cosim's, and a resume would drop it"
            for name in read_summary(folder.path)
            if name not in known
        )


def _resumed(
    folder: RunFolder, study: Study, manifest: dict[str, Any]
) -> tuple[dict[Task, Summary], int]:
    before = read_manifest(folder.path)
    names = [case["name"] for case in before["cases"]]
    _require_sound(folder, before)
    try:
        found = folder.stored(names)
    except KeyError as error:
        raise InputError(
            f"{folder.path}: cannot resume, as it holds members of {error}, a case that {MANIFEST}"
            " lacks"
        ) from None
    passed = [task for task, (row, _) in found.items() if row.status == "ok"]
    causes = sorted(set(changes(before, manifest, {*names} - {task.case for task in passed})))
    was, now = (m["scenario"]["members"] for m in (before, manifest))
    least = max([folder.joined_members(), *(task.member + 1 for task in passed)])
    if before["format_version"] == 1:  # whose unfinished members are not yet in journals
        least = was
    if now < least:
        causes.append(
            f"members was {was}, and is now {now}; under {least}, finished members would be lost"
        )
    refuse(f"{folder.path}: cannot resume, as {cause}" for cause in causes)
    if (first := _first_format(before)) != manifest["format_version"]:
        manifest["first_format_version"] = first
    if earlier := earlier_releases(before, manifest):
        manifest["earlier_releases"] = earlier
        manifest["warnings"].append(
            f"this run was begun by cosim {', '.join(earlier)}. What that solved is kept, but"
            " this release may find other commitments within the same gap"
        )
    folder.upgrade({case.name: case.scenario for case in study.cases})
    stored = folder.stored([case.name for case in study.cases])
    kept = max(before.get("members_kept", 0), folder.joined_members())
    # Under the same rule, members begun beyond its stop are dropped, as in an unbroken run.
    # A new rule must not throw away what the old one asked for.
    if before["scenario"].get("statistics") != manifest["scenario"]["statistics"]:
        kept = max([kept, *(task.member + 1 for task in stored)])
    return {task: row for task, (row, _) in stored.items() if row.status == "ok"}, kept
