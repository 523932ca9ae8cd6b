"""What each hour of a member puts into the network, read from its tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from cosim.arrays import BoolArray, FloatArray
from cosim.audit.description import Description, Named

TABLES = ("dispatch", "buses", "flows")


@dataclass(frozen=True, slots=True)
class Hour:
    """The real-time dispatch, with items in the description's order."""

    time: datetime
    on: BoolArray  # (unit,)
    power_mw: FloatArray  # (unit,)
    available_mw: FloatArray  # (unit,)
    served_mw: FloatArray  # (bus,)
    surplus_mw: FloatArray  # (bus,)
    flow_mw: FloatArray  # (branch, then DC link,)


def hours_of(tables: Mapping[str, pd.DataFrame], system: Description) -> Iterator[Hour]:
    """Raises ValueError if a row or a value is missing."""
    times = pd.DatetimeIndex(tables["buses"].time.unique())

    def wide(table: str, key: str, items: Sequence[Named], *columns: str) -> FloatArray:
        places = pd.MultiIndex.from_product([times, [item.name for item in items]])
        values = tables[table].set_index(["time", key])[list(columns)].reindex(places)
        if values.isna().any(axis=None):
            raise ValueError(f"the table {table} lacks a row or a value")
        return values.to_numpy(float).T.reshape(len(columns), len(times), len(items))

    on, power, available = wide("dispatch", "unit", system.units, "on", "power_mw", "available_mw")
    load, shed, forgone, surplus = wide(
        "buses", "bus", system.buses, "load_mw", "shed_mw", "forgone_mw", "surplus_mw"
    )
    (flow,) = wide("flows", "branch", system.connections, "flow_mw")
    parts = (on == 1, power, available, load - shed - forgone, surplus, flow)
    for t, time in enumerate(times):
        yield Hour(time.to_pydatetime(), *(part[t] for part in parts))
