"""One row of totals for each member."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan

import pandas as pd

from cosim.settings import MarketSettings


@dataclass(frozen=True, slots=True)
class Summary:
    """A failed member has NaN for every figure, never zero."""

    case: str
    member: int
    status: str  # "ok", "failed" or "audit_failed"
    total_cost: float = nan
    shed_cost: float = nan
    reserve_shortfall_cost: float = nan
    system_cost: float = nan
    load_mwh: float = nan
    shed_mwh: float = nan
    surplus_mwh: float = nan
    overload_mwh: float = nan
    wind_available_mwh: float = nan
    wind_used_mwh: float = nan
    reserve_shortfall_mwh: float = nan
    load_payment: float = nan
    wind_revenue: float = nan
    uplift: float = nan
    congestion_rent: float = nan
    mean_price_day_ahead: float = nan
    mean_price_real_time: float = nan
    time_limited_solves: float = nan
    node_limited_solves: float = nan
    widest_gap: float = nan
    error: str = ""


def summarise(
    case: str, member: int, tables: Mapping[str, pd.DataFrame], rules: MarketSettings
) -> Summary:
    dispatch, buses, money = tables["dispatch"], tables["buses"], tables["settlement"]
    flows = tables["flows"]
    wind = dispatch[dispatch.kind == "wind"]
    to_loads = money.agent.str.startswith("load:")
    to_units = ~to_loads & (money.agent != "ISO")
    total_cost = dispatch.cost.sum()
    shed_mwh = buses.shed_mw.sum()
    shortfall_mwh = tables["requirements"].shortfall_mw.sum()
    shed_cost = shed_mwh * rules.price_cap
    shortfall_cost = shortfall_mwh * rules.reserve_shortfall_price
    overload_mw = flows.flow_mw.abs() - flows.limit_mw
    figures = {
        "total_cost": total_cost,
        "shed_cost": shed_cost,
        "reserve_shortfall_cost": shortfall_cost,
        "system_cost": total_cost + shed_cost + shortfall_cost,
        "load_mwh": buses.load_mw.sum(),
        "shed_mwh": shed_mwh,
        "surplus_mwh": buses.surplus_mw.sum(),
        "overload_mwh": overload_mw[overload_mw > 1e-5].sum(),  # less is the solver's tolerance
        "wind_available_mwh": wind.available_mw.sum(),
        "wind_used_mwh": wind.power_mw.sum(),
        "reserve_shortfall_mwh": shortfall_mwh,
        "load_payment": 0.0 - money.amount[to_loads].sum(),
        "wind_revenue": money.amount[money.agent.isin(wind.unit)].sum(),
        "uplift": money.amount[to_units & (money["item"] == "uplift")].sum(),
        "congestion_rent": money.amount[money["item"] == "congestion_rent"].sum(),
        "mean_price_day_ahead": _load_weighted(buses.price_day_ahead, buses.day_ahead_load_mw),
        "mean_price_real_time": _load_weighted(buses.price_real_time, buses.load_mw),
        "time_limited_solves": (tables["solves"].status == "time_limit").sum(),
        "node_limited_solves": (tables["solves"].status == "node_limit").sum(),
        "widest_gap": tables["solves"].gap.max(),
    }
    return Summary(case, member, "ok", error="", **{k: float(v) for k, v in figures.items()})


def _load_weighted(price: pd.Series, load_mw: pd.Series) -> float:
    weight = load_mw.clip(lower=0)
    return (price * weight).sum() / weight.sum() if weight.any() else nan
