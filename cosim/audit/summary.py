"""Every figure in the summary, from the tables."""

from math import isclose, isnan, nan

from cosim.audit.accounts import money, quantities
from cosim.audit.findings import MW, Report, show
from cosim.audit.record import Market, Record


def check_summary(record: Record, report: Report, *, format_1: bool) -> None:
    overload = record.real_time.overload.clip(min=0)
    # The summary may count an overload within the tolerance, or take it for rounding.
    leeway = {"overload_mwh": overload[overload <= MW].sum()}
    after = record.after_outages[record.real_time].overload
    leeway["outage_overload_mwh"] = after[after <= MW].sum()
    later = _later_figures(record) | _of_security(record)
    may_lack = {name for name, value in later.items() if format_1 or isnan(value)}
    for name, expected in (_figures(record) | later).items():
        if name in may_lack and name not in record.summary:
            continue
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
        "reserve_shortfall_cost": record.demand_curves(market).cost(market.shortfall).sum(),
    }
    return {
        **costs,
        "system_cost": sum(costs.values()) + _forgone_cost(record),
        "load_mwh": market.load.sum(),
        "shed_mwh": market.shed.sum(),
        "surplus_mwh": market.surplus.sum(),
        "overload_mwh": market.overload.clip(min=0).sum(),
        "wind_available_mwh": record.available[:, grid.wind].sum(),
        "wind_used_mwh": market.power[:, grid.wind].sum(),
        "reserve_shortfall_mwh": market.shortfall.sum(),
        "load_payment": -paid[grid.buyers].sum(),
        "wind_revenue": to_units[grid.wind].sum(),
        "uplift": to_units[:, record.items.index("uplift")].sum(),
        "congestion_rent": paid[:, record.items.index("congestion_rent")].sum(),
        "mean_price_day_ahead": _mean_price(record.day_ahead),
        "mean_price_real_time": _mean_price(market),
        "time_limited_solves": (solves.text("status") == "time_limit").sum(),
        "node_limited_solves": (solves.text("status") == "node_limit").sum(),
        "widest_gap": solves["gap"][solves.rows > 0].max(),
    }


def _later_figures(record: Record) -> dict[str, float]:
    """Those that came with format 2. CO2 is NaN if no unit has a rate."""
    grid, dispatch = record.grid, record.sheets["dispatch"]
    columns = money(record) | quantities(record)
    units = {name: hourly[:, grid.units.columns].sum(axis=0) for name, hourly in columns.items()}
    of_farms = ("over_mwh", "under_mwh", "reserve_mwh", "reserve_short_mwh")
    return {
        "shed_hours": (record.real_time.shed > MW).any(axis=1).sum(),
        "forgone_mwh": record.real_time.forgone.sum(),
        "forgone_cost": _forgone_cost(record),
        **{f"wind_{name}": units[name][grid.wind].sum() for name in of_farms},
        "producer_profit": units["profit"].sum(),
        "reserve_payment": units["reserve_revenue"].sum(),
        "reserve_offer_cost": dispatch["reserve_offer_cost"].sum(),
        "co2_t": units["co2_t"][grid.emits].sum() if grid.emits.any() else nan,
    }


def _of_security(record: Record) -> dict[str, float]:
    """NaN unless the scenario asks for them."""
    asked, hours = record.scenario.security, record.sheets["ac_hours"]
    overload_mwh = record.after_outages[record.real_time].overload.sum()
    ac = {
        "ac_diverged_hours": (hours.text("status") == "diverged").sum(),
        "ac_voltage_hours": (hours["buses_outside"] > 0).sum(),
        "ac_overload_hours": (hours["branches_over"] > 0).sum(),
        "ac_reactive_hours": (hours["missing_mvar"] > 0.01).sum(),
        "ac_losses_mwh": hours["losses_mw"].sum(),
    }
    return {
        "outage_overload_mwh": overload_mwh if asked.n_minus_1 else nan,
        **(ac if asked.ac_check else dict.fromkeys(ac, nan)),
    }


def _forgone_cost(record: Record) -> float:
    return record.load_response(record.real_time).cost(record.real_time.forgone).sum()


def _mean_price(market: Market) -> float:
    load = market.load.clip(min=0)
    return (market.price * load).sum() / load.sum() if load.any() else nan
