"""True and offered costs."""

from operator import attrgetter

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.description import Curve, Thermal
from cosim.audit.findings import Report, dollars
from cosim.audit.record import Record


def check_costs(record: Record, report: Report) -> None:
    grid, market = record.grid, record.real_time
    units, variable, fleet = grid.thermal, grid.variable, market.thermal
    starting = np.zeros_like(fleet.power)
    for column, unit in enumerate(units.items):
        starting[:, column] = fleet.starts[:, column] * _start_cost(unit, fleet.held[:, column])

    for name, segments, stops in (
        ("cost", None, fleet.stops),
        ("offer_cost", record.rules.cost_segments, fleet.stops & ~record.out),
    ):
        running = fleet.on * running_cost(record, fleet.power, segments)
        cost = np.zeros_like(market.power)
        cost[:, units.columns] = running + starting + stops * units["stop_cost"]
        cost[:, variable.columns] = market.power[:, variable.columns] * variable["cost_per_mwh"]
        found = record.sheets["dispatch"][name]
        report.on("cost", grid.units.labels).equal(name, found, cost, within=dollars(cost))


def running_cost(record: Record, power: FloatArray, segments: int | None) -> FloatArray:
    """$/h of the thermal units. With `segments`, a quadratic cost is cut into that many chords."""
    costs = np.empty_like(power)
    for column, unit in enumerate(record.grid.thermal.items):
        curve, mw = unit.cost, power[:, column]
        if isinstance(curve, Curve):
            costs[:, column] = np.interp(mw, curve.mw, curve.cost)
        elif segments is None:
            costs[:, column] = curve.a + curve.b * mw + curve.c * mw**2
        else:
            ends = np.linspace(unit.min_mw, unit.max_mw, segments + 1)
            costs[:, column] = np.interp(mw, ends, curve.a + curve.b * ends + curve.c * ends**2)
    return costs


def _start_cost(unit: Thermal, hours_off: FloatArray) -> FloatArray:
    tiers = sorted(unit.starts, key=attrgetter("off_hours"))
    cost = np.full_like(hours_off, tiers[0].cost if tiers else 0)
    for tier in tiers[1:]:
        cost[hours_off >= tier.off_hours] = tier.cost
    return cost
