"""Runs a study into a folder."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

from cosim.errors import InputError, RunError, refuse
from cosim.experiment.dealer import Dealer
from cosim.experiment.description import changes, describe_study
from cosim.experiment.launch import launched_as
from cosim.experiment.member import run_member
from cosim.experiment.opening import folder_of, format_begun_in, open_folder
from cosim.experiment.ranks import MpiTeam
from cosim.experiment.scenario_file import earlier_edition
from cosim.experiment.study import Study, load_study
from cosim.experiment.team import LocalTeam, Team, Value
from cosim.experiment.waves import waves
from cosim.forecast.spread import Spread
from cosim.results.folder import RunFolder, Task
from cosim.results.journal import Journal
from cosim.results.run import Run


class Observer(Protocol):
    """Follows a run in the leading process."""

    def begin(self, study: Study, hours: int, team: str) -> None:
        """At most `hours` are left to simulate, over all cases and members."""

    def doing(self, what: str) -> None:
        """Something slow begins, in which no hours advance."""

    def advance(self, hours: int) -> None: ...

    def warn(self, warning: str) -> None: ...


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
    """Members that fail are marked in the summary. Bad input raises, and so does a full disk."""
    team = team_of(workers)
    with team.guarded(), ExitStack() as lock:
        begun = team.once(lambda: format_begun_in(source, out, overrides) if resume else None)
        study = team.everywhere(lambda: _as_begun(source, overrides, begun))
        folder = folder_of(study.name, out)
        manifest = describe_study(study)
        _require_one_job(team, manifest, folder.path.absolute())
        dealer: Dealer | None = None

        def begin() -> Journal:
            nonlocal dealer
            opened = open_folder(folder, study, manifest, lock, resume=resume, overwrite=overwrite)
            dealer = Dealer(study, opened.passed, opened.members_kept, observer.advance)
            warned = replace(study, warnings=tuple(manifest["warnings"]))
            observer.begin(warned, dealer.hours_left, team.description)
            return opened.journal

        anywhere = RunFolder(folder.path.absolute())
        work = partial(run_member, study, anywhere, team.once(begin))
        for _ in waves([case.wind for case in study.cases], team, dealer, anywhere, observer.doing):
            team.share(dealer, work)
        team.once(lambda: _close(folder, study, manifest, dealer, observer) if dealer else None)
    return Run(folder.path)


def _as_begun(
    source: str | PathLike[str], overrides: Mapping[str, object], format_version: int | None
) -> Study:
    if format_version is None or not (edition := earlier_edition(source, format_version)):
        return load_study(source, overrides)
    study = load_study(edition, overrides)
    note = f"{source}: resumed as it stood when this run began; the bundled one has changed since"
    return replace(study, warnings=(*study.warnings, note))


def failures(run: Run) -> list[str]:
    """A line for each member that failed, or did not pass the audit."""
    lines, folder = [], RunFolder(run.path)
    numbers = {case["name"]: number for number, case in enumerate(run.manifest["cases"])}
    for row in run.summary[run.summary.status != "ok"].itertuples():
        cause = row.error.strip().rpartition("\n")[2]
        report = folder.failure(Task(numbers[row.case], row.case, row.member), "txt")
        more = f" (in full in {report})" if row.status == "failed" else ""
        lines.append(f"{row.case}, member {row.member}: {row.status}: {cause}{more}")
    return lines


def team_of(workers: int) -> Team:
    _, ranks = launched_as()
    if workers < 1:
        raise InputError(f"workers is {workers}; it must be at least 1")
    if ranks > 1 and workers > 1:
        raise InputError("use either MPI ranks or workers, not both")
    return MpiTeam(ranks) if ranks > 1 else LocalTeam(workers)


def spreading(workers: int, work: Callable[[Spread], Value]) -> Value:
    """Every rank does `work` alike, and the jobs that it spreads are each done once."""
    team = team_of(workers)
    with team.guarded():
        return team.everywhere(lambda: work(team.map))


def once(step: Callable[[], Value]) -> Value:
    """Do a step in the first rank, and give all its result or its refusal."""
    team = team_of(1)
    with team.guarded():
        return team.once(step)


def _require_one_job(team: Team, manifest: dict[str, Any], path: Path) -> None:
    """Ranks that were given different studies would mix their members in one folder."""
    first, first_path = team.once(lambda: (manifest, path))
    causes = sorted({*changes(first, manifest)} or {*changes(manifest, first)})
    if (was := first["scenario"]["members"]) != (now := manifest["scenario"]["members"]):
        causes.append(f"members was {was}, and is now {now}")
    if first["scenario"]["statistics"] != manifest["scenario"]["statistics"]:
        causes.append("[statistics] differs")
    if path != first_path:
        causes.append(f"the folder was {first_path}, and is now {path}")
    rule = "every rank must be given the same run, but from the first rank to another"
    team.everywhere(lambda: refuse(f"{rule}, {cause}" for cause in causes))


def _close(
    folder: RunFolder, study: Study, manifest: dict[str, Any], dealer: Dealer, observer: Observer
) -> None:
    scenario, late = study.file.base, []
    if scenario.statistics.precision is not None and not dealer.precise:
        late.append(
            f"statistics.precision was not met by all {dealer.members:,} members; raise members,"
            " and --resume"
        )
    if folder.has_a_foreign_report and scenario.output.report:
        late.append(f"no report was written, as {folder.path} holds another file of its name")
    ending = {"members_run": dealer.members, "warnings": [*manifest["warnings"], *late]}
    with folder.writing():
        folder.finish(manifest | ending)
    for warning in late:
        observer.warn(warning)
    if scenario.output.report and not folder.has_a_foreign_report:
        from cosim.report import write_report  # only the leader need load it

        try:
            write_report(Run(folder.path))
        except InputError as error:
            advice = "The tables are whole; when that is mended, run cosim report"
            raise RunError(f"{error}. {advice}") from error
