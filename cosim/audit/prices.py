"""Conditions that optimal prices must meet, whatever the unstored look-ahead held."""

import numpy as np
from scipy import sparse

from cosim.arrays import FloatArray
from cosim.audit.costs import running_cost
from cosim.audit.findings import MW, Report, dollars
from cosim.audit.record import Market, Record

_STEP_MW = 0.01


def check_prices(record: Record, report: Report) -> None:
    for market in record.markets:
        # Each price is a sum of duals, so it carries the rounding of the hour's largest.
        within = dollars(abs(market.price).max(axis=1, keepdims=True))
        for check in (_islands, _congestion, _links, _slacks, _offers):
            check(record, market, within, report)


def _islands(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    grid = record.grid
    hours, branches = np.nonzero(market.overload > -MW)
    congested = np.zeros((len(market.price), len(grid.first_bus)), dtype=bool)
    congested[hours, grid.island[grid.from_bus[branches]]] = True
    report.on("price", grid.buses.labels, market.name).equal(
        "price in an uncongested island",
        market.price,
        market.price[:, grid.first_bus[grid.island]],
        ~congested[:, grid.island],
        within,
    )


def _congestion(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    """At each bus, price spreads less shadow prices sum to zero, weighted by susceptance.

    A shadow price is zero within the limit, the overload price beyond it, and between them at it.
    """
    grid, branches, penalty = record.grid, record.grid.branches, record.rules.overload_price
    flow, limit = market.flow[:, branches.columns], branches["limit_mw"]
    least = penalty * (1.0 * (flow > limit + MW) - (flow < MW - limit))
    most = penalty * (1.0 * (flow > limit - MW) - (flow < -MW - limit))
    spread = -market.price @ grid.ac_incidence.T

    weights = sparse.diags_array(grid.mw_per_radian) @ grid.ac_incidence
    off_centre = abs((spread - (most + least) / 2) @ weights)
    leeway = (most - least) / 2 @ abs(weights)
    total = abs(weights).sum(axis=0)
    unexplained = (off_centre - leeway) / np.where(total > 0, total, 1)
    report.on("price", grid.buses.labels, market.name).at_most(
        "price difference that no congestion explains", unexplained, 0, within=within
    )

    wrong = ~(unexplained < within)
    at_either_end = (wrong[:, grid.from_bus] | wrong[:, grid.to_bus])[:, branches.columns]
    report.on("limit", branches.labels, market.name).at_most(
        "flow, whose overload the prices leave out,", abs(flow), limit, at_either_end
    )


def _links(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    links = record.grid.links
    flow = market.flow[:, links.columns]
    spread = -market.price @ record.grid.incidence[links.columns].T
    rules, what = report.on("price", links.labels, market.name), "price rise along a link with room"
    rules.at_most(what, spread, 0, flow < links["max_mw"] - MW, within)
    rules.at_least(what, spread, 0, flow > links["min_mw"] + MW, within)


def _slacks(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    price, cap, floor = market.price, record.rules.price_cap, record.rules.price_floor
    buses = report.on("price", record.grid.buses.labels, market.name)
    buses.at_least("price where load is shed", price, cap, market.shed > MW, within)
    buses.at_most("price where load is served", price, cap, market.served > MW, within)
    buses.at_most("price where energy is dumped", price, floor, market.surplus > MW, within)
    kept = market.generated - market.surplus > MW
    buses.at_least("price where energy could be dumped", price, floor, kept, within)

    price, penalty = market.reserve_price, record.rules.reserve_shortfall_price
    held = market.award.sum(axis=2) > MW
    products = report.on("price", record.grid.products.labels, market.name)
    products.at_least("price in a shortfall", price, penalty, market.shortfall > MW, within)
    products.at_most("price", price, penalty, held, within)
    products.at_least("price", price, 0, held, within)


def _offers(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    """A unit that could move a step, whatever it did in the hours around, must not gain by it."""
    grid, units, fleet = record.grid, record.grid.thermal, market.thermal
    price = market.price[:, grid.unit_bus]
    ramp = np.minimum(units["ramp_up_mw"], units["ramp_down_mw"])
    ceiling = np.min([units["max_mw"], units["start_mw"], units["stop_mw"]], axis=0)
    can_rise = fleet.power + fleet.up + _STEP_MW < np.minimum(ceiling, units["min_mw"] + ramp)
    floor = np.maximum(units["min_mw"], units["max_mw"] - ramp)
    can_fall = fleet.power - fleet.down - _STEP_MW > floor
    # Less output would also leave less that may be dumped.
    can_fall &= market.surplus[:, grid.unit_bus[units.columns]] < MW

    below, here, above = (
        running_cost(record, fleet.power + step, record.rules.cost_segments)
        for step in (-_STEP_MW, 0, _STEP_MW)
    )
    rules, own = report.on("price", units.labels, market.name), price[:, units.columns]
    rise, fall = (above - here) / _STEP_MW, (here - below) / _STEP_MW
    rules.at_most("price while it could give more", own, rise, fleet.on & can_rise, within)
    rules.at_least("price while it could give less", own, fall, fleet.on & can_fall, within)

    if not market.ahead:  # what was offered a day ahead is not stored
        variable, own = grid.variable, price[:, grid.variable.columns]
        curtailed = (market.power < record.available - MW)[:, variable.columns]
        report.on("price", variable.labels, market.name).at_most(
            "price while curtailed", own, variable["cost_per_mwh"], curtailed, within
        )
