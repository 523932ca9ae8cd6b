"""Which columns and rows of a table hold the wind, at which heights and in which units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cosim.errors import InputError
from cosim.readers.ensembles.heights import Level, speed_parts
from cosim.readers.ensembles.names import wind_in
from cosim.readers.table import key
from cosim.readers.units import SPEED_MS, UNITS, split_unit
from cosim.readers.wind_table import Rows, WindTable

VALUES = ("value", "prediction", "observation")
_HEIGHT = re.compile(r"(\d+(?:[.,]\d+)?) *(m( above ground| agl)?)?")


@dataclass(frozen=True, slots=True, eq=False)
class Field:
    name: str  # as the file spells it
    column: str
    rows: Rows
    unit: str | None


def fields_of(table: WindTable) -> dict[Level, Field]:
    """Speeds or their components by rising height, or else power."""
    found: dict[Level, Field] = {}
    for whole in _candidates(table):
        part, named_m, unit = wind_in(whole.name)
        if part is None:
            continue
        whole = replace(whole, unit=unit or whole.unit or _unit_column(table, whole.rows))
        for height_m, rows in _heights(table, whole.rows, named_m, part):
            if other := found.get((part, height_m)):
                raise InputError(
                    f"{table.place()}: both {other.name} and {whole.name} may be the wind; rename"
                    " or remove one"
                )
            found[part, height_m] = replace(whole, rows=rows)
    if (power := found.pop(("power", None), None)) is not None:
        if found:
            table.reading.warn("speeds go unused where a table has power too", table.path.name)
        return {("power", None): power}
    if not found:
        raise InputError(
            f"{table.place()}: there is no wind; name a column speed_ms, power_mw or share, or"
            " two columns u_ms and v_ms"
        )
    for (kind, height_m), field in found.items():
        if height_m and (other := found.get((kind, height_m + 1))) and other.name != field.name:
            raise InputError(
                f"{table.place()}: {field.name} and {other.name} look like members; give each"
                " member its own rows, with a column named member"
            )
    levels = speed_parts(found, table.place())
    return {level: found[level] for parts in levels.values() for level in parts}


def unit_of(table: WindTable, part: str, field: Field, given: str | None) -> str:
    """The file's own, or else the scenario's."""
    place, is_speed = table.place(column=field.column), part != "power"
    if field.unit and given not in (None, field.unit):
        table.reading.warn(
            "weather.unit: has no effect on tables that tell theirs", table.path.name
        )
    if (unit := field.unit or given) is None and part in ("east", "north"):
        table.reading.warn("weather.unit: is unset, so u and v are taken as m/s", table.path.name)
        return "m/s"
    if unit is None:
        example = "speed_ms" if is_speed else "power_mw or power_share"
        raise InputError(
            f"{place}: the unit of {field.name} is not known; set weather.unit, or end its name"
            f" with one, as in {example}"
        )
    if (unit in SPEED_MS) != is_speed:
        raise InputError(f"{place}: {field.name} cannot be in {unit}")
    return unit


def _candidates(table: WindTable) -> Iterator[Field]:
    """A column for each quantity, or one column of their names and another of their values."""
    value, every = table.one_of(VALUES, "the value"), np.arange(len(table.row_numbers))
    if "variable" not in table.names or value is None:
        yield from (Field(name, column, every, None) for column, name in table.names.items())
        return
    cells, which = table.distinct("variable")
    for name in {key(cell): cell for cell in cells}.values():
        alike = [index for index, cell in enumerate(cells) if key(cell) == key(name)]
        yield Field(name, value, np.flatnonzero(np.isin(which, alike)), None)


def _unit_column(table: WindTable, rows: Rows) -> str | None:
    if (column := table.one_of(("unit", "units"), "the unit")) is None:
        return None
    cells, which = table.distinct(column)
    units = {
        UNITS.get(key(cells[index].replace("%", "percent"))) for index in np.unique(which[rows])
    }
    if len(units) > 1 or None in units:
        raise InputError(
            f"{table.place(column=column)}: the wind needs one unit in all rows, such as m/s or MW"
        )
    return units.pop()


def _heights(
    table: WindTable, rows: Rows, named_m: float | None, part: str
) -> Iterator[tuple[float | None, Rows]]:
    columns = [
        c for c, name in table.names.items() if split_unit(name)[0] in ("height", "height_m")
    ]
    if part == "power" or named_m or not (column := table.one_of(columns, "the height")):
        yield None if part == "power" else named_m, rows
        return
    cells, which = table.distinct(column)
    height_m = np.zeros(len(cells))
    for index, first in zip(*np.unique(which[rows], return_index=True), strict=True):
        found = _HEIGHT.fullmatch(cells[index].casefold())
        height_m[index] = float(found[1].replace(",", ".")) if found else 0.0
        if not 1 <= height_m[index] <= 20_000:
            raise InputError(
                f"{table.at(rows[first], column)}: cannot read '{cells[index]}' as a height above"
                " the ground; write metres, as 80"
            )
    own_m = height_m[which[rows]]
    yield from ((float(height), rows[own_m == height]) for height in np.unique(own_m))
