"""The columns of each table, which docs/outputs.md explains."""

from collections.abc import Iterable
from datetime import datetime

import pyarrow as pa

Tables = dict[str, pa.Table]

_TEXT = {"unit", "kind", "bus", "branch", "from_bus", "to_bus", "product", "agent", "item"}
_TYPES = {
    **dict.fromkeys([*_TEXT, "case", "problem", "status", "owner", "quantity"], pa.string()),
    **dict.fromkeys(["sender", "recipient", "body"], pa.string()),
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
}


class TableBuilder:
    """Collects one member's rows."""

    def __init__(self, case: str, member: int) -> None:
        self._key = (case, member)
        self._loose: dict[str, list[tuple[object, ...]]] = {name: [] for name in SCHEMAS}
        self._packed: dict[str, list[pa.RecordBatch]] = {name: [] for name in SCHEMAS}

    def add(self, table: str, time: datetime, rows: Iterable[tuple[object, ...]]) -> None:
        """Each row holds the table's columns after `time`, in order."""
        self._loose[table] += [(*self._key, time, *row) for row in rows]

    def pack(self) -> None:
        """Move the rows so far into Arrow's arrays, which take far less memory than tuples."""
        for name, rows in self._loose.items():
            if rows:
                columns = list(zip(*rows, strict=True))
                self._packed[name].append(pa.record_batch(columns, schema=SCHEMAS[name]))
                rows.clear()

    def tables(self) -> Tables:
        self.pack()
        return {name: pa.Table.from_batches(self._packed[name], SCHEMAS[name]) for name in SCHEMAS}
