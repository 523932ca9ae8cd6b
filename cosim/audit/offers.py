"""Lays out the offers table, with an offer at cost for each unit that has no rows."""

import numpy as np
import pandas as pd

from cosim.arrays import BoolArray, FloatArray
from cosim.audit.description import Curve, Quadratic, Thermal
from cosim.audit.findings import MW, Report
from cosim.audit.grid import Grid
from cosim.audit.steps import Steps

LADDER = ["time", "unit", "item", "product"]
"""The rows that share these are the steps of one offer."""


def check_offer_rows(table: pd.DataFrame, grid: Grid, report: Report) -> None:
    """Whether each row can be laid out."""
    rules, item = report.on_rows("completeness", "offers", table), table["item"]
    thermal, farm = table.unit.isin(grid.thermal.names), table.unit.isin(grid.farms.names)
    rules.require(
        (thermal & table.time.isin(report.times[::24])) | (farm & table.time.isin(report.times)),
        "has a row, expected only a thermal unit's at midnight and a farm's in the run",
    )
    minimum, reserve = item == "minimum", item.isin(["reserve", "fallback"])
    rules.require(
        item.isin(["energy", "reserve"]) | (minimum & ~farm) | ((item == "fallback") & ~thermal),
        "item is {item}, which such a unit does not offer",
    )
    rules.require(
        np.where(reserve, table["product"].isin(grid.products.names), table["product"] == ""),
        "product is '{product}', expected one of the run's for reserve, and only for reserve",
    )
    for column in ("mw", "cost"):
        rules.require(np.isfinite(table[column]), f"{column} is {{{column}}}, expected a number")
    rules.require(
        np.where(minimum, np.isnan(table.price), np.isfinite(table.price)),
        "price is {price}, expected a number for a step, and only for a step",
    )
    rules.require(
        ~(table.duplicated(LADDER) & (farm | minimum)), "has a second {item} row, expected one"
    )


class ThermalOffers:
    """Arrays are [hour, thermal unit], and `reserves` has steps for each product."""

    def __init__(self, table: pd.DataFrame, grid: Grid, times: pd.DatetimeIndex, chords: int):
        units, days = grid.thermal, times[::24]
        rows = table.assign(
            day=days.get_indexer(table.time),
            column=pd.Index(units.names, dtype=object).get_indexer(table.unit),
        )
        rows = rows[rows.column >= 0].sort_values(["mw", "price"])
        self.cost_at_minimum, self.at_cost = _at_cost(grid, len(days), chords)

        minimum = rows[rows["item"] == "minimum"]
        listed = np.zeros((len(days), len(units)), dtype=bool)
        listed[minimum.day, minimum.column] = True
        asked = np.tile(self.cost_at_minimum, (len(days), 1))
        asked[minimum.day, minimum.column] = minimum.cost
        self.listed: BoolArray = listed.repeat(24, axis=0)
        self.minimum_cost: FloatArray = asked.repeat(24, axis=0)

        self.energy = _overlaid(self.at_cost, rows[rows["item"] == "energy"], listed)
        whole_range = np.broadcast_to(units["max_mw"] - units["min_mw"], (1, *listed.shape))
        free = Steps(np.zeros(len(units)), whole_range, np.zeros(whole_range.shape), 24)
        self.reserves = [
            _overlaid(free, rows[rows["product"] == name], listed) for name in grid.products.names
        ]


class WindOffers:
    """Arrays are [hour, farm] for energy and [hour, product, farm] for the rest."""

    def __init__(self, table: pd.DataFrame, grid: Grid, times: pd.DatetimeIndex) -> None:
        farms, products = (pd.Index(g.names, dtype=object) for g in (grid.farms, grid.products))

        def spread(item: str, column: str, keys: pd.Index, blank: float = 0) -> FloatArray:
            rows = table[table.unit.isin(farms) & (table["item"] == item)]
            values = np.full((len(times), len(keys), len(farms)), blank, dtype=float)
            hour, key = times.get_indexer(rows.time), keys.get_indexer(rows["product"])
            values[hour, key, farms.get_indexer(rows.unit)] = rows[column]
            return values

        self.energy, self.energy_price = (
            spread("energy", column, pd.Index([""]), np.nan)[:, 0] for column in ("mw", "price")
        )
        self.listed = ~np.isnan(self.energy)
        self.reserve = spread("reserve", "mw", products)
        self.reserve_price = spread("reserve", "price", products)
        self.fallback = spread("fallback", "mw", products)
        self.fallback_price = spread("fallback", "price", products)


def along(curve: Quadratic | Curve, mw: FloatArray) -> FloatArray:
    """$/h, or tonnes an hour, at this output."""
    if isinstance(curve, Curve):
        return np.interp(mw, curve.mw, curve.cost)
    return curve.a + curve.b * mw + curve.c * mw**2


def _corners(unit: Thermal, chords: int) -> FloatArray:
    if isinstance(unit.cost, Quadratic):
        return np.unique(np.linspace(unit.min_mw, unit.max_mw, chords + 1))
    inner = [mw for mw in unit.cost.mw if unit.min_mw + MW < mw < unit.max_mw - MW]
    return np.unique([unit.min_mw, *inner, unit.max_mw])


def _at_cost(grid: Grid, days: int, chords: int) -> tuple[FloatArray, Steps]:
    """Each unit's cost at minimum output, and its steps from there."""
    units = grid.thermal
    corners = [_corners(unit, chords) for unit in units.items]
    shape = (max([2, *map(len, corners)]) - 1, days, len(units))
    minimum, ends, prices = np.zeros(len(units)), np.full(shape, units["min_mw"]), np.zeros(shape)
    for column, (unit, mw) in enumerate(zip(units.items, corners, strict=True)):
        cost = along(unit.cost, mw)
        minimum[column] = cost[0]
        for step, price in enumerate(np.diff(cost) / np.diff(mw)):
            ends[step:, :, column], prices[step:, :, column] = mw[step + 1], price
    return minimum, Steps(units["min_mw"], ends, prices, 24)


def _overlaid(default: Steps, rows: pd.DataFrame, listed: BoolArray) -> Steps:
    """A listed unit has the steps in its rows and no others."""
    number = rows.groupby(["day", "column"]).cumcount().to_numpy()
    count = max(len(default.ends), number.max(initial=0) + 1)
    padded = np.arange(count).clip(max=len(default.ends) - 1)
    ends = np.where(listed, default.start, default.ends[padded])
    prices = np.where(listed, 0, default.prices[padded])
    for step in np.unique(number):
        these = rows[number == step]
        ends[step:, these.day, these.column] = these.mw
        prices[step:, these.day, these.column] = these.price
    return Steps(default.start, ends, prices, default.hours)
