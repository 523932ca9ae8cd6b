"""Reserve requirements against the scenario's terms."""

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.audit.description import Product
from cosim.audit.findings import Report
from cosim.audit.record import Market, Record
from cosim.audit.reserves import covered_zones
from cosim.audit.wind import energy_on_offer

_Range = tuple[FloatArray | float, FloatArray | float]


def check_requirements(record: Record, report: Report) -> None:
    grid = record.grid
    for number, product in enumerate(grid.products.items):
        keys = record.scenario.reserves.get(product.name)
        if keys is None or ("grid_share" in keys.terms and len(keys.terms) == 1):
            continue
        buses = covered_zones(grid, product)[grid.bus_zone]
        inside = buses[grid.unit_bus]
        farms, sizes = inside[grid.wind], grid.farms["max_mw"]
        largest = grid.thermal["max_mw"][inside[grid.thermal.columns]].max(initial=0)
        constant = (
            (keys.mw or 0)
            + (keys.wind_capacity_share or 0) * sizes[farms].sum()
            + (keys.largest_unit_share or 0) * largest
        )
        for market in record.markets:
            if not (market.ahead or product.real_time):
                continue
            least, most = _expected_wind(record, market, farms)
            safe, at_risk = _wind_at_risk(record, market, farms, product, keys.confidence)
            load = market.load[:, buses].clip(min=0).sum(axis=1, keepdims=True)
            known, share = constant + (keys.load_share or 0) * load, keys.wind_forecast_share or 0
            risk_share = keys.wind_at_risk_share or 0
            unseen = np.inf if keys.grid_share else 0  # the grid's own requirement is not stored
            report.on("reserve", [grid.products.labels[number]], market.name).between(
                "requirement",
                market.requirement[:, [number]],
                known + share * least + risk_share * safe,
                known + share * most + risk_share * at_risk + unseen,
            )


def _expected_wind(record: Record, market: Market, farms: BoolArray) -> _Range:
    """The least and the most that the ISO can have expected of these farms."""
    sizes = record.grid.farms["max_mw"]
    if market.ahead:  # only the forecast of all farms together is stored
        mean = record.sheets["wind_forecasts"]["mean_mw"]
        return (mean - sizes[~farms].sum()).clip(min=0), mean.clip(max=sizes[farms].sum())
    if record.sharing == "unknown":
        return 0.0, sizes[farms].sum()
    wind = record.farms.wind[:, farms].sum(axis=1, keepdims=True)
    return wind - _spilled(record, farms) * (record.sharing in ("none", "coalition")), wind


def _spilled(record: Record, farms: BoolArray) -> FloatArray:
    """The most wind that these farms can have left out of their real-time offers."""
    offered = energy_on_offer(record)[0] + record.farms.held.sum(axis=1)
    return (record.farms.wind - offered)[:, farms].sum(axis=1, keepdims=True)


def _wind_at_risk(
    record: Record, market: Market, farms: BoolArray, product: Product, confidence: float
) -> _Range:
    up, sheet = product.direction == "up", record.sheets["wind_forecasts"]
    if not market.ahead and record.sharing != "unknown":  # this hour's wind is known
        return 0.0, 0.0 if up else _spilled(record, farms)
    as_expected = record.view_is_of_means and not record.wind_offers.listed.any()
    most = record.grid.farms["max_mw"][farms].sum()
    if not (market.ahead and as_expected and farms.all()):
        return 0.0, most
    at_50, at_95 = (
        ((sheet[column] - sheet["mean_mw"]) * (-1 if up else 1)).clip(min=0)
        for column in ("p50_mw", "p05_mw" if up else "p95_mw")
    )
    return at_50 if confidence < 0.95 else at_95, most if confidence > 0.95 else at_95
