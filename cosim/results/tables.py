"""The columns of each table, which docs/outputs.md explains."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

Tables = dict[str, pa.Table]
Column = Sequence[Any] | np.ndarray

_TEXT = {"unit", "kind", "bus", "branch", "from_bus", "to_bus", "product", "agent", "item"}
_TYPES = {
    **dict.fromkeys([*_TEXT, "case", "problem", "status", "owner", "quantity"], pa.string()),
    **dict.fromkeys(["sender", "recipient", "body", "outage"], pa.string()),
    **dict.fromkeys(["on", "day_ahead_on"], pa.int8()),
    "member": pa.int64(),
    "time": pa.timestamp("us"),
}


def _schema(columns: str) -> pa.Schema:
    names = ["case", "member", "time", *columns.split()]
    return pa.schema([(name, _TYPES.get(name, pa.float64())) for name in names])


SCHEMAS = {
    "dispatch": _schema(
        "unit kind bus on day_ahead_mw power_mw available_mw cost day_ahead_on offer_cost level_mwh"
        " reserve_offer_cost called_mw co2_t"
    ),
    "buses": _schema(
        "bus load_mw shed_mw surplus_mw price_day_ahead price_real_time"
        " day_ahead_load_mw day_ahead_shed_mw day_ahead_surplus_mw forgone_mw day_ahead_forgone_mw"
    ),
    "flows": _schema("branch from_bus to_bus flow_mw limit_mw day_ahead_mw"),
    "reserves": _schema("product unit award_mw price day_ahead_mw price_day_ahead"),
    "requirements": _schema(
        "product requirement_mw shortfall_mw price"
        " day_ahead_requirement_mw day_ahead_shortfall_mw price_day_ahead"
    ),
    "settlement": _schema("agent item amount"),
    "wind_forecasts": _schema("mean_mw p05_mw p50_mw p95_mw actual_mw"),
    "solves": _schema("problem status gap seconds objective"),
    "offers": _schema("unit item product mw price cost"),
    "agents": _schema(
        "agent kind owner energy_revenue reserve_revenue uplift other_revenue revenue cost profit"
        " energy_mwh over_mwh under_mwh reserve_mwh reserve_short_mwh co2_t"
    ),
    "messages": _schema("sender recipient kind body"),
    "recommitments": _schema("unit on"),
    "predictions": _schema("quantity unit mean p05 p50 p95"),
    "contingencies": _schema("problem branch outage flow_mw limit_mw"),
    "ac_hours": _schema(
        "status losses_mw min_voltage_pu max_voltage_pu buses_outside max_loading branches_over"
        " missing_mvar locked_buses"
    ),
    "ac_buses": _schema("bus voltage_pu angle_deg"),
    "ac_flows": _schema("branch from_mw from_mvar to_mw to_mvar loading"),
}


class TableBuilder:
    """Collects one member's rows."""

    def __init__(self, case: str, member: int) -> None:
        self._key = (case, member)
        self._loose: dict[str, list[tuple[datetime, Sequence[Column]]]] = {n: [] for n in SCHEMAS}
        self._packed: dict[str, list[pa.RecordBatch]] = {name: [] for name in SCHEMAS}

    def add(self, table: str, time: datetime, rows: Iterable[tuple[object, ...]]) -> None:
        """Each row holds the table's columns after `time`, in order."""
        self.add_columns(table, time, list(zip(*rows, strict=True)))

    def add_columns(self, table: str, time: datetime, columns: Sequence[Column]) -> None:
        """Like `add`, but by column. They are not copied, so they must not be changed."""
        if columns and len(columns[0]):
            self._loose[table].append((time, columns))

    def pack(self) -> None:
        """Move the rows so far into Arrow's arrays, which take far less memory than objects."""
        for name, loose in self._loose.items():
            if loose:
                times, blocks = zip(*loose, strict=True)
                time = np.array(times, "datetime64[us]").repeat([len(x[0]) for x in blocks])
                key = [pa.repeat(value, len(time)) for value in self._key]
                columns = [*key, time, *map(_joined, zip(*blocks, strict=True))]
                self._packed[name].append(pa.record_batch(columns, schema=SCHEMAS[name]))
                loose.clear()

    def tables(self) -> Tables:
        """Once, at the end. Each column comes in one piece, so that `frames` need not copy it."""
        self.pack()
        tables = {
            name: pa.Table.from_batches(self._packed.pop(name), schema).combine_chunks()
            for name, schema in SCHEMAS.items()
        }
        pa.default_memory_pool().release_unused()  # or it would keep the room of the pieces
        return tables


def _joined(parts: Sequence[Column]) -> Column:
    return np.concatenate(parts) if isinstance(parts[0], np.ndarray) else list(chain(*parts))


def frames(tables: Tables, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """These tables for reading only: their numbers stay where they are."""
    return {name: tables[name].to_pandas(split_blocks=True, use_threads=False) for name in names}
