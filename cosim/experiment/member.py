"""Runs, audits and stores one member."""

import traceback
from dataclasses import asdict, replace

from threadpoolctl import threadpool_limits

from cosim.audit import audit_member
from cosim.audit.completeness import AUDITED
from cosim.engine.checkpoint import Checkpoint
from cosim.engine.simulation import Simulation
from cosim.errors import CosimError, RunError, SolveError
from cosim.experiment.dealer import Done, OnHours
from cosim.experiment.description import describe_system
from cosim.experiment.study import Case, Study
from cosim.plugins import is_plugin
from cosim.results.folder import RunFolder, Task
from cosim.results.journal import Journal
from cosim.results.summary import Summary, summarise
from cosim.results.tables import Tables, frames


def run_member(
    study: Study, folder: RunFolder, journal: Journal, task: Task, on_hours: OnHours
) -> Done:
    """A member that fails is stored as failed, so that the others can finish.

    Raises RunError if the folder cannot be written.
    """
    try:
        # Sums split over several BLAS threads would depend on how many there are.
        with threadpool_limits(limits=1):
            summary, tables = _simulate(study.cases[task.number], folder, task, on_hours)
    except RunError:
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, CosimError) else traceback.format_exc()
        summary, tables = Summary(task.case, task.member, "failed", error=cause), {}
        with folder.writing():
            _record_failure(folder, task, error)
    with folder.writing():
        journal.store(summary, tables)
        folder.checkpoint(task).unlink(missing_ok=True)
    value = getattr(summary, study.file.base.statistics.metric)
    return Done(task, value if summary.status == "ok" else None)


def _simulate(
    case: Case, folder: RunFolder, task: Task, on_hours: OnHours
) -> tuple[Summary, Tables]:
    checkpoint = Checkpoint(folder.checkpoint(task), is_plugin(case.scenario.forecast.sharing))

    def after(hour: int) -> None:
        if hour % 24 == 23 and hour + 1 < case.scenario.hours:  # the last day goes in the journal
            with folder.writing():
                checkpoint.end_day()
        on_hours(1)

    terms = (case.system, case.scenario, case.name, task.member, case.plugins, case.wind)
    tables = Simulation(*terms, clear=checkpoint.clear).run(after)
    system = describe_system(case.system)
    if case.scenario.security.ac_check:
        from cosim.power_flow.check import ac_tables  # pandapower is slow to load

        tables |= ac_tables(system, tables, case.name, task.member)
    audited = frames(tables, AUDITED)
    summary = summarise(case.name, task.member, audited, case.scenario)
    scenario = case.scenario.model_dump(mode="json")
    if findings := audit_member(audited, asdict(summary), system, scenario):
        error = "; ".join(str(finding) for finding in findings[:3])
        summary = replace(summary, status="audit_failed", error=error)
    return summary, tables


def _record_failure(folder: RunFolder, task: Task, error: Exception) -> None:
    report, model = folder.failure(task, "txt"), folder.failure(task, "mps")
    report.parent.mkdir(exist_ok=True)
    model.unlink(missing_ok=True)  # of an earlier attempt
    lines = [f"{task.case}, member {task.member}\n\n", *traceback.format_exception(error)]
    if isinstance(error, SolveError) and error.write_model is not None:
        try:
            error.write_model(model)
            lines.append(f"\nThe model is in {model.name}.\n")
        except SolveError as refusal:
            lines.append(f"\nThe model could not be written. {refusal}\n")
    report.write_text("".join(lines), encoding="utf-8", errors="backslashreplace")
