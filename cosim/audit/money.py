"""Every item of every agent's statement."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.completeness import ITEMS
from cosim.audit.findings import Report, dollars
from cosim.audit.grid import Grid
from cosim.audit.record import Market, Record, by_day
from cosim.audit.reserves import covered_zones

_ISO = -1


def check_money(record: Record, report: Report) -> None:
    agents = [f"agent {name}" for name in record.grid.agents]
    turnover = abs(record.paid).sum(axis=(1, 2))[:, None]
    for item, due in _statements(record).items():
        # The rent is what is left of large sums, so it carries their rounding.
        within = dollars(turnover if item == "congestion_rent" else due)
        paid = record.paid[:, :, ITEMS.index(item)]
        report.on("money", agents).equal(item, paid, due, within=within)
    report.on("money", ["all agents"]).equal(
        "sum of payments", record.paid.sum(axis=(1, 2))[:, None], 0, within=dollars(turnover)
    )


def _statements(record: Record) -> dict[str, FloatArray]:
    """What each item should be, by [hour, agent]."""
    grid, ahead, real = record.grid, record.day_ahead, record.real_time
    due = {item: np.zeros(record.paid.shape[:2]) for item in ITEMS}
    zone_load = real.served.clip(min=0) @ grid.in_zone

    for suffix, market, before in (("day_ahead", ahead, None), ("real_time", real, ahead)):
        energy, price = due[f"energy_{suffix}"], market.price
        energy[:, : len(grid.units)] = _traded("power", market, before) * price[:, grid.unit_bus]
        energy[:, grid.buyers] = -(_traded("served", market, before) * price) @ grid.in_zone
        due["surplus"][:, _ISO] -= (_traded("surplus", market, before) * price).sum(axis=1)
        spread = price[:, grid.to_bus] - price[:, grid.from_bus]
        due["congestion_rent"][:, _ISO] += (_traded("flow", market, before) * spread).sum(axis=1)

        reserve, awards = due[f"reserve_{suffix}"], _traded("award", market, before)
        for number, product in enumerate(grid.products.items):
            if market.ahead or product.real_time:
                earned = awards[:, number] * market.reserve_price[:, [number]]
                local = zone_load * covered_zones(grid, product)
                shares = np.where(local.any(axis=1, keepdims=True), local, zone_load)
                reserve += _transfer(grid, earned, shares)

    thermal = grid.thermal.columns
    revenue = sum(amounts[:, thermal] for amounts in due.values())
    loss = record.sheets["dispatch"]["offer_cost"][:, thermal] - revenue
    uplift = by_day(loss * ~record.out).sum(axis=1).clip(min=0)
    due["uplift"][23::24] = _transfer(grid, uplift, by_day(zone_load).sum(axis=1))
    return due


def _traded(quantity: str, market: Market, before: Market | None) -> FloatArray:
    """A market settles only the change from the one before it."""
    return getattr(market, quantity) - (getattr(before, quantity) if before else 0)


def _transfer(grid: Grid, earned: FloatArray, zone_load: FloatArray) -> FloatArray:
    """Thermal units are paid by the zones in proportion to load, or by the ISO if there is none."""
    amounts = np.zeros((len(earned), len(grid.agents)))
    bill, load = earned.sum(axis=1), zone_load.sum(axis=1)
    amounts[:, grid.thermal.columns] = earned
    amounts[:, grid.buyers] = -zone_load * (bill / np.where(load > 0, load, 1))[:, None]
    amounts[:, _ISO] = -bill * (load == 0)
    return amounts
