"""Each agent's day, summed from the hourly tables."""

from collections.abc import Mapping, Sequence

import pandas as pd
import pyarrow as pa

from cosim.results.tables import SCHEMAS, Tables


def agents_table(tables: Tables, owners: Mapping[str, str], buyers: Sequence[str]) -> pa.Table:
    """`tables` are one member's."""
    dispatch, reserves, money = (
        tables[name].to_pandas() for name in ("dispatch", "reserves", "settlement")
    )
    kinds = dict(zip(dispatch.unit, dispatch.kind, strict=True))
    kinds |= dict.fromkeys(buyers, "load") | {"ISO": "iso"}
    days = dispatch.time.dt.floor("D").unique()
    table = pd.DataFrame(index=pd.MultiIndex.from_product([days, kinds], names=["time", "agent"]))

    def daily(rows: pd.DataFrame, values: pd.Series, nothing: float = 0.0) -> pd.Series:
        agent = rows.agent if "agent" in rows else rows.unit
        sums = values.groupby([rows.time.dt.floor("D"), agent]).sum(min_count=1)
        return sums.reindex(table.index).fillna(nothing)

    item, amount = money["item"], money.amount
    groups = {
        "energy_revenue": item.str.startswith("energy_"),
        "reserve_revenue": item.str.startswith("reserve_"),
        "uplift": item == "uplift",
    }
    groups["other_revenue"] = ~pd.DataFrame(groups).astype(bool).any(axis=1)
    for column, chosen in groups.items():
        table[column] = daily(money, amount * chosen)
    table["revenue"], table["cost"] = daily(money, amount), daily(dispatch, dispatch.cost)
    table["profit"] = table.revenue - table.cost

    deviation_mw = dispatch.power_mw - dispatch.called_mw - dispatch.day_ahead_mw
    table["energy_mwh"] = daily(dispatch, dispatch.power_mw)
    table["over_mwh"] = daily(dispatch, deviation_mw.clip(lower=0))
    table["under_mwh"] = daily(dispatch, (-deviation_mw).clip(lower=0))
    table["reserve_mwh"] = daily(reserves, reserves.award_mw)

    farms = dispatch[dispatch.kind == "wind"]
    owed_mw = reserves.groupby(["time", "unit"]).day_ahead_mw.sum()
    owed_mw = owed_mw.reindex(pd.MultiIndex.from_frame(farms[["time", "unit"]]), fill_value=0.0)
    spare_mw = (farms.available_mw - farms.day_ahead_mw).clip(lower=0)
    table["reserve_short_mwh"] = daily(farms, (owed_mw.to_numpy() - spare_mw).clip(lower=0))
    table["co2_t"] = daily(dispatch, dispatch.co2_t, nothing=float("nan"))

    table = table.reset_index().assign(case=dispatch.case[0], member=dispatch.member[0])
    table["kind"] = table.agent.map(kinds)
    table["owner"] = [owners.get(agent, "") for agent in table.agent]
    rows = pa.Table.from_pandas(table, SCHEMAS["agents"], preserve_index=False)
    return rows.replace_schema_metadata()
