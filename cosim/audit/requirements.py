"""Reserve requirements against the scenario's terms."""

import numpy as np

from cosim.audit.findings import Report
from cosim.audit.record import Record
from cosim.audit.reserves import covered_zones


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
            if market.ahead:  # only the forecast of all farms together is stored
                mean = record.sheets["wind_forecasts"]["mean_mw"]
                least = (mean - sizes[~farms].sum()).clip(min=0)
                most = mean.clip(max=sizes[farms].sum())
            else:
                least = most = record.farms.wind[:, farms].sum(axis=1, keepdims=True)
            load = market.load[:, buses].clip(min=0).sum(axis=1, keepdims=True)
            known, share = constant + (keys.load_share or 0) * load, keys.wind_forecast_share or 0
            unseen = np.inf if keys.grid_share else 0  # the grid's own requirement is not stored
            report.on("reserve", [grid.products.labels[number]], market.name).between(
                "requirement",
                market.requirement[:, [number]],
                known + share * least,
                known + share * most + unseen,
            )
