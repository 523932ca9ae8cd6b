"""Checks that hold for a system from any source. All problems are reported at once."""

from collections.abc import Iterable, Iterator
from itertools import count, pairwise
from math import isfinite

import numpy as np

from cosim.errors import InputError, refuse, suggest
from cosim.system.costs import QuadraticCost
from cosim.system.model import System
from cosim.system.network import Branch, Bus, DcLink, Named
from cosim.system.series import Profile
from cosim.system.shift_factors import shift_factors
from cosim.system.units import Load, Outage, ReserveProduct, StorageUnit, ThermalUnit, VariableUnit

_SLACK_MW = 1e-6
_MOST_HINTS = 100  # each searches all the buses

# Every test below is written as `not (what must hold)`, so that NaN fails it.


def validate(system: System) -> System:
    """Return the system, or raise InputError with each problem's place and cause."""
    refuse(problems(system))
    try:
        shift_factors(system.network)
    except RuntimeError as error:
        raise InputError(
            f"{system.name}: the branch reactances cancel, so flows are undefined ({error})"
        ) from error
    return system


def problems(system: System) -> Iterator[str]:
    network = system.network
    if not network.buses:
        yield f"{system.name}: there are no buses"
    if not system.units:
        yield f"{system.name}: there are no generating units"
    lines = (*network.branches, *network.links)
    for group in (network.buses, lines, system.units, system.loads, system.reserves):
        yield from _doubles(group)
    hints = count()
    for item in (*network.buses, *lines, *system.units, *system.loads, *system.reserves):
        for attribute in ("bus", "from_bus", "to_bus"):
            if (bus := getattr(item, attribute, None)) is not None and bus not in network.bus_index:
                hint = suggest(bus, network.bus_index) if next(hints) < _MOST_HINTS else ""
                yield _at(item, f"unknown bus '{bus}'{hint}")
        yield from (_at(item, cause) for cause in _causes(item, system))
    for outage in system.outages:
        yield from (_at(outage, cause) for cause in _outage(outage, system))
    for series in system.series:
        if not len(series.values) or not np.isfinite(series.values).all():
            yield _at(series, "the series is empty or holds values that are not numbers")


def _at(item: Named, cause: str) -> str:
    return f"{item.origin}: {item.name}: {cause}" if item.origin else f"{item.name}: {cause}"


def _doubles(items: Iterable[Named]) -> Iterator[str]:
    seen: dict[str, Named] = {}
    for item in items:
        if (first := seen.setdefault(item.name, item)) is not item:
            yield _at(item, f"this name is already used{first.origin and ' at '}{first.origin}")


def _causes(item: Named, system: System) -> Iterator[str]:
    if isinstance(item, Branch | DcLink) and item.from_bus == item.to_bus:
        yield f"both ends are at bus '{item.from_bus}'"
    if isinstance(item, Bus | VariableUnit):
        yield from _position(item.latitude, item.longitude)
    if isinstance(item, ThermalUnit | VariableUnit | StorageUnit) and (
        item.name == "ISO" or item.name.startswith("load:")
    ):
        yield "the names 'ISO' and 'load:...' belong to those agents; rename the unit"
    match item:
        case Branch():
            yield from _branch(item)
        case DcLink() if not -np.inf < item.min_mw <= item.max_mw < np.inf:
            yield f"limits of {item.min_mw:g} to {item.max_mw:g} MW must be finite and in order"
        case ThermalUnit():
            yield from _limits(item)
            yield from _costs(item)
        case VariableUnit():
            yield from _variable(item)
        case StorageUnit():
            yield from _storage(item)
        case Load():
            yield from _within(item.demand_mw, "demand", -np.inf, np.inf)
        case ReserveProduct():
            yield from _reserve(item, system)


def _position(latitude: float | None, longitude: float | None) -> Iterator[str]:
    if latitude is None and longitude is None:
        return
    if latitude is None or longitude is None:
        yield "give both latitude and longitude, or neither"
    elif not (abs(latitude) <= 90 and abs(longitude) <= 360):
        yield f"latitude {latitude:g}, longitude {longitude:g} is not on the globe"


def _branch(branch: Branch) -> Iterator[str]:
    if not (isfinite(branch.reactance_pu) and branch.reactance_pu != 0):
        yield f"reactance is {branch.reactance_pu:g}; a DC network needs a finite one other than 0"
    if not 0 < branch.tap < np.inf:
        yield f"tap ratio is {branch.tap:g}; it must be above 0"
    if not branch.limit_mw > 0:
        yield f"limit is {branch.limit_mw:g} MW; it must be above 0, or left out for no limit"
    if not isfinite(branch.shift_deg):
        yield f"phase shift is {branch.shift_deg:g}"
    elif 0 < (x := abs(branch.reactance_pu) * branch.tap) < 1e-300 * (1 + abs(branch.shift_deg)):
        yield f"a reactance of {x:g} with a shift of {branch.shift_deg:g} makes flows overflow"


def _limits(unit: ThermalUnit) -> Iterator[str]:
    limits, state = unit.limits, unit.initial
    low, high = limits.min_mw, limits.max_mw
    if not (isfinite(low) and isfinite(high)):
        yield f"output limits of {low:g} to {high:g} MW must be finite"
    elif low > high:
        yield f"minimum output {low:g} MW is above maximum {high:g} MW"
    if min(limits.min_up_h, limits.min_down_h) < 1:
        yield "minimum up and down times must be at least 1 hour"
    if not (limits.ramp_up_mw > 0 and limits.ramp_down_mw > 0):
        yield "ramp limits must be above 0, or left out for no limit"
    for name, value in (("start", limits.start_mw), ("stop", limits.stop_mw)):
        if not value >= low:
            yield f"{name} limit {value:g} MW is below minimum {low:g} MW, so it can never {name}"
    if state.hours < 1:
        yield "the opening state must have lasted at least 1 hour"
    if state.power_mw is not None:
        if state.on and not low - _SLACK_MW <= state.power_mw <= high + _SLACK_MW:
            yield f"opening output {state.power_mw:g} MW is outside {low:g} to {high:g} MW"
        if not state.on and state.power_mw != 0:
            yield f"opening output is {state.power_mw:g} MW, but the unit opens off"


def _costs(unit: ThermalUnit) -> Iterator[str]:
    cost = unit.cost
    if isinstance(cost, QuadraticCost):
        if not (np.isfinite([cost.a, cost.b, cost.c]).all() and cost.c >= 0):
            yield f"cost {cost.a:g} + {cost.b:g} P + {cost.c:g} P^2 must be finite, with c >= 0"
    elif not (cost.mw and np.isfinite([*cost.mw, *cost.cost]).all() and all(cost.widths_mw > 0)):
        yield "the cost curve needs finite points in order of rising output"
    elif len(cost.mw) == 1 and unit.limits.range_mw > _SLACK_MW:
        yield "the cost curve has one point, but the unit's output can vary"
    else:
        prices, widths = cost.prices, cost.widths_mw
        # Published curves are rounded: a dip worth under a cent an hour is not a real one.
        dips = -np.diff(prices) * np.minimum(widths[:-1], widths[1:]) > 0.01
        for k in np.flatnonzero(dips):
            yield (
                f"marginal cost falls from {prices[k]:g} to {prices[k + 1]:g} $/MWh"
                f" at {cost.mw[k + 1]:g} MW; the cost curve must be convex"
            )
    if not all(0 <= value < np.inf for value in (unit.stop_cost, *(t.cost for t in unit.starts))):
        yield "start and stop costs must be finite and not negative"
    for ask in (unit.up_reserve, unit.down_reserve):
        if ask is not None and not (0 <= ask.b < np.inf and 0 <= ask.c < np.inf):
            yield f"reserve offer {ask.b:g} R + {ask.c:g} R^2 must be finite, and not negative"
    for hotter, colder in pairwise(unit.starts):
        if colder.off_hours <= hotter.off_hours or colder.cost < hotter.cost:
            yield (
                f"a start after {colder.off_hours} h ({colder.cost:g} $) must come later, and cost"
                f" no less, than one after {hotter.off_hours} h ({hotter.cost:g} $)"
            )


def _within(profile: Profile, what: str, low: float, high: float) -> Iterator[str]:
    if not isfinite(profile.scale):
        yield f"{what} is {profile.scale:g}"
        return
    if not profile.series and not low <= profile.scale <= high:
        yield f"{what} is {profile.scale:g}, outside {low:g} to {high:g}"
    for series in profile.series:
        values = profile.scale * series.values
        if len(wrong := np.flatnonzero((values < low - _SLACK_MW) | (values > high + _SLACK_MW))):
            yield (
                f"{what} is {values[wrong[0]]:g} at {series.stamp(int(wrong[0]))} of"
                f" '{series.name}' ({series.origin}), outside {low:g} to {high:g}"
                f" ({len(wrong)} such hours)"
            )


def _variable(unit: VariableUnit) -> Iterator[str]:
    if not 0 <= unit.max_mw < np.inf:
        yield f"capacity is {unit.max_mw:g} MW; it must be finite and not negative"
    elif unit.available_mw is not None:
        yield from _within(unit.available_mw, "available power", 0, unit.max_mw)
    elif unit.kind != "wind":
        yield f"a {unit.kind} unit needs a profile; only wind can come from synthetic weather"
    yield from _within(unit.must_take, "must-take share", 0, 1)
    if not isfinite(unit.cost_per_mwh):
        yield f"cost is {unit.cost_per_mwh:g} $/MWh"


def _storage(unit: StorageUnit) -> Iterator[str]:
    limits = unit.limits
    if not all(0 <= x < np.inf for x in (limits.discharge_mw, limits.charge_mw, limits.energy_mwh)):
        yield "power and energy limits must be finite and not negative"
    elif not 0 <= unit.initial_mwh <= limits.energy_mwh:
        yield f"opening level {unit.initial_mwh:g} MWh is outside 0 to {limits.energy_mwh:g} MWh"
    if not (0 < limits.charge_efficiency <= 1 and 0 < limits.discharge_efficiency <= 1):
        yield "efficiencies must be above 0 and at most 1"
    for price in (unit.up_reserve_per_mw, unit.down_reserve_per_mw):
        if not 0 <= price < np.inf:
            yield f"reserve offer {price:g} $/MW must be finite, and not negative"


def _reserve(product: ReserveProduct, system: System) -> Iterator[str]:
    yield from _within(product.requirement_mw, "requirement", 0, np.inf)
    if not 0 < product.response_min < np.inf:
        yield f"response time is {product.response_min:g} minutes; it must be above 0"
    zones = system.network.zones
    for zone in product.zones:
        if zone not in zones:
            yield f"unknown zone '{zone}'{suggest(zone, zones)}"


def _outage(outage: Outage, system: System) -> Iterator[str]:
    names = [unit.name for unit in system.thermal]
    if outage.name not in names:
        yield f"no thermal unit has this name{suggest(outage.name, names)}"
    if outage.hours < 1:
        yield "an outage must last at least 1 hour"
