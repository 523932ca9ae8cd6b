"""Runs, audits and stores one member."""

import traceback
from dataclasses import asdict, replace

from threadpoolctl import threadpool_limits

from cosim.audit import audit_member
from cosim.engine.simulation import Simulation
from cosim.errors import CosimError
from cosim.experiment.description import describe_system
from cosim.experiment.study import Case, Study
from cosim.experiment.team import OnHours
from cosim.results.folder import RunFolder, Task
from cosim.results.summary import Summary, summarise
from cosim.results.tables import Tables


def run_member(study: Study, folder: RunFolder, task: Task, on_hours: OnHours) -> None:
    """A member that fails is stored as failed, so that the others can finish."""
    try:
        # Sums split over several BLAS threads would depend on how many there are.
        with threadpool_limits(limits=1):
            summary, tables = simulate(study.cases[task.number], task.member, on_hours)
    except Exception as error:
        cause = str(error) if isinstance(error, CosimError) else traceback.format_exc()
        summary, tables = Summary(task.case, task.member, "failed", error=cause), {}
    folder.store(task, summary, tables)


def simulate(case: Case, member: int, on_hours: OnHours) -> tuple[Summary, Tables]:
    simulation = Simulation(case.system, case.scenario, case.name, member, case.plugins)
    tables = simulation.run(lambda: on_hours(1))
    frames = {name: table.to_pandas() for name, table in tables.items()}
    summary = summarise(case.name, member, frames, case.scenario)
    scenario = case.scenario.model_dump(mode="json")
    if findings := audit_member(frames, asdict(summary), describe_system(case.system), scenario):
        error = "; ".join(str(finding) for finding in findings[:3])
        summary = replace(summary, status="audit_failed", error=error)
    return summary, tables
