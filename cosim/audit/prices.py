"""Conditions that optimal prices must meet, whatever the unstored look-ahead held."""

import numpy as np
from scipy import sparse

from cosim.arrays import FloatArray
from cosim.audit.findings import MW, Report, dollars
from cosim.audit.margins import thermal_margins, variable_margins, wind_margins
from cosim.audit.record import Market, Record


def check_prices(record: Record, report: Report) -> None:
    for market in record.markets:
        # Each price is a sum of duals, so it carries the rounding of the hour's largest.
        within = dollars(abs(market.price).max(axis=1, keepdims=True))
        _islands(record, market, within, report)
        _congestion(record, market, within, report)
        _reserve_bounds(record, market, within, report)
        if not _relaxed(record, market):
            for check in (_links, _slacks, thermal_margins, variable_margins, wind_margins):
                check(record, market, within, report)


def _relaxed(record: Record, market: Market) -> bool:
    """Whether prices may belong to a dispatch other than the stored one."""
    quick = record.rules.quick_starts and record.grid.thermal.having("quick_start", True).any()
    # A store's choice between charging and discharging is relaxed too.
    has_choices = market.ahead or quick or len(record.grid.stores) > 0
    return (record.rules.pricing == "relaxed" and bool(has_choices)) or record.is_forward(market)


def _islands(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    grid = record.grid
    slack = np.inf if _relaxed(record, market) else MW  # any branch with a limit may have bound
    hours, branches = np.nonzero(
        (market.overload > -slack) | (record.after_outages[market].pull > 0)
    )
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
    A limit that binds after an outage adds to those of its branch and of the branch that is lost.
    """
    grid, branches, penalty = record.grid, record.grid.branches, record.rules.overload_price
    flow, limit = market.flow[:, branches.columns], branches["limit_mw"]
    least = penalty * (1.0 * (flow > limit + MW) - (flow < MW - limit))
    most = penalty * (1.0 * (flow > limit - MW) - (flow < -MW - limit))
    after, stages = record.after_outages[market], 1 + record.is_forward(market)
    if relaxed := _relaxed(record, market):
        penalty *= stages  # a branch may be overloaded in both
        least, most = -penalty * np.isfinite(limit), penalty * np.isfinite(limit)
    pull = record.scenario.outage_overload_price * (
        stages * after.most_pull if relaxed else after.pull
    )
    least, most = least - pull, most + pull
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
        "flow, whose overload the prices leave out,",
        abs(flow),
        limit,
        at_either_end & (not relaxed),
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
    steps = record.load_response(market)
    firm = market.load - steps.top - market.shed > MW
    buses.at_most("price where load is served", price, cap, firm, within)
    less, more = steps.price_of_less(market.forgone), steps.price_of_more(market.forgone)
    buses.at_least("price where load is forgone", price, less, within=within)
    buses.at_most("price where more load could be forgone", price, more, within=within)
    buses.at_most("price where energy is dumped", price, floor, market.surplus > MW, within)
    kept = market.generated - market.surplus > MW
    buses.at_least("price where energy could be dumped", price, floor, kept, within)

    price, steps = market.reserve_price, record.demand_curves(market)
    less, more = steps.price_of_less(market.shortfall), steps.price_of_more(market.shortfall)
    products = report.on("price", record.grid.products.labels, market.name)
    products.at_least("price in a shortfall", price, less, within=within)
    products.at_most("price on the demand curve", price, more, within=within)


def _reserve_bounds(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    price, held = market.reserve_price, market.award.sum(axis=2) > MW
    products = report.on("price", record.grid.products.labels, market.name)
    products.at_most("price", price, record.rules.reserve_shortfall_price, held, within)
    products.at_least("price", price, 0, market.requirement > MW, within)
