"""Whether random outages have the failure and repair times that they need."""

from collections.abc import Iterator, Sequence

from cosim.engine.outages import reliability
from cosim.settings import Scenario
from cosim.system import System

_REMEDY = "give mttf_h and mttr_h in thermal.csv, or set outages.mttf_h and outages.mttr_h"
_MOST_NAMES = 12


def outage_problems(system: System, scenario: Scenario) -> Iterator[str]:
    keys = scenario.outages
    if not keys.random:
        return
    if (keys.mttf_h is None) != (keys.mttr_h is None):
        yield "outages: set both outages.mttf_h and outages.mttr_h, or neither"
    elif not system.thermal:
        yield "outages.random: the grid has no thermal units, and no others fail"
    elif len(names := _never_failing(system, scenario)) == len(system.thermal):
        yield f"outages.random: no unit has failure and repair times ({_listed(names)}); {_REMEDY}"


def outage_warnings(system: System, scenario: Scenario) -> Iterator[str]:
    if scenario.outages.random and (names := _never_failing(system, scenario)):
        yield f"outages.random: these units never fail at random: {_listed(names)}; {_REMEDY}"


def unused_outage_keys(cases: Sequence[tuple[System, Scenario]]) -> Iterator[str]:
    """The scenario's own times, if they are set but no case reads them."""
    for key in ("mttf_h", "mttr_h"):
        setting = [(grid, s) for grid, s in cases if getattr(s.outages, key) is not None]
        failing = [grid for grid, scenario in setting if scenario.outages.random]
        if setting and not failing:
            yield f"outages.{key} has no effect without outages.random = true"
        elif failing and all(unit.reliability for grid in failing for unit in grid.thermal):
            yield f"outages.{key} has no effect, as the grid gives every thermal unit its own"


def _never_failing(system: System, scenario: Scenario) -> list[str]:
    return [unit.name for unit in system.thermal if reliability(unit, scenario.outages) is None]


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
