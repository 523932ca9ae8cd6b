"""Lays each table out by hour and name, and checks that its rows are whole and as described."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cosim.arrays import FloatArray
from cosim.audit.findings import Report
from cosim.audit.grid import Grid
from cosim.audit.offers import check_offer_rows
from cosim.results.tables import SCHEMAS
from cosim.settings import MarketSettings, Scenario

ITEMS = (
    "energy_day_ahead",
    "energy_real_time",
    "reserve_day_ahead",
    "reserve_real_time",
    "uplift",
    "surplus",
    "congestion_rent",
)
_MORE_ITEMS = {
    "two_settlement": (),
    "penalty": ("energy_over", "energy_under", "reserve_under", "rule_balance"),
    "pay_as_bid": ("energy_as_bid", "reserve_as_bid"),
}
AUDITED = tuple(name for name in SCHEMAS if name != "messages")
_PROBLEMS = ("day_ahead", "real_time", "recommitment")
_PREDICTED = ("offer_cost", "shed_mw", "surplus_mw", "shortfall_mw", "iso_balance")
_LISTED = ("offer_cost", "shed_mw", "surplus_mw", "reserve_mw", "reserve_chance", "power_mw")
_CHECK = "completeness"
_NOT_ALWAYS_FINITE = {"level_mwh", "limit_mw", "gap", "co2_t"}  # each has a rule of its own


class Sheet:
    """A table as arrays of [hour, key]. With two keys, the second runs faster."""

    def __init__(
        self, name: str, table: pd.DataFrame, report: Report, **keys: Sequence[str]
    ) -> None:
        self._table, self.keys = table, keys
        named = ([f"{key} {name}" for name in names] for key, names in keys.items())
        labels = [", ".join(parts) for parts in product(*named)]
        self.rules = report.on(_CHECK, labels, name)
        self._shape = (len(report.times), len(labels))

        cell = report.times.get_indexer(table["time"])
        self._known = cell >= 0
        for key, names in keys.items():
            position = pd.Index(names, dtype=object).get_indexer(table[key].astype(str))
            self._known &= position >= 0
            cell = cell * len(names) + position
        self._cell = cell[self._known]
        self.rows = np.bincount(self._cell, minlength=np.prod(self._shape)).reshape(self._shape)

        if not self._known.all():
            stray = table[~self._known]
            subject = ", ".join(f"{key} {stray[key].iloc[0]}" for key in keys)
            problem = f"{name} has a row for a name or hour that is not in the run"
            report.add(_CHECK, problem, subject, stray["time"].iloc[0], len(stray))
        for column in _numeric(name):
            if column not in _NOT_ALWAYS_FINITE and name != "ac_hours":
                values = self[column]
                self.rules.require(np.isfinite(values), column, values, "a finite number")

    def __getitem__(self, column: str) -> FloatArray:
        """Zero where there is no row."""
        return self._spread(self._table[column].to_numpy(float, na_value=np.nan))

    def text(self, column: str) -> np.ndarray:
        return self._spread(self._table[column].astype(str).to_numpy(object))

    def has_rows(self, count: ArrayLike | None) -> None:
        """None allows a row or no row."""
        if count is None:
            self.rules.at_most("row count", self.rows, 1)
        else:
            self.rules.equal("row count", self.rows, count)

    def states(self, column: str, expected: Sequence[object]) -> None:
        found, wanted = self.text(column), np.array(expected, dtype=object)
        self.rules.require(found == wanted, column, found, "{}", wanted, self.rows > 0)

    def _spread(self, values: np.ndarray) -> np.ndarray:
        spread = np.zeros(self._shape, values.dtype)
        spread.reshape(-1)[self._cell] = values[self._known]
        return spread


def _numeric(name: str) -> list[str]:
    return [field.name for field in SCHEMAS[name] if field.type in ("double", "int8")]


def lay_out(
    tables: Mapping[str, pd.DataFrame], grid: Grid, scenario: Scenario, report: Report
) -> dict[str, Sheet] | None:
    """None if anything is amiss: the other checks would only echo it."""
    _check_columns(tables, report)
    if report.findings:
        return None
    hours, rules = np.arange(len(report.times))[:, None], scenario.market
    secured, checked = len(grid.contingencies) > 0, scenario.security.ac_check
    recommits = np.isin(hours % 24, rules.recommit_hours)
    items = _items(rules.settlement, tables["settlement"])
    # For each table: its keys, and the rows due for each hour and key.
    layouts: dict[str, tuple[dict[str, Any], ArrayLike | None]] = {
        "solves": ({"problem": _PROBLEMS}, np.hstack([hours % [24, 1] == 0, recommits])),
        "dispatch": ({"unit": grid.units.names}, 1),
        "buses": ({"bus": grid.buses.names}, 1),
        "flows": ({"branch": grid.connections.names}, 1),
        "requirements": ({"product": grid.products.names}, 1),
        "reserves": ({"product": grid.products.names, "unit": grid.units.names}, None),
        "settlement": ({"agent": grid.agents, "item": items}, None),
        "agents": ({"agent": grid.agents}, hours % 24 == 0),
        "wind_forecasts": ({}, grid.wind.any()),
        "recommitments": ({"unit": grid.thermal.names}, None),
        "predictions": _predicted(grid, rules),
        "contingencies": (
            {"problem": _PROBLEMS[:2], "branch": grid.branches.names * secured},
            None,
        ),
        "ac_hours": ({}, checked),
        "ac_buses": ({"bus": grid.buses.names * checked}, None),
        "ac_flows": ({"branch": grid.branches.names * checked}, None),
    }
    sheets = {}
    for name, (keys, rows) in layouts.items():
        sheets[name] = Sheet(name, tables[name], report, **keys)
        sheets[name].has_rows(rows)
        if report.findings and name == "solves":
            return None  # the run's length is in doubt, so the large tables might not fit
    _check_statements(sheets, grid)
    _check_agents(sheets, grid)
    check_offer_rows(tables["offers"], grid, report)
    return None if report.findings else sheets


def _predicted(grid: Grid, rules: MarketSettings) -> tuple[dict[str, Any], list[bool]]:
    two_stage = rules.clearing == "two_stage"
    if rules.commitment == "priority_list" and not two_stage:
        units = ["", *grid.thermal.names]
        due = [(name == "power_mw") == bool(unit) for name, unit in product(_LISTED, units)]
        return {"quantity": _LISTED, "unit": units}, due
    due = [two_stage or rules.commitment == "stochastic"] * 4 + [two_stage]
    return {"quantity": _PREDICTED, "unit": [""]}, due


def _items(rule: str, settlement: pd.DataFrame) -> list[str]:
    if rule in _MORE_ITEMS:
        return [*ITEMS, *_MORE_ITEMS[rule]]
    named = sorted(map(str, settlement["item"].dropna().unique()))  # a plug-in names its own
    return list(dict.fromkeys([*ITEMS, "rule_balance", *named]))


def _check_columns(tables: Mapping[str, pd.DataFrame], report: Report) -> None:
    for name in AUDITED:
        if name not in tables:
            report.add(_CHECK, f"the table {name} is missing")
            continue
        types, numeric = tables[name].dtypes, _numeric(name)
        for column in SCHEMAS[name].names:
            if (count := list(types.index).count(column)) != 1:
                report.add(_CHECK, f"{name} has {count} columns named {column}, expected 1")
            elif column == "time" and not pd.api.types.is_datetime64_dtype(types[column]):
                report.add(_CHECK, f"{name} time is of type {types[column]}, expected plain times")
            elif column in numeric and types[column].kind not in "iuf":
                report.add(_CHECK, f"{name} {column} is of type {types[column]}, expected numbers")


def _check_agents(sheets: Mapping[str, Sheet], grid: Grid) -> None:
    agents, others = sheets["agents"], len(grid.zones) + 1
    agents.states("kind", [*grid.units.values("kind"), *["load"] * len(grid.zones), "iso"])
    agents.states("owner", [*grid.units.values("owner"), *[""] * others])
    for sheet, emits in (
        (sheets["dispatch"], grid.emits),
        (agents, np.pad(grid.emits, (0, others))),
    ):
        co2 = sheet["co2_t"]
        sheet.rules.require(
            np.where(emits, np.isfinite(co2), np.isnan(co2)),
            "co2_t",
            co2,
            "a number for a unit with a rate, and only for such a unit",
            where=sheet.rows > 0,
        )


def _check_statements(sheets: Mapping[str, Sheet], grid: Grid) -> None:
    dispatch, flows, solves = sheets["dispatch"], sheets["flows"], sheets["solves"]
    for column in ("kind", "bus"):
        dispatch.states(column, grid.units.values(column))
    for column in ("on", "day_ahead_on"):
        on = dispatch[column]
        dispatch.rules.require((on == 0) | (on == 1), column, on, "0 or 1")
    level, is_store = dispatch["level_mwh"], grid.units.having("kind", "storage")
    dispatch.rules.require(
        np.where(is_store, np.isfinite(level), np.isnan(level)),
        "level_mwh",
        level,
        "a number for a store, and only for a store",
        where=dispatch.rows > 0,
    )

    for column in ("from_bus", "to_bus"):
        flows.states(column, grid.connections.values(column))
    either_way = np.maximum(abs(grid.links["min_mw"]), abs(grid.links["max_mw"]))
    found, limit = flows["limit_mw"], np.concatenate([grid.branches["limit_mw"], either_way])
    flows.rules.equal("limit_mw", found, limit, (flows.rows > 0) & (found != limit))

    status = solves.text("status")
    solved = np.isin(
        status, ["optimal", "time_limit", "node_limit", "heuristic", "all_units_short"]
    )
    solves.rules.require(solved, "status", status, "optimal, or a limit", where=solves.rows > 0)
    solves.rules.at_least("gap", solves["gap"], 0)
