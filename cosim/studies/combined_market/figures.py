"""What is measured in a run. The first day is warm-up, and counts in nothing."""

from collections.abc import Sequence

import pandas as pd

from cosim.results.run import Run
from cosim.system import QuadraticCost, ThermalUnit

_TABLES = ("dispatch", "reserves", "requirements", "buses", "settlement")


def figures(run: Run, units: Sequence[ThermalUnit]) -> pd.DataFrame:
    """A row for each member of a one-case run, whose products are `up` and `down`.

    Money and energy are means for a day. Prices and MW are means for an hour.
    """
    rows = {
        member: _member(*(run.table(name, member=member) for name in _TABLES), units=units)
        for member in run.summary.member
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _member(*tables: pd.DataFrame, units: Sequence[ThermalUnit]) -> dict[str, float]:
    dispatch, reserves, *others = tables
    for product in ("up", "down"):
        awards = reserves[reserves["product"] == product].set_index(["time", "unit"]).day_ahead_mw
        dispatch = dispatch.join(awards.rename(f"{product}_mw"), on=["time", "unit"])
    dispatch = dispatch.fillna({"up_mw": 0.0, "down_mw": 0.0})
    # Before the warm-up is cut, so that a start in the first counted hour is seen.
    costs = [_schedule_cost(unit, dispatch[dispatch.unit == unit.name]) for unit in units]
    dispatch["schedule_cost"] = pd.concat(costs)

    begins = dispatch.time.min() + pd.Timedelta(days=1)
    dispatch, required, buses, money = (t[t.time >= begins] for t in (dispatch, *others))
    thermal, farms = (dispatch[dispatch.kind == kind] for kind in ("thermal", "wind"))
    held_mw = (farms.available_mw - farms.day_ahead_mw).clip(lower=0, upper=farms.up_mw)
    # Taken before any curtailment, which would pass for good forecasting.
    deviation_mw = (farms.available_mw - held_mw - farms.day_ahead_mw).groupby(farms.time).sum()
    unused_mw = farms.available_mw - farms.power_mw
    daily = {
        "schedule_cost": thermal.schedule_cost,
        "schedule_reserve_shortfall_mwh": required.day_ahead_shortfall_mw,
        "schedule_imbalance_mwh": buses.day_ahead_shed_mw + buses.day_ahead_surplus_mw,
        "deviation_mwh": deviation_mw.abs(),
        "wind_revenue": money.amount[money.agent.isin(farms.unit)],
        "true_cost": thermal.cost,
        "cost_with_reserve": thermal.cost + thermal.reserve_offer_cost,
        "curtailed_mwh": unused_mw - (held_mw - farms.called_mw),
        "wind_reserve_mwh": farms.up_mw,
        "wind_reserve_short_mwh": farms.up_mw - held_mw,
        "called_mwh": farms.called_mw,
        "reserve_shortfall_mwh": required.shortfall_mw,
        "shed_mwh": buses.shed_mw,
        "surplus_mwh": buses.surplus_mw,
    }
    hours = dispatch.time.nunique()
    return {
        **{name: values.sum(skipna=False) * 24 / hours for name, values in daily.items()},
        "reserve_price": required.price_day_ahead[required["product"] == "up"].mean(),
        "thermal_reserve_mw": thermal.up_mw.sum() / hours,
    }


def _schedule_cost(unit: ThermalUnit, rows: pd.DataFrame) -> pd.Series:
    """The study's equation 15 for each hour of one unit's day-ahead awards."""
    (start,), on = unit.starts, rows.day_ahead_on.astype(int)
    switch = on.diff()
    cost = start.cost * (switch > 0) + unit.stop_cost * (switch < 0)
    for curve, mw in (
        (unit.cost, rows.day_ahead_mw),
        (unit.up_reserve, rows.up_mw),
        (unit.down_reserve, rows.down_mw),
    ):
        assert isinstance(curve, QuadraticCost)
        cost += curve.a * on + curve.b * mw + curve.c * mw**2
    return cost
