"""Brings what was stored in format 1 to today's format.

In such a run every unit offered at cost and only thermal units held reserve, which fixes all that
format 2 adds but CO2.
"""

from pathlib import Path

import pyarrow as pa

from cosim.results.agents import agents_table
from cosim.results.files import SYSTEMS, read_json, read_manifest, read_table, tables_of
from cosim.results.tables import SCHEMAS, Tables

_LATER_COLUMNS: dict[str, dict[str, float | None]] = {
    "dispatch": {"reserve_offer_cost": 0.0, "called_mw": 0.0, "co2_t": None},
    "buses": {"forgone_mw": 0.0, "day_ahead_forgone_mw": 0.0},
}


def padded(name: str, table: pa.Table) -> pa.Table:
    for column, value in _LATER_COLUMNS.get(name, {}).items():
        if column not in table.column_names:
            values = pa.repeat(pa.scalar(value, pa.float64()), len(table))
            table = table.append_column(column, values)
    return table


def upgraded(folder: Path, source: Path, case: str, member: int) -> Tables:
    """All of one member's tables. They are in `source`: the run's `folder`, or a part within it."""
    tables = {name: schema.empty_table() for name, schema in SCHEMAS.items()}
    tables |= {name: padded(name, read_table(source, name, case, member)) for name in tables_of(1)}
    (number,) = (
        entry["system"] for entry in read_manifest(folder)["cases"] if entry["name"] == case
    )
    buses = read_json(folder / SYSTEMS)[number]["buses"]
    buyers = list(dict.fromkeys(f"load:{bus['zone']}" for bus in buses))
    return tables | {"agents": agents_table(tables, {}, buyers)}
