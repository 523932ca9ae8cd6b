"""Every item of every agent's statement."""

from collections import defaultdict

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.findings import Report, dollars
from cosim.audit.grid import Grid
from cosim.audit.record import Market, Record, by_day
from cosim.audit.reserves import covered_zones
from cosim.audit.wind import dead_band, surplus_price

_ISO = -1
_NOT_A_RULES_TO_PAY = ("uplift", "surplus", "congestion_rent", "rule_balance")
_Due = defaultdict[str, FloatArray]  # what each item should be, by [hour, agent]


def check_money(record: Record, report: Report) -> None:
    turnover = abs(record.paid).sum(axis=(1, 2))[:, None]
    due = _statements(record)
    for item in record.items:
        # These are what is left of large sums, so they carry their rounding.
        within = dollars(turnover if item in ("congestion_rent", "rule_balance") else due[item])
        report.on("money", record.grid.agent_labels).equal(
            item, record.payments(item), due[item], within=within
        )
    report.on("money", ["all agents"]).equal(
        "sum of payments", record.paid.sum(axis=(1, 2))[:, None], 0, within=dollars(turnover)
    )


def _statements(record: Record) -> _Due:
    grid, rule = record.grid, record.rules.settlement
    zone_load = record.real_time.served.clip(min=0) @ grid.in_zone
    due = _two_settlement(record, zone_load)
    if rule == "pay_as_bid":
        due = _pay_as_bid(record, due, zone_load)
    elif rule != "two_settlement":
        usual = _revenue(grid, due)
        (_penalties if rule == "penalty" else _on_trust)(record, due)
        due["rule_balance"] = _billed(grid, _revenue(grid, due) - usual, zone_load)

    dispatch, thermal = record.sheets["dispatch"], grid.thermal.columns
    loss = dispatch["offer_cost"] + dispatch["reserve_offer_cost"] - _revenue(grid, due)
    uplift = by_day(loss[:, thermal] * ~record.out).sum(axis=1).clip(min=0)
    due["uplift"][23::24] = _billed(grid, uplift, by_day(zone_load).sum(axis=1))
    due["uplift"][23::24, thermal] = uplift
    return due


def _nothing(record: Record) -> _Due:
    return defaultdict(lambda: np.zeros(record.paid.shape[:2]))


def _two_settlement(record: Record, zone_load: FloatArray) -> _Due:
    grid, ahead, real, due = record.grid, record.day_ahead, record.real_time, _nothing(record)
    units = grid.units.columns
    for suffix, market, before in (("day_ahead", ahead, None), ("real_time", real, ahead)):
        energy, price = due[f"energy_{suffix}"], market.price
        energy[:, units] = _traded("power", market, before) * price[:, grid.unit_bus]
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
                reserve += _billed(grid, earned, shares)
                reserve[:, units] += earned
    return due


def _pay_as_bid(record: Record, usual: _Due, zone_load: FloatArray) -> _Due:
    grid, dispatch, due = record.grid, record.sheets["dispatch"], _nothing(record)
    store = grid.units.having("kind", "storage")
    earnings = {item: amounts[:, grid.units.columns] * store for item, amounts in usual.items()}
    earnings["energy_as_bid"] = dispatch["offer_cost"] * ~store
    earnings["reserve_as_bid"] = dispatch["reserve_offer_cost"] * ~store
    for item, earned in earnings.items():
        due[item] = _billed(grid, earned, zone_load)
        due[item][:, grid.units.columns] = earned
    return due


def _penalties(record: Record, due: _Due) -> None:
    grid, farms, keys = record.grid, record.farms, record.scenario.penalty
    columns, band = np.flatnonzero(grid.wind), dead_band(record)
    real_time, price = (market.price[:, grid.unit_bus[columns]] for market in record.markets)

    def settled(mw: FloatArray, beyond_band: FloatArray) -> FloatArray:
        return mw.clip(0, band) * price + (mw - band).clip(min=0) * beyond_band

    missing_price = price + (keys.energy_under - 1) * abs(price)
    fine = keys.reserve_under * price[:, None]
    floored = np.maximum(fine, record.day_ahead.reserve_price[..., None])
    fine = np.where(keys.reserve_floor | (price[:, None] <= 0), floored, fine)
    curtailed = (np.minimum(farms.sold, farms.wind) - farms.uncalled).clip(min=0)
    due["energy_over"][:, columns] = settled(farms.uncalled - farms.sold, surplus_price(record))
    due["energy_under"][:, columns] = -settled(farms.sold - farms.wind, missing_price)
    due["reserve_under"][:, columns] = -(farms.short * fine).sum(axis=1)
    due["energy_real_time"][:, columns] = (farms.called - curtailed) * real_time
    due["reserve_real_time"][:, columns] = 0


def _on_trust(record: Record, due: _Due) -> None:
    """The audit never runs a plug-in, so it cannot know what one should have paid."""
    units = record.grid.units.columns
    for item in record.items:
        if item not in _NOT_A_RULES_TO_PAY:
            due[item][:, units] = record.payments(item)[:, units]


def _revenue(grid: Grid, due: _Due) -> FloatArray:
    return np.sum([amounts[:, grid.units.columns] for amounts in due.values()], axis=0)


def _traded(quantity: str, market: Market, before: Market | None) -> FloatArray:
    """A market settles only the change from the one before it."""
    return getattr(market, quantity) - (getattr(before, quantity) if before else 0)


def _billed(grid: Grid, earned: FloatArray, zone_load: FloatArray) -> FloatArray:
    """The zones pay what units earned in proportion to load, or the ISO does if there is none."""
    amounts = np.zeros((len(earned), len(grid.agents)))
    bill, load = earned.sum(axis=1), zone_load.sum(axis=1)
    amounts[:, grid.buyers] = -zone_load * (bill / np.where(load > 0, load, 1))[:, None]
    amounts[:, _ISO] = -bill * (load == 0)
    return amounts
