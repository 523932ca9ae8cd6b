"""A study is a scenario file's cases, each with its grid, checked and ready to run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike

from cosim.errors import InputError
from cosim.experiment.cases import Case, CaseMaker
from cosim.experiment.chance import uneven_storage
from cosim.experiment.comparison_checks import comparison_warnings, few
from cosim.experiment.limits import too_many_runs
from cosim.experiment.outage_checks import unused_outage_keys
from cosim.experiment.scenario_file import Draft, ScenarioFile, read_draft
from cosim.experiment.security import unused_security_keys
from cosim.experiment.sharing_checks import unused_sharing_keys
from cosim.experiment.unused_keys import unused_keys
from cosim.statistics import statistics_problems
from cosim.system import System

__all__ = ["Case", "Study", "load_study"]


@dataclass(frozen=True, slots=True)
class Study:
    file: ScenarioFile
    cases: tuple[Case, ...]
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.file.base.name

    @property
    def systems(self) -> list[System]:
        return list(dict.fromkeys(case.system for case in self.cases))


def load_study(source: str | PathLike[str], overrides: Mapping[str, object]) -> Study:
    """Read and check everything. Raises InputError with all that is wrong; nothing is solved."""
    draft = read_draft(source, overrides)
    file, maker, cases = draft.file, CaseMaker(draft.file.path), []
    large = list(too_many_runs(file.base, len(file.cases)))
    having: dict[str, dict[str, None]] = {}  # each problem, with the cases that have it
    for name, scenario in list(file.cases.items())[: 1 if large else None]:
        if case := maker.make(name, scenario, draft.doubts[name]):
            cases.append(case)
        for problem in maker.problems:
            having.setdefault(problem, {})[name] = None
    problems = [
        *draft.problems,
        *(f"{file.path}: {problem}" for problem in (*large, *_statistics_problems(draft))),
        *maker.grid_problems,
    ]
    for problem, names in having.items():
        where = f" (in {few(list(names))})" if len(names) < len(file.cases) else ""
        problems.append(f"{file.path}: {problem}{where}")
    warnings = [*file.warnings, *maker.warnings]
    if problems:
        error = InputError(*dict.fromkeys(problems))
        error.warnings = tuple(dict.fromkeys(warnings))
        raise error
    designs = [(case.system, case.scenario) for case in cases]
    warnings += [*unused_keys(designs), *unused_outage_keys(designs)]
    warnings += unused_sharing_keys([case.scenario for case in cases])
    warnings += unused_security_keys([case.scenario for case in cases])
    warnings += uneven_storage(file.cases, {case.name: case.scenario for case in cases})
    warnings += comparison_warnings({case.name: case.wind for case in cases})
    return Study(file, tuple(cases), tuple(dict.fromkeys(warnings)))


def _statistics_problems(draft: Draft) -> Iterator[str]:
    settings = draft.file.base.statistics
    if not draft.has_every_case:
        settings = settings.model_copy(update={"baseline": None})
    return statistics_problems(settings, list(draft.file.cases))
