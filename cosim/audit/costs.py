"""True and offered costs, and CO2."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.description import StartTier
from cosim.audit.findings import Report, dollars
from cosim.audit.offers import along
from cosim.audit.record import Record


def check_costs(record: Record, report: Report) -> None:
    grid, market, offers = record.grid, record.real_time, record.thermal_offers
    units, variable, fleet = grid.thermal, grid.variable, market.thermal
    true, co2 = np.zeros_like(market.power), np.zeros_like(market.power)
    true[:, variable.columns] = market.power[:, variable.columns] * variable["cost_per_mwh"]
    offered = true + record.called * record.rules.reserve_call_price

    for column, unit in enumerate(units.items):
        on, mw = fleet.on[:, column], fleet.power[:, column]
        starts, hours_off = fleet.starts[:, column], fleet.held[:, column]
        offered[:, column] = starts * _by_tier(unit.starts, hours_off)
        true[:, column] = offered[:, column] + on * along(unit.cost, mw)
        if unit.co2:
            starting = starts * _by_tier(unit.co2.starts, hours_off)
            co2[:, column] = starting + on * along(unit.co2.cost, mw)
    true[:, units.columns] += fleet.stops * units["stop_cost"]
    offered[:, units.columns] += (fleet.stops & ~record.out) * units["stop_cost"]
    offered[:, units.columns] += fleet.on * (offers.minimum_cost + offers.energy.cost(fleet.power))

    sheet, rules = record.sheets["dispatch"], report.on("cost", grid.units.labels)
    costs = {"cost": true, "offer_cost": offered, "reserve_offer_cost": _asked_for_reserve(record)}
    for name, cost in costs.items():
        rules.equal(name, sheet[name], cost, within=dollars(cost))
    rules.equal("co2_t", sheet["co2_t"], co2, grid.emits)


def _asked_for_reserve(record: Record) -> FloatArray:
    grid = record.grid
    asked = np.zeros_like(record.real_time.power)
    for number, product in enumerate(grid.products.items):
        held = (record.real_time if product.real_time else record.day_ahead).award[:, number]
        steps = record.thermal_offers.reserves[number]
        asked[:, grid.thermal.columns] += steps.cost(held[:, grid.thermal.columns])
        asked[:, grid.wind] += held[:, grid.wind] * record.wind_offers.reserve_price[:, number]
        price = grid.stores[f"{product.direction}_reserve_per_mw"]
        asked[:, grid.stores.columns] += held[:, grid.stores.columns] * price
    return asked


def _by_tier(starts: Sequence[StartTier], hours_off: FloatArray) -> FloatArray:
    tiers = sorted(starts, key=attrgetter("off_hours"))
    cost = np.full_like(hours_off, tiers[0].cost if tiers else 0)
    for tier in tiers[1:]:
        cost[hours_off >= tier.off_hours] = tier.cost
    return cost
