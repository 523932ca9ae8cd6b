"""A study is a scenario file's cases, each with its grid, checked and ready to run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from cosim.clearing.solvers import check_solver
from cosim.errors import InputError, refuse
from cosim.experiment.amendments import amend, amendments
from cosim.experiment.chance import chance_warnings, uneven_storage, with_regulation
from cosim.experiment.comparison_checks import comparison_warnings, few
from cosim.experiment.design_checks import design_problems, design_warnings
from cosim.experiment.grid_changes import changed
from cosim.experiment.outage_checks import outage_problems, outage_warnings, unused_outage_keys
from cosim.experiment.plugin_files import read_plugins
from cosim.experiment.scenario_file import ScenarioFile, read_scenario
from cosim.experiment.security import security_problems, security_warnings, unused_security_keys
from cosim.experiment.sharing_checks import sharing_problems, sharing_warnings, unused_sharing_keys
from cosim.experiment.unused_keys import unused_keys
from cosim.forecast import Source, Wind, open_source, source_terms, wind_warnings
from cosim.plugins import Sources
from cosim.readers import read_builtin, read_grid
from cosim.settings import FileSettings, GridSettings, Scenario
from cosim.statistics import statistics_problems
from cosim.system import HOUR, QuadraticCost, System, ThermalUnit
from cosim.system.shift_factors import shift_factors

_MOST_CHORD_ERROR = 0.02


@dataclass(frozen=True, slots=True)
class Case:
    name: str
    scenario: Scenario  # with every default resolved
    system: System  # with the scenario's owners, reserve products and share of wind
    plugins: Sources
    wind: Wind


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
    """Read and check everything. Raises InputError; nothing is solved."""
    file = read_scenario(source, overrides)
    refuse(f"{file.path}: {p}" for p in statistics_problems(file.base.statistics, list(file.cases)))
    read: dict[tuple[str | None, str | None, FileSettings], System] = {}
    systems: dict[str, System] = {}
    amended: dict[tuple[str, str], System] = {}
    sources: dict[tuple[str, str], Source] = {}
    cases, warnings = [], list(file.warnings)
    problems: dict[str, list[str]] = {}  # each with the cases that have it
    for name, scenario in file.cases.items():
        own = scenario.grid
        if own.builtin is None and own.path is None:
            own = own.model_copy(update={"builtin": "ten-unit"})
        if (origin := (own.builtin, own.path, scenario.files)) not in read:
            read[origin] = _read(own, scenario.files, file.path)
        try:
            if (grid := repr((own, scenario.files))) not in systems:
                systems[grid] = changed(read[origin], own, scenario.files)
            if (terms := (grid, source_terms(scenario))) not in sources:
                sources[terms] = open_source(systems[grid], scenario)
            source_of_wind = sources[terms]
            scenario = with_regulation(systems[grid], scenario, source_of_wind)
            warnings += chance_warnings(systems[grid], scenario, source_of_wind)
            if (terms := (grid, amendments(scenario, source_of_wind))) not in amended:
                amended[terms] = amend(systems[grid], scenario, source_of_wind)
            system = amended[terms]
            refuse([*design_problems(system, scenario), *outage_problems(system, scenario)])
            refuse([*sharing_problems(system, scenario), *security_problems(system, scenario)])
            plugins = read_plugins(system, scenario)
            warnings += [*system.warnings, *_oddities(system, scenario)]
            warnings += [*design_warnings(system, scenario), *outage_warnings(system, scenario)]
            warnings += security_warnings(system, scenario)
            refuse(_uncovered(system, scenario))
            wind = Wind.of(system, scenario.model_copy(update={"grid": own}), source_of_wind)
            warnings += [
                *wind_warnings(wind),
                *sharing_warnings(wind),
                *check_solver(scenario.solver),
            ]
        except InputError as error:
            for problem in error.problems:
                problems.setdefault(problem, []).append(name)
            continue
        cases.append(Case(name, wind.scenario, system, plugins, wind))
    refuse(
        f"{file.path}: {problem}" + (f" (in {few(names)})" if len(names) < len(file.cases) else "")
        for problem, names in problems.items()
    )
    designs = [(case.system, case.scenario) for case in cases]
    warnings += [*unused_keys(designs), *unused_outage_keys(designs)]
    warnings += unused_sharing_keys([case.scenario for case in cases])
    warnings += unused_security_keys([case.scenario for case in cases])
    warnings += uneven_storage(file.cases, {case.name: case.scenario for case in cases})
    warnings += comparison_warnings({case.name: case.wind for case in cases})
    return Study(file, tuple(cases), tuple(dict.fromkeys(warnings)))


def _read(grid: GridSettings, files: FileSettings, scenario_path: Path) -> System:
    try:
        if grid.path is None:
            return read_builtin(grid.builtin or "")
        return read_grid(Path(grid.path), files)
    except InputError as error:
        # A fault within a grid's file names that file and row. Any other is the scenario's.
        if grid.path is not None and not str(error).startswith(f"{grid.path}: "):
            raise
        key = "grid.builtin" if grid.path is None else "grid.path"
        raise InputError(*(f"{scenario_path}: {key}: {p}" for p in error.problems)) from None


def _uncovered(system: System, scenario: Scenario) -> Iterator[str]:
    first = scenario.start_time
    end = first + scenario.hours * HOUR
    short = [s for s in system.series if s.start and s.end and (s.start > first or s.end < end)]
    if short:
        series, others = short[0], f" ({len(short) - 1} more series fall short too)"
        yield (
            f"start, days: the run needs {first:%Y-%m-%d %H:%M} to {end - HOUR:%Y-%m-%d %H:%M}, but"
            f" '{series.name}' ({series.origin}) covers {series.stamp(0)} to"
            f" {series.stamp(len(series.values) - 1)}{others if short[1:] else ''}"
        )


def _chord_error(unit: ThermalUnit, segments: int) -> float:
    """How far a step's price strays from the true marginal cost, as a share of its mean."""
    cost, limits = unit.cost, unit.limits
    if not isinstance(cost, QuadraticCost):
        return 0.0
    middle = abs(cost.b + cost.c * (limits.min_mw + limits.max_mw))
    return cost.c * limits.range_mw / segments / max(middle, 1.0)


def _oddities(system: System, scenario: Scenario) -> Iterator[str]:
    """What can be run, but may not be what was meant."""
    first, network = scenario.start_time, system.network
    end = first + scenario.hours * HOUR
    if any(s.end and s.end < end + scenario.hours_beyond * HOUR for s in system.series):
        yield "the last look-ahead runs past the end of the data, whose last 24 hours are repeated"
    segments = scenario.market.cost_segments
    error = {unit.name: _chord_error(unit, segments) for unit in system.thermal}
    if max(error.values(), default=0) > _MOST_CHORD_ERROR:
        worst = max(error, key=error.__getitem__)
        yield (
            f"market.cost_segments: with {segments} steps, the offer of {worst} is up to"
            f" {error[worst]:.0%} off its marginal cost, and prices may be too; more steps cut this"
        )
    for outage in system.outages:
        start = first + outage.start * HOUR if isinstance(outage.start, int) else outage.start
        if start >= end or start + outage.hours * HOUR <= first:
            yield f"{outage.origin}: the outage of {outage.name} lies outside the simulated days"
    island, index = shift_factors(network).island, network.bus_index
    fed = [unit.bus for unit in system.units]
    fed += [bus for link in network.links for bus in (link.from_bus, link.to_bus)]
    supplied = {island[index[bus]] for bus in fed}
    if cut_off := sorted({x.bus for x in system.loads if island[index[x.bus]] not in supplied}):
        yield f"no unit can reach the load at bus {', '.join(cut_off[:8])}, so it will be shed"
