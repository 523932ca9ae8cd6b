"""Whether a grid's series cover a run, and what can be run but may not be what was meant."""

from collections.abc import Iterator

from cosim.readers.clock import clock_name
from cosim.settings import Scenario
from cosim.system import HOUR, QuadraticCost, System, ThermalUnit

_MOST_CHORD_ERROR = 0.02
_MOST_BUSES = 8


def uncovered(system: System, scenario: Scenario) -> Iterator[str]:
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


def on_another_clock(system: System, scenario: Scenario) -> Iterator[str]:
    weather, clock_s = scenario.weather, system.clock_s
    if clock_s is None or scenario.files.time_zone or not (weather.path or weather.farms):
        return
    if (wind_s := 3600 * (weather.utc_offset_h or 0)) != clock_s:
        yield (
            f"weather.utc_offset_h: the grid's series are on {clock_name(clock_s)}, but wind with"
            f" an offset or in UTC would be put on {clock_name(wind_s)}; set this key to"
            f" {clock_s / 3600:g}, or set files.time_zone"
        )


def unsupplied(system: System) -> Iterator[str]:
    """The system need not be valid. A branch to an unknown bus may be the one that supplies."""
    network = system.network
    neighbours: dict[str, list[str]] = {bus.name: [] for bus in network.buses}
    fed = [unit.bus for unit in system.units]
    fed += [bus for link in network.links for bus in (link.from_bus, link.to_bus)]
    for branch in network.branches:
        if branch.from_bus in neighbours and branch.to_bus in neighbours:
            neighbours[branch.from_bus].append(branch.to_bus)
            neighbours[branch.to_bus].append(branch.from_bus)
        else:
            fed += [branch.from_bus, branch.to_bus]
    if not neighbours.keys() & fed:  # which is refused
        return
    while fed:
        fed += neighbours.pop(fed.pop(), ())
    if cut_off := sorted({load.bus for load in system.loads if load.bus in neighbours}):
        more = len(cut_off) - _MOST_BUSES
        buses = ", ".join(cut_off[:_MOST_BUSES]) + f" and {more:,} more" * (more > 0)
        yield f"no unit can reach the load at bus {buses}, so it will be shed"


def _chord_error(unit: ThermalUnit, segments: int) -> float:
    """How far a step's price strays from the true marginal cost, as a share of its mean."""
    cost, limits = unit.cost, unit.limits
    if not isinstance(cost, QuadraticCost):
        return 0.0
    middle = abs(cost.b + cost.c * (limits.min_mw + limits.max_mw))
    return cost.c * limits.range_mw / segments / max(middle, 1.0)


def oddities(system: System, scenario: Scenario) -> Iterator[str]:
    first = scenario.start_time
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
