"""Each agent's day, summed from the hourly tables."""

from collections.abc import Mapping, Sequence
from math import nan

import numpy as np
import pandas as pd
import pyarrow as pa

from cosim.results.tables import SCHEMAS, Column, Tables, frames

_GROUPS = ("energy_revenue", "reserve_revenue", "uplift", "other_revenue")


def agents_table(tables: Tables, owners: Mapping[str, str], buyers: Sequence[str]) -> pa.Table:
    """`tables` are one member's."""
    dispatch, reserves, money = frames(tables, ["dispatch", "reserves", "settlement"]).values()
    kinds = dict(zip(dispatch.unit, dispatch.kind, strict=True))
    kinds |= dict.fromkeys(buyers, "load") | {"ISO": "iso"}
    agents, days = pd.Index(list(kinds)), np.unique(_days(dispatch))
    size = len(days) * len(agents)

    def daily(
        rows: pd.DataFrame, values: Mapping[str, Column], nothing: float = 0.0
    ) -> dict[str, Column]:
        """The sum of each of `values` over `rows`, for each day and then each agent."""
        agent = agents.get_indexer(rows.agent if "agent" in rows else rows.unit)
        place = np.where(agent < 0, -1, days.searchsorted(_days(rows)) * len(agents) + agent)
        sums = pd.DataFrame(values, dtype=float).groupby(pd.Index(place)).sum(min_count=1)
        columns = sums.reindex(range(size)).fillna(nothing).to_numpy().T
        return dict(zip(values, columns, strict=True))

    item, items = pd.factorize(money["item"].to_numpy())
    group, amount = np.array(list(map(_group, items)), dtype=object), money.amount.to_numpy()
    parts = {name: amount * (group == name)[item] for name in _GROUPS}
    table = daily(money, {"revenue": amount, **parts})

    deviation_mw = dispatch.power_mw - dispatch.called_mw - dispatch.day_ahead_mw
    metered = {
        "cost": dispatch.cost,
        "energy_mwh": dispatch.power_mw,
        "over_mwh": np.maximum(deviation_mw, 0),
        "under_mwh": np.maximum(-deviation_mw, 0),
    }
    table |= daily(dispatch, metered)
    table |= daily(dispatch, {"co2_t": dispatch.co2_t}, nothing=nan)
    table |= daily(reserves, {"reserve_mwh": reserves.award_mw})

    farms = dispatch[dispatch.kind == "wind"]
    owed_mw = reserves.groupby(["time", "unit"]).day_ahead_mw.sum()
    owed_mw = owed_mw.reindex(pd.MultiIndex.from_frame(farms[["time", "unit"]]), fill_value=0.0)
    spare_mw = np.maximum(farms.available_mw - farms.day_ahead_mw, 0)
    table |= daily(farms, {"reserve_short_mwh": np.maximum(owed_mw.to_numpy() - spare_mw, 0)})

    table |= {
        "case": [dispatch.case[0]] * size,
        "member": [dispatch.member[0]] * size,
        "time": days.astype("datetime64[us]").repeat(len(agents)),
        "agent": list(kinds) * len(days),
        "kind": list(kinds.values()) * len(days),
        "owner": [owners.get(agent, "") for agent in kinds] * len(days),
        "profit": np.subtract(table["revenue"], table["cost"]),
    }
    schema = SCHEMAS["agents"]
    return pa.table(
        [pa.array(table[x.name], x.type, from_pandas=True) for x in schema], schema=schema
    )


def _days(rows: pd.DataFrame) -> np.ndarray:
    return rows.time.to_numpy("datetime64[D]")


def _group(item: str) -> str:
    """The column in which an item of the settlement counts."""
    if item.startswith(("energy_", "reserve_")):
        return f"{item.partition('_')[0]}_revenue"
    return "uplift" if item == "uplift" else "other_revenue"
