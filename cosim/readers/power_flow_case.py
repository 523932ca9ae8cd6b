"""What MATPOWER and pandapower cases have in common: one hour, with every unit on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf, isfinite

from cosim.readers.reading import Reading
from cosim.system import (
    BASE_MVA,
    Branch,
    Load,
    OperatingLimits,
    ProductionCost,
    Profile,
    QuadraticCost,
    System,
    ThermalUnit,
    UnitState,
)

# Columns of MATPOWER's matrices, counted from 0.
BUS_I, BUS_TYPE, PD, GS, BUS_AREA = 0, 1, 2, 4, 6
F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS = 0, 1, 3, 5, 8, 9, 10


def branch(
    name: str, ends: Sequence[str], row: Sequence[float], base_mva: float, origin: str
) -> Branch:
    return Branch(
        name,
        ends[0],
        ends[1],
        reactance_pu=row[BR_X] * (BASE_MVA / base_mva),
        limit_mw=row[RATE_A] or inf,
        tap=row[TAP] or 1.0,
        shift_deg=row[SHIFT],
        origin=origin,
    )


def bus_loads(bus: str, row: Sequence[float], origin: str) -> Iterable[Load]:
    """Demand, and what the shunt conductance draws at nominal voltage."""
    for name, mw in ((bus, row[PD]), (f"shunt{bus}", row[GS])):
        if mw:
            yield Load(name, bus, Profile(mw), origin=origin)


def default_cost(reading: Reading) -> ProductionCost:
    reading.warn(
        "there are no costs, so every unit costs 1 $/MWh, as in pandapower; costs and prices then"
        " mean nothing, and any dispatch within the limits is as good as another"
    )
    return QuadraticCost(b=1.0)


def running_unit(
    name: str, bus: str, min_mw: float, max_mw: float, cost: ProductionCost, origin: str
) -> ThermalUnit:
    limits = OperatingLimits(min_mw, max_mw, must_run=True)
    return ThermalUnit(name, bus, limits, cost, initial=UnitState(on=True), origin=origin)


def bounded(system: System, reading: Reading) -> System:
    """Limit unlimited units to a little more than all the rest could take or give."""
    ends = [(unit.limits.min_mw, unit.limits.max_mw) for unit in system.thermal]
    ends += [(-load.demand_mw.scale,) * 2 for load in system.loads]
    # The margin keeps the limit from binding, which would set the price.
    most = 1 - 1.1 * sum(low for low, _ in ends if isfinite(low) and low < 0)
    least = -1 - 1.1 * sum(high for _, high in ends if isfinite(high) and high > 0)

    def within(unit: ThermalUnit) -> ThermalUnit:
        low, high = unit.limits.min_mw, unit.limits.max_mw
        if low != -inf and high != inf:
            return unit
        reading.warn(f"missing output limits are set to {least:g} and {most:g} MW", unit.name)
        low = min(least, high) if low == -inf else low
        high = max(most, low) if high == inf else high
        return replace(unit, limits=replace(unit.limits, min_mw=low, max_mw=high))

    return replace(system, thermal=tuple(map(within, system.thermal)))
