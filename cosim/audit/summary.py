"""Every figure in the summary, from the tables."""

from math import isclose, isnan, nan

from cosim.audit.completeness import ITEMS
from cosim.audit.findings import MW, Report, show
from cosim.audit.record import Market, Record


def check_summary(record: Record, report: Report) -> None:
    overload = record.real_time.overload.clip(min=0)
    # The summary may count an overload within the tolerance, or take it for rounding.
    leeway = {"overload_mwh": overload[overload <= MW].sum()}
    for name, expected in _figures(record).items():
        found = record.stated(name)
        if isnan(expected) and name in record.summary and isnan(found):
            continue
        if not isclose(found, expected, rel_tol=1e-9, abs_tol=MW + leeway.get(name, 0)):
            stated = show(record.summary.get(name, "missing"))
            report.add("summary", f"{name} is {stated}, expected {show(expected)}")


def _figures(record: Record) -> dict[str, float]:
    grid, market, rules = record.grid, record.real_time, record.rules
    paid = record.paid.sum(axis=0)  # [agent, item]
    solves = record.sheets["solves"]
    to_units = paid[: len(grid.units)]
    costs = {
        "total_cost": record.sheets["dispatch"]["cost"].sum(),
        "shed_cost": market.shed.sum() * rules.price_cap,
        "reserve_shortfall_cost": market.shortfall.sum() * rules.reserve_shortfall_price,
    }
    return {
        **costs,
        "system_cost": sum(costs.values()),
        "load_mwh": market.load.sum(),
        "shed_mwh": market.shed.sum(),
        "surplus_mwh": market.surplus.sum(),
        "overload_mwh": market.overload.clip(min=0).sum(),
        "wind_available_mwh": record.available[:, grid.wind].sum(),
        "wind_used_mwh": market.power[:, grid.wind].sum(),
        "reserve_shortfall_mwh": market.shortfall.sum(),
        "load_payment": -paid[grid.buyers].sum(),
        "wind_revenue": to_units[grid.wind].sum(),
        "uplift": to_units[:, ITEMS.index("uplift")].sum(),
        "congestion_rent": paid[:, ITEMS.index("congestion_rent")].sum(),
        "mean_price_day_ahead": _mean_price(record.day_ahead),
        "mean_price_real_time": _mean_price(market),
        "time_limited_solves": (solves.text("status") == "time_limit").sum(),
        "node_limited_solves": (solves.text("status") == "node_limit").sum(),
        "widest_gap": solves["gap"][solves.rows > 0].max(),
    }


def _mean_price(market: Market) -> float:
    load = market.load.clip(min=0)
    return (market.price * load).sum() / load.sum() if load.any() else nan
