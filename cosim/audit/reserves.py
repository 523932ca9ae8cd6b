"""Who holds reserve, whether they could deliver it, and whether it meets the requirement."""

import numpy as np

from cosim.arrays import BoolArray
from cosim.audit.description import Product
from cosim.audit.findings import Report
from cosim.audit.grid import Grid
from cosim.audit.record import Market, Record


def check_reserves(record: Record, report: Report) -> None:
    grid, units, products = record.grid, record.grid.thermal, record.grid.products
    allowed = [eligible(record, product) for product in products.items]
    for market in record.markets:
        holders = report.on("reserve", grid.units.labels, market.name)
        for name, award, may in zip(
            products.names, market.award.swapaxes(0, 1), allowed, strict=True
        ):
            holders.at_least(f"{name} award", award, 0)
            holders.equal(f"{name} award, for which it is not eligible,", award, 0, ~may)
        fleet, holders = market.thermal, report.on("reserve", units.labels, market.name)
        headroom = units["max_mw"] * fleet.on - fleet.power
        holders.at_most("up reserve", fleet.up, headroom.clip(min=0))
        holders.at_most("down reserve", fleet.down, fleet.above_min.clip(min=0))
        _check_response(grid, market, report)

        totals = report.on("reserve", products.labels, market.name)
        totals.at_least("shortfall", market.shortfall, 0)
        met = market.award.sum(axis=2) + market.shortfall
        totals.equal("sum of awards and shortfall", met, market.requirement)

        sheet = record.sheets["reserves"]
        report.on("reserve", sheet.rules.subjects, market.name).equal(
            "price of the award",
            market.award_price,
            market.reserve_price.repeat(len(grid.units), axis=1),
            sheet.rows > 0,
        )

    market, released = record.real_time, products.having("real_time", False)
    totals = report.on("reserve", products.labels, market.name)
    totals.equal("requirement of a day-ahead product", market.requirement, 0, released)
    totals.equal("price of a day-ahead product", market.reserve_price, 0, released)


def covered_zones(grid: Grid, product: Product) -> BoolArray:
    return np.isin(grid.zones, product.zones or grid.zones)


def eligible(record: Record, product: Product) -> BoolArray:
    """Which of all the units may hold it."""
    grid, categories = record.grid, product.categories

    def open_to(kind: str) -> bool:
        return not categories or kind in map(str.lower, categories)

    may = np.zeros(len(grid.units), dtype=bool)
    may[grid.thermal.columns] = [
        not categories or category in categories for category in grid.thermal.values("category")
    ]
    may[grid.stores.columns] = open_to("storage") and record.scenario.storage.strategy == "combined"
    if open_to("wind") and product.direction == "up" and product.real_time:
        may[grid.wind] = ~grid.farms.having("must_take", True)
    return may & covered_zones(grid, product)[grid.bus_zone[grid.unit_bus]]


def _check_response(grid: Grid, market: Market, report: Report) -> None:
    holders = report.on("reserve", grid.thermal.labels, market.name)
    response = grid.products["response_min"]
    for direction in ("up", "down"):
        this_way = grid.products.having("direction", direction)
        for minutes in np.unique(response[this_way & (response < 60)]):
            holders.at_most(
                f"{direction} reserve due within {minutes:g} minutes",
                market.award[:, this_way & (response <= minutes), grid.thermal.columns].sum(axis=1),
                grid.thermal[f"ramp_{direction}_mw"] * minutes / 60,
            )
