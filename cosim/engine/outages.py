"""When thermal units are out: as the grid lists, and at random."""

from collections.abc import Iterator
from math import floor, log1p

import numpy as np

from cosim.settings import OutageSettings, Scenario
from cosim.streams import Streams
from cosim.system import HOUR, Reliability, System, ThermalUnit

# Before the earliest gate closure. It is fixed, so that no key of a case can shift the draws.
CHAIN_START = -48


def reliability(unit: ThermalUnit, settings: OutageSettings) -> Reliability | None:
    """The unit's own times, or else the scenario's. None if it never fails."""
    if unit.reliability is None and settings.mttf_h and settings.mttr_h:
        return Reliability(settings.mttf_h, settings.mttr_h)
    return unit.reliability


def outages(system: System, scenario: Scenario, member: int) -> Iterator[tuple[str, int, int]]:
    """(unit, first hour out, first hour back), in hours from the start of the run.

    A unit's outages may touch or overlap, and it is out whenever one lasts. They are not joined
    here, since the end of a joined outage would tell the owner of a failure that is yet to come.
    """
    start = scenario.start_time
    for outage in system.outages:
        hour = outage.start if isinstance(outage.start, int) else (outage.start - start) // HOUR
        yield outage.name, hour, hour + outage.hours
    if not scenario.outages.random:
        return
    streams = Streams(scenario.seed, member)
    for unit in system.thermal:
        if times := reliability(unit, scenario.outages):
            rng = streams.generator("outages", unit.name)
            yield from ((unit.name, *spell) for spell in spells_out(times, rng, scenario.hours))


def spells_out(
    times: Reliability, rng: np.random.Generator, until: int
) -> Iterator[tuple[int, int]]:
    """(first hour out, first hour back) of each failure of a two-state chain before `until`."""
    # The chain has no memory, so what is left of the opening spell is as long as a whole one.
    opens_out = rng.random() < times.unavailability
    first_wait = _hours(times.mttf_h, rng)
    failed = CHAIN_START if opens_out else CHAIN_START + first_wait
    while failed < until:
        repaired = failed + _hours(times.mttr_h, rng)
        yield failed, repaired
        failed = repaired + _hours(times.mttf_h, rng)


def _hours(mean_h: float, rng: np.random.Generator) -> int:
    """Geometric, from 1. It takes one draw whatever the mean, so cases that vary it stay paired."""
    wait = -log1p(-rng.random())
    return 1 if mean_h == 1 else 1 + floor(wait / -log1p(-1 / mean_h))
