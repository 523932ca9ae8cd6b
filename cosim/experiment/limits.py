"""Limits on the products of keys that take memory. Each key has its own bound too.

Each limit is where the least that a run must hold passes 1 TB, so no run that could end is refused.
"""

from collections.abc import Iterator

from cosim.errors import InputError
from cosim.settings import Scenario
from cosim.system import System

MOST_MEMBER_RUNS = 10**9  # the close holds a summary of over 1 kB for each
MOST_ROWS = 2 * 10**10  # of one member's tables, at 56 bytes or more
MOST_SCENARIO_HOURS = 4 * 10**10  # a bus has four figures in each, and a unit has more
MOST_WORKERS = 10_000  # each takes over 100 MB


def too_many_runs(base: Scenario, cases: int) -> Iterator[str]:
    key, members = "members", base.members
    if base.statistics.precision is not None and base.statistics.min_members < members:
        key, members = "statistics.min_members", base.statistics.min_members
    if cases * members > MOST_MEMBER_RUNS:
        yield (
            f"{key}: {members:,} members of {cases:,} cases make {cases * members:,} runs; the most"
            f" is {MOST_MEMBER_RUNS:,}"
        )


def too_large(system: System, scenario: Scenario) -> Iterator[str]:
    network, rules = system.network, scenario.market
    places = len(system.units) + len(network.buses)
    items = places + len(network.branches) + len(network.links)
    if (rows := scenario.hours * items) > MOST_ROWS:
        yield (
            f"days: {scenario.days:,} days of {items:,} units, buses and branches make {rows:,}"
            f" rows for each member; the most is {MOST_ROWS:,}"
        )
    forecast = scenario.forecast
    spread = system.wind and forecast.sharing not in ("none", "point")
    if spread and rules.commitment == "stochastic":
        drawn = forecast.resampling is not None or forecast.sharing == "pooled"
        given = forecast.draws if drawn else forecast.paths
        count, hours = min(forecast.scenarios, given or forecast.scenarios), rules.lookahead_hours
        if (size := count * (24 + hours) * places) > MOST_SCENARIO_HOURS:
            yield (
                f"forecast.scenarios: {count:,} scenarios of {24 + hours} hours, for {places:,}"
                f" units and buses, make a commitment of size {size:,}; the most is"
                f" {MOST_SCENARIO_HOURS:,}"
            )


def require_few_workers(workers: int) -> None:
    """`workers` are those that have work, and would be started."""
    if workers > MOST_WORKERS:
        raise InputError(f"workers: {workers:,} would be started; the most is {MOST_WORKERS:,}")
