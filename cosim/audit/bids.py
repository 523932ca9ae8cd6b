"""Whether offers are well formed and follow their strategies, and awards stay within them."""

from dataclasses import replace
from typing import Any

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.findings import MW, Report, dollars
from cosim.audit.offers import LADDER
from cosim.audit.record import Record, own_key
from cosim.audit.reserves import eligible


def check_offers(record: Record, report: Report) -> None:
    for check in (_steps, _thermal_strategies, _wind_bids, _thermal_awards, _wind_awards):
        check(record, report)


def _steps(record: Record, report: Report) -> None:
    rows = record.offer_rows.sort_values([*LADDER, "mw", "price"], ignore_index=True)
    units, item = record.grid.thermal, rows["item"]
    low, high = (
        rows.unit.map(dict(zip(units.names, units[limit], strict=True))).astype(float)
        for limit in ("min_mw", "max_mw")
    )
    thermal, minimum, energy = low.notna(), item == "minimum", item == "energy"
    base = rows.cost.where(minimum).groupby([rows.time, rows.unit]).transform("max")
    before = rows.groupby(LADDER)[["mw", "price", "cost"]].shift()
    begin = before.mw.fillna(low.where(thermal & energy, 0))
    so_far = before.cost.fillna(base.where(thermal & energy, 0))
    rows = rows.assign(
        begin=begin,
        last_price=before.price,
        low=low,
        most=high.where(energy, high - low),
        due=so_far + (rows.mw - begin) * rows.price,
    )

    rules = report.on_rows("offer", "offered", rows)
    rules.require(~thermal | base.notna(), "{item} has no minimum row beside it")
    rules.require(~minimum | (abs(rows.mw - low) < MW), "minimum is {mw} MW, expected {low}")
    rules.require(
        minimum | np.where(thermal, rows.mw > begin, rows.mw > -MW),
        "{item} step ends at {mw} MW, expected more than {begin}",
    )
    rules.require(
        minimum | ~thermal | (rows.mw < rows.most + MW),
        "{item} step ends at {mw} MW, expected at most {most}",
    )
    rules.require(
        ~(rows.price < before.price - dollars(rows.price)),
        "{item} price is {price}, expected at least the {last_price} of the step before",
    )
    rules.require(
        minimum | energy | (rows.price >= 0), "{item} price is {price}, expected at least 0"
    )
    rules.require(
        minimum | (abs(rows.cost - rows.due) < dollars(rows.due)),
        "{item} cost is {cost}, expected {due}",
    )


def _thermal_strategies(record: Record, report: Report) -> None:
    units, offers = record.grid.thermal, record.thermal_offers

    def each(key: str) -> list[Any]:
        return [own_key(record.scenario.thermal, unit, key) for unit in units.items]

    strategy = np.array(each("strategy"), dtype=str)
    midnight = np.arange(len(offers.listed))[:, None] % 24 == 0
    rules = report.on("offer", units.labels)
    rules.equal("count of minimum rows", offers.listed, 1, midnight & (strategy != "cost"))

    built_in = midnight & np.isin(strategy, ["cost", "markup", "withhold", "learner"])
    withheld = np.where(strategy == "withhold", each("withheld_share"), 0) * units["max_mw"]
    top = np.maximum(units["max_mw"] - withheld.clip(min=0), units["min_mw"])
    rules.equal("top of the offer", offers.energy.top, top, built_in)

    # The learner's draw is not stored, so the nearest of its mark-ups must fit.
    choices = [
        {"markup": [markup], "learner": markups}.get(name, [0.0])
        for name, markup, markups in zip(strategy, each("markup"), each("markups"), strict=True)
    ]
    least = np.full(offers.listed.shape, np.inf)
    for turn in range(max(map(len, choices), default=0)):
        markup = np.array([choice[turn % len(choice)] for choice in choices])
        least = np.minimum(least, _departure(record, markup))
    what = "departure of the offer from its strategy, in $/h,"
    size = offers.minimum_cost + offers.energy.cost(offers.energy.top)
    rules.equal(what, least, 0, built_in, dollars(size))


def _departure(record: Record, markup: FloatArray) -> FloatArray:
    """The widest gap between the offer and the marked-up cost, which is at a corner of either."""
    offers, at_cost = record.thermal_offers, record.thermal_offers.at_cost
    due = replace(at_cost, prices=at_cost.prices + markup * at_cost.prices.clip(min=0))
    base = offers.cost_at_minimum
    at_minimum = offers.minimum_cost - base - markup * base.clip(min=0)
    widest = abs(at_minimum)
    for _, end, _ in (*offers.energy, *due):
        mw = np.minimum(end, offers.energy.top)
        widest = np.maximum(widest, abs(at_minimum + offers.energy.cost(mw) - due.cost(mw)))
    return widest


def _wind_bids(record: Record, report: Report) -> None:
    grid, farms, offers = record.grid, record.grid.farms, record.wind_offers
    strategy = np.array(record.of_farms("strategy"), dtype=str)
    rules, reserve = report.on("offer", farms.labels), offers.reserve.sum(axis=1)
    rules.equal("count of energy rows", offers.listed, strategy != "expected")
    cost = farms["cost_per_mwh"]
    rules.equal("price of energy", offers.energy_price, cost, offers.listed, dollars(cost))
    rules.at_most("energy plus reserve", offers.energy + reserve, farms["max_mw"], offers.listed)
    energy_alone = np.isin(strategy, ["expected", "conservative", "energy"])
    first_day = (np.arange(len(reserve))[:, None] < 24) & (strategy == "combined")
    rules.equal("reserve that its strategy does not offer", reserve, 0, energy_alone | first_day)
    for number, product in enumerate(grid.products.items):
        block, may = offers.reserve[:, number], eligible(record, product)[grid.wind]
        rules.equal(f"{product.name} offer, for which it is not eligible,", block, 0, ~may)
        rules.at_most(f"{product.name} fallback", offers.fallback[:, number], block)


def _thermal_awards(record: Record, report: Report) -> None:
    grid, units, offers = record.grid, record.grid.thermal, record.thermal_offers
    top, later_day = offers.energy.top, np.arange(len(offers.listed))[:, None] >= 24
    for market in record.markets:
        fleet, rules = market.thermal, report.on("offer", units.labels, market.name)
        # A later day's schedule may have begun from any output. With none given, a ramp is free.
        unseen = np.where(later_day, units["max_mw"] - units["min_mw"], 0)
        was_above_min = np.where(fleet.was_power_known, fleet.was_above_min, unseen)
        forced = units["min_mw"] + was_above_min - units["ramp_down_mw"]
        running = offers.listed & fleet.on
        rules.at_most("output", fleet.power, np.maximum(top, forced), running)
        rules.at_most("up reserve", fleet.up, (top - fleet.power).clip(min=0), running)
        for number, name in enumerate(grid.products.names):
            award = market.award[:, number, units.columns]
            rules.at_most(f"{name} award", award, offers.reserves[number].top, offers.listed)


def _wind_awards(record: Record, report: Report) -> None:
    grid, offers, market = record.grid, record.wind_offers, record.day_ahead
    rules, award = report.on("offer", grid.farms.labels, market.name), market.award[..., grid.wind]
    for number, name in enumerate(grid.products.names):
        rules.at_most(f"{name} award", award[:, number], offers.reserve[:, number])
    fallback = np.minimum(offers.fallback, offers.reserve - award).clip(min=0).sum(axis=1)
    bound = offers.listed & (not record.is_forward(market))
    rules.at_most("output", market.power[:, grid.wind], offers.energy + fallback, bound)
