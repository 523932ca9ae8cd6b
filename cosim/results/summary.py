"""One row of totals for each member."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from math import nan

import pandas as pd

from cosim.settings import Scenario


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
    producer_profit: float = nan
    reserve_payment: float = nan
    reserve_offer_cost: float = nan
    forgone_mwh: float = nan
    forgone_cost: float = nan
    wind_over_mwh: float = nan
    wind_under_mwh: float = nan
    wind_reserve_mwh: float = nan
    wind_reserve_short_mwh: float = nan
    co2_t: float = nan
    shed_hours: float = nan
    outage_overload_mwh: float = nan
    ac_diverged_hours: float = nan
    ac_voltage_hours: float = nan
    ac_overload_hours: float = nan
    ac_reactive_hours: float = nan
    ac_losses_mwh: float = nan


OPTIONAL = ("co2_t", *(f.name for f in fields(Summary) if f.name.startswith(("outage_", "ac_"))))
"""Figures that only some grids or keys give. Where no member has one, its column is left out."""


def summarise(
    case: str, member: int, tables: Mapping[str, pd.DataFrame], scenario: Scenario
) -> Summary:
    dispatch, buses, money = tables["dispatch"], tables["buses"], tables["settlement"]
    flows, required, rules = tables["flows"], tables["requirements"], scenario.market
    agents = tables["agents"]
    producers, farms = agents[~agents.kind.isin(["load", "iso"])], agents[agents.kind == "wind"]
    wind = dispatch[dispatch.kind == "wind"]
    to_loads = money.agent.str.startswith("load:")
    to_units = ~to_loads & (money.agent != "ISO")
    total_cost = dispatch.cost.sum()
    shed_mwh = buses.shed_mw.sum()
    shortfall_mwh = required.shortfall_mw.sum()
    shed_cost = shed_mwh * rules.price_cap
    shortfall_cost = sum(
        _on_steps(
            rows.shortfall_mw,
            rows.requirement_mw,
            scenario.demand_curve(product),
            rules.reserve_shortfall_price,
        )
        for product, rows in required.groupby("product")
    )
    forgone_cost = _on_steps(buses.forgone_mw, buses.load_mw, scenario.load.response, 0.0)
    overload_mw = flows.flow_mw.abs() - flows.limit_mw
    figures = {
        "total_cost": total_cost,
        "shed_cost": shed_cost,
        "reserve_shortfall_cost": shortfall_cost,
        "system_cost": total_cost + shed_cost + shortfall_cost + forgone_cost,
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
        "producer_profit": producers.profit.sum(),
        "reserve_payment": producers.reserve_revenue.sum(),
        "reserve_offer_cost": dispatch.reserve_offer_cost.sum(),
        "forgone_mwh": buses.forgone_mw.sum(),
        "forgone_cost": forgone_cost,
        "wind_over_mwh": farms.over_mwh.sum(),
        "wind_under_mwh": farms.under_mwh.sum(),
        "wind_reserve_mwh": farms.reserve_mwh.sum(),
        "wind_reserve_short_mwh": farms.reserve_short_mwh.sum(),
        "co2_t": dispatch.co2_t.sum(min_count=1),
        "shed_hours": shed_hours(buses),
    }
    if scenario.security.n_minus_1:
        after = tables["contingencies"]
        excess_mw = (after.flow_mw.abs() - after.limit_mw)[after.problem == "real_time"]
        figures["outage_overload_mwh"] = excess_mw[excess_mw > 1e-5].sum()
    if scenario.security.ac_check:
        hours = tables["ac_hours"]
        figures |= {
            "ac_diverged_hours": (hours.status == "diverged").sum(),
            "ac_voltage_hours": (hours.buses_outside > 0).sum(),
            "ac_overload_hours": (hours.branches_over > 0).sum(),
            "ac_reactive_hours": (hours.missing_mvar > 0.01).sum(),
            "ac_losses_mwh": hours.losses_mw.sum(skipna=False),
        }
    return Summary(case, member, "ok", error="", **{k: float(v) for k, v in figures.items()})


def shed_hours(buses: pd.DataFrame) -> int:
    """Hours in which one member shed load at any bus, beyond the solver's tolerance."""
    return buses.time[buses.shed_mw > 1e-4].nunique()


def _on_steps(
    missing_mw: pd.Series, whole_mw: pd.Series, steps: Iterable[Sequence[float]], beyond: float
) -> float:
    """The value of what is missing, at each step's price up to its share, and `beyond` after."""
    cost, counted_mw = 0.0, 0.0
    for share, price in steps:
        reached_mw = missing_mw.clip(upper=share * whole_mw.clip(lower=0)).sum()
        cost, counted_mw = cost + price * (reached_mw - counted_mw), reached_mw
    return cost + beyond * (missing_mw.sum() - counted_mw)


def _load_weighted(price: pd.Series, load_mw: pd.Series) -> float:
    weight = load_mw.clip(lower=0)
    return (price * weight).sum() / weight.sum() if weight.any() else nan
