"""Gives each case its grid and its wind, and goes on past a fault while that tells more."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from cosim.clearing.solvers import check_solver
from cosim.errors import InputError
from cosim.experiment.amendments import amend, amendments
from cosim.experiment.chance import chance_warnings, with_regulation
from cosim.experiment.design_checks import design_problems, design_warnings
from cosim.experiment.doubts import Doubts
from cosim.experiment.grid_changes import changed
from cosim.experiment.limits import too_large
from cosim.experiment.oddities import oddities, on_another_clock, uncovered, unsupplied
from cosim.experiment.outage_checks import outage_problems, outage_warnings
from cosim.experiment.plugin_files import read_plugins
from cosim.experiment.security import security_problems, security_warnings, with_contingencies
from cosim.experiment.sharing_checks import sharing_problems, sharing_warnings
from cosim.forecast import Source, Wind, open_source, source_terms, wind_warnings
from cosim.plugins import Sources
from cosim.readers import read_builtin, read_grid
from cosim.readers.draft import InvalidGrid
from cosim.settings import FileSettings, GridSettings, Scenario, WeatherSettings
from cosim.system import System

_OF_THE_WEATHER = (
    *("weather", "files", "start", "forecast.paths", "forecast.scenarios"),
    *("market.gate_closure", "market.lookahead_hours", "market.dispatch_lookahead_hours"),
)
_ANY_WIND = Scenario(weather=WeatherSettings(source="synthetic"))


@dataclass(frozen=True, slots=True)
class Case:
    name: str
    scenario: Scenario  # with every default resolved
    system: System  # with the scenario's owners, reserve products and share of wind
    plugins: Sources
    wind: Wind


class CaseMaker:
    """Cases with the same grid or weather share it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._read: dict[tuple[str | None, str | None, FileSettings], System | InputError] = {}
        self._changed: dict[str, System] = {}
        self._amended: dict[tuple[str, str], System] = {}
        self._sources: dict[tuple[str, str], Source | InputError] = {}
        self.grid_problems: list[str] = []  # each with its own place
        self.warnings: list[str] = []
        self.problems: list[str] = []  # of the last case
        self._doubts = Doubts()

    def make(self, name: str, scenario: Scenario, doubts: Doubts) -> Case | None:
        """None if anything is wrong, or in doubt."""
        self.problems, self._doubts = [], doubts
        own, case = scenario.grid, None
        if own.builtin is None and own.path is None and not doubts.about("grid"):
            own = own.model_copy(update={"builtin": "ten-unit"})
        grid = repr((own, scenario.files, own.load_profile and scenario.weather.utc_offset_h))
        if system := self._system(grid, own, scenario):
            if large := list(too_large(system, scenario)):  # before any weather is read for it
                self.problems += large
                self._doubts = doubts.plus(["weather"])
            case = self._on(system, grid, own, name, scenario)
        with self._collecting():
            self.warnings += check_solver(scenario.solver)
        return None if self.problems else case

    @contextmanager
    def _collecting(self, *in_doubt: str) -> Iterator[None]:
        """Keep the problems of a block. The keys that it settles are then `in_doubt`."""
        try:
            yield
        except InputError as error:
            self.problems += self._doubts.without_echoes(error.problems)
            self._doubts = self._doubts.plus(in_doubt)

    def _system(self, grid: str, own: GridSettings, scenario: Scenario) -> System | None:
        """With `[grid]` applied. If that cannot be had, what there is is checked."""
        if (own.builtin is None and own.path is None) or self._doubts.about("files"):
            return None
        found = self._grid(own, scenario.files)
        if isinstance(found, InputError):
            self.warnings += found.warnings
            if isinstance(found, InvalidGrid):
                self._judge(found.draft, scenario, whole=not own.farms)
            return None
        if grid not in self._changed and not self._doubts.about("grid"):
            with self._collecting():
                self._changed[grid] = changed(found, own, scenario)
        system = None if self._doubts.about("grid") else self._changed.get(grid)
        self.warnings += (system or found).warnings
        self._judge(system or found, scenario, whole=bool(system) or not own.farms)
        return system

    def _judge(self, system: System, scenario: Scenario, whole: bool) -> None:
        if not self._doubts.about("start"):
            self.problems += uncovered(system, scenario)
        if not self._doubts.about("weather"):  # a folder's own series have always run so
            said = self.problems if scenario.grid.load_profile else self.warnings
            said += on_another_clock(system, scenario)
        if whole:
            self.warnings += unsupplied(system)

    def _grid(self, own: GridSettings, files: FileSettings) -> System | InputError:
        if (origin := (own.builtin, own.path, files)) not in self._read:
            try:
                self._read[origin] = (
                    read_builtin(own.builtin or "")
                    if own.path is None
                    else read_grid(Path(own.path), files)
                )
            except InputError as error:
                self._read[origin] = error
                # A fault within a grid's file names that file and row. Any other is the scenario's.
                key = "grid.builtin" if own.path is None else "grid.path"
                within = own.path is not None and not str(error).startswith(f"{own.path}: ")
                lead = "" if within else f"{self._path}: {key}: "
                self.grid_problems += [lead + problem for problem in error.problems]
        return self._read[origin]

    def _source(self, system: System, grid: str, scenario: Scenario) -> Source | None:
        if self._doubts.about(*_OF_THE_WEATHER):
            return None
        if (terms := (grid, source_terms(scenario))) not in self._sources:
            try:
                self._sources[terms] = open_source(system, scenario)
            except InputError as error:
                self._sources[terms] = error
        if isinstance(source := self._sources[terms], InputError):
            self.problems += source.problems
            return None
        return source

    def _on(
        self, plain: System, grid: str, own: GridSettings, name: str, scenario: Scenario
    ) -> Case | None:
        if (source := self._source(plain, grid, scenario)) is None:
            self._doubts = self._doubts.plus(["weather", "wind.energy_share"])
        any_source = source or open_source(plain, _ANY_WIND)
        with self._collecting("market.chance"):
            scenario = with_regulation(plain, scenario, any_source)
        system = self._amend(plain, grid, scenario, any_source)
        for check in (design_problems, outage_problems, sharing_problems, security_problems):
            self.problems += self._doubts.without_echoes(check(system, scenario))
        plugins: Sources = {}
        wind = None
        with self._collecting():
            plugins = read_plugins(system, scenario)
        with self._collecting():
            wind = source and Wind.of(system, scenario.model_copy(update={"grid": own}), source)
        if not (source and wind) or self.problems or self._doubts.keys:
            return None
        self.warnings += chance_warnings(plain, scenario, source)
        for check in (oddities, design_warnings, outage_warnings, security_warnings):
            self.warnings += check(system, scenario)
        with self._collecting():
            self.warnings += [*wind_warnings(wind), *sharing_warnings(wind)]
        return Case(name, wind.scenario, system, plugins, wind)

    def _amend(self, plain: System, grid: str, scenario: Scenario, source: Source) -> System:
        """`plain`, if the amendments do not fit it."""
        terms = (grid, amendments(scenario, source))
        if terms not in self._amended:
            with self._collecting("owners", "reserves"):
                self._amended[terms] = amend(plain, scenario, source)
        if terms not in self._amended:
            with self._collecting():  # which a fault in the owners would hide
                with_contingencies(plain.network, scenario)
        return self._amended.get(terms, plain)
