"""The rows of a grid folder, with a stand-in for each faulty one.

So the checks between tables can run beside those of single cells, and tell only of true faults.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cosim.errors import suggest
from cosim.readers import folder_columns as columns
from cosim.readers.paths import locate_table
from cosim.readers.reading import Reading
from cosim.readers.rows import Faulty, R, Row, TableRows, read_table

SERIES_FILES = ("profiles.csv", "forecasts.csv")
_LIKE_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods")
_UNKNOWN = "\0"  # no file's text holds it
_UNITS = ("no generating units", "there is no unit '")
# For each table: the column that names a row, and harmless values for what else is needed.
_STAND_INS: dict[type[Row], tuple[str, dict[str, Any]]] = {
    columns.BusRow: ("bus", {}),
    columns.BranchRow: ("branch", {"reactance_pu": 1.0}),
    columns.LinkRow: ("link", {"max_mw": 0.0}),
    columns.ThermalRow: ("unit", {"max_mw": 0.0}),
    columns.RenewableRow: ("unit", {"kind": "wind", "max_mw": 0.0}),
    columns.StorageRow: ("unit", {"discharge_mw": 0.0, "energy_mwh": 0.0}),
    columns.LoadRow: ("bus", {"mw": 0.0}),
    columns.ReserveRow: ("product", {"direction": "up", "mw": 0.0}),
    columns.OutageRow: ("unit", {"hours": 1}),
}
_BUSES = ("bus", "from_bus", "to_bus")
_NAMES = (*_BUSES, "zone", "fuel", "category", "profile", "load")
# What other checks would say only because some of a table could not be read at all.
_ECHOES: dict[type[Row], tuple[str, ...]] = {
    columns.BusRow: ("unknown bus '", "unknown zone '", "are no buses", "there is no bus '"),
    columns.BranchRow: ("there is no branch '",),
    columns.ThermalRow: ("no thermal unit ", *_UNITS),
    columns.CostPointRow: ("or points in cost_curves.csv", "curve has one point"),
    columns.RenewableRow: _UNITS,
    columns.StorageRow: _UNITS,
}


class FolderTables:
    def __init__(self, folder: Path, reading: Reading) -> None:
        paths = {name: locate_table(folder, name) for name in (*columns.TABLES, *SERIES_FILES)}
        _warn_of_others(folder, paths, reading)
        self.paths = {name: path for name, path in paths.items() if path.exists()}
        self._tables: dict[type[Row], TableRows[Any]] = {
            model: read_table(self.paths[name], model, reading)
            for name, model in columns.TABLES.items()
            if name in self.paths
        }
        self.by_model = {model: self._with_stand_ins(model) for model in self._tables}

    def rows(self, model: type[R]) -> list[R]:
        return [row for row in self.by_model.get(model, ()) if isinstance(row, model)]

    def faulty_units(self, model: type[Row]) -> set[str]:
        rows = self._tables[model].rows if model in self._tables else ()
        return {row.cells.get("unit", "") for row in rows if isinstance(row, Faulty)}

    @property
    def incomplete(self) -> list[type[Row]]:
        """The tables with a row that could not even be named."""
        found = []
        for model, table in self._tables.items():
            name = _STAND_INS.get(model, ("unit",))[0]
            nameless = any(isinstance(x, Faulty) and name not in x.cells for x in table.rows)
            if nameless or not table.complete:
                found.append(model)
        return found

    def without_echoes(self, problems: Iterable[str]) -> list[str]:
        echoes = [_UNKNOWN, *(x for model in self.incomplete for x in _ECHOES.get(model, ()))]
        return [problem for problem in problems if not any(echo in problem for echo in echoes)]

    def _with_stand_ins(self, model: type[Row]) -> list[Row]:
        rows = self._tables[model].rows
        mended = (_stand_in(model, row) if isinstance(row, Faulty) else row for row in rows)
        return [row for row in mended if row is not None]


def _stand_in(model: type[Row], row: Faulty) -> Row | None:
    """It keeps the names that tie it to other tables, and a thermal unit's output limits."""
    name, harmless = _STAND_INS.get(model, ("", {}))
    if name not in row.cells:
        return None
    fields: dict[str, Any] = {
        bus: _UNKNOWN for bus in _BUSES if bus in model.model_fields
    } | harmless
    fields |= {column: row.cells[column] for column in (name, *_NAMES) if column in row.cells}
    if model is columns.ThermalRow and {"min_mw", "max_mw"} <= row.cells.keys():
        fields |= {column: row.table.number(row.cells[column]) for column in ("min_mw", "max_mw")}
    stand_in = model.model_construct(**fields)
    stand_in._origin = row.origin
    return stand_in


def _warn_of_others(folder: Path, paths: Mapping[str, Path], reading: Reading) -> None:
    read = {path.name.lower() for path in paths.values()}
    for path in sorted(folder.iterdir()):
        name, table = path.name.lower(), f"{path.stem.lower()}.csv"
        if not name.endswith(_LIKE_TABLES) or name in read or name.startswith((".", "~")):
            continue
        if table not in paths:
            reading.warn(f"{path.name} is not read{suggest(name, paths)}")
        elif paths[table].exists():
            reading.warn(f"{path.name} is not read, as there is {paths[table].name}")
        else:
            reading.warn(f"{path.name} is not read; save it as {table} or as .xlsx")
