"""Runs a study into a folder."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

from cosim.errors import InputError, refuse
from cosim.experiment.description import changes, describe_study, describe_system
from cosim.experiment.launch import launched_as
from cosim.experiment.member import run_member
from cosim.experiment.ranks import MpiTeam
from cosim.experiment.study import Study, load_study
from cosim.experiment.team import LocalTeam, Team
from cosim.results.files import SUMMARY, read_manifest
from cosim.results.folder import RunFolder, Task
from cosim.results.run import Run


class Observer(Protocol):
    """Follows a run in the leading process."""

    def begin(self, study: Study, hours: int, team: str) -> None:
        """`hours` are left to simulate, over all cases and members."""

    def advance(self, hours: int) -> None: ...


def run_study(
    source: str | PathLike[str],
    out: str | PathLike[str] | None,
    overrides: Mapping[str, object],
    observer: Observer,
    *,
    workers: int,
    resume: bool,
    overwrite: bool,
) -> Run:
    """Members that fail are marked in the summary; only bad input raises."""
    team = _team(workers)
    with team.guarded():
        study = team.everywhere(lambda: load_study(source, overrides))
        folder = RunFolder(Path("runs", study.name) if out is None else Path(out))
        manifest = describe_study(study)
        _require_one_job(team, manifest, folder.path.absolute())
        pending = team.once(lambda: _prepare(folder, study, manifest, resume, overwrite))
        if team.leads:
            hours = sum(study.cases[task.number].scenario.hours for task in pending)
            observer.begin(study, hours, team.description)
        work = partial(run_member, study, RunFolder(folder.path.absolute()))
        team.share(pending, work, observer.advance)
        team.once(lambda: folder.finish(study.tasks))
    return Run(folder.path)


def failures(run: Run) -> list[str]:
    """A line for each member that failed, or did not pass the audit."""
    lines = []
    for row in run.summary[run.summary.status != "ok"].itertuples():
        *trace, cause = row.error.strip().splitlines() or [""]
        more = f" (in full in {run.path / SUMMARY})" if trace else ""
        lines.append(f"{row.case}, member {row.member}: {row.status}: {cause}{more}")
    return lines


def _team(workers: int) -> Team:
    _, ranks = launched_as()
    if workers < 1:
        raise InputError(f"workers is {workers}; it must be at least 1")
    if ranks > 1 and workers > 1:
        raise InputError("use either MPI ranks or workers, not both")
    return MpiTeam(ranks) if ranks > 1 else LocalTeam(workers)


def _require_one_job(team: Team, manifest: dict[str, Any], path: Path) -> None:
    """Ranks that were given different studies would mix their members in one folder."""
    first, first_path = team.once(lambda: (manifest, path))
    causes = sorted({*changes(first, manifest)} or {*changes(manifest, first)})
    if path != first_path:
        causes.append(f"the folder was {first_path}, and is now {path}")
    rule = "every rank must be given the same run, but from the first rank to another"
    team.everywhere(lambda: refuse(f"{rule}, {cause}" for cause in causes))


def _prepare(
    folder: RunFolder, study: Study, manifest: dict[str, Any], resume: bool, overwrite: bool
) -> list[Task]:
    """Open the folder, and say which members are still to run."""
    path = folder.path
    if resume and overwrite:
        raise InputError("ask either to resume or to overwrite, not both")
    try:
        if not folder.holds_a_run:
            if names := folder.in_the_way():
                raise InputError(
                    f"{path}: not a run folder, and a run would replace its {names[0]}"
                )
        elif resume:
            causes = changes(read_manifest(path), manifest)
            refuse(f"{path}: cannot resume, as {cause}" for cause in sorted(set(causes)))
            folder.upgrade({task: study.cases[task.number].scenario for task in study.tasks})
        elif overwrite:
            folder.clear()
        else:
            raise InputError(
                f"{path}: already holds a run; choose another folder, or ask to --resume or"
                " --overwrite"
            )
        folder.begin(manifest, [describe_system(system) for system in study.systems])
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"{path}: this locale cannot name the folder; choose another") from error
    done = {task for task, row in folder.summaries(study.tasks).items() if row.status == "ok"}
    return [task for task in study.tasks if task not in done]
