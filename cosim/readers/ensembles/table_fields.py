"""Which columns and rows of a table hold the wind, at which heights and in which units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cosim.errors import InputError, refuse
from cosim.readers.ensembles.heights import Level, speed_parts, warn_of_unused
from cosim.readers.ensembles.names import names_wind, refuse_members_apart, wind_in
from cosim.readers.header import key
from cosim.readers.table import Rows
from cosim.readers.units import SPEED_MS, UNITS
from cosim.readers.wind_table import WindTable

VALUES = ("value", "prediction", "observation")
_HEIGHT = re.compile(r"(\d+(?:[.,]\d+)?) *(m( above ground| agl)?)?")
_HEIGHTS = re.compile(r"height(_?above_?ground|_agl)?(_m)?")
_OTHER_LEVELS = re.compile(
    r"height\w*_(ft|feet|km)|((pressure|model)_)?level(_hpa|_mb|_m)?|plev|isobaricinhpa"
)


@dataclass(frozen=True, slots=True, eq=False)
class Field:
    name: str  # as the file spells it
    column: str
    rows: Rows
    unit: str | None


def fields_of(table: WindTable) -> dict[Level, Field]:
    """Speeds or their components by rising height, or else power."""
    candidates = list(_candidates(table))
    remedy = "give each member its own rows, with a column named member"
    refuse_members_apart((field.name for field in candidates), table.place(), remedy)
    winds = [(field, *wind_in(field.name)) for field in candidates]
    has_power = any(part == "power" for _, part, _, _ in winds)
    found: dict[Level, Field] = {}
    for whole, part, named_m, unit in winds:
        if part is None:
            continue
        if has_power and part != "power":
            table.reading.warn("speeds go unused where a table has power too", table.path.name)
            continue
        whole = replace(whole, unit=_unit(table, whole, unit))
        for height_m, rows in _heights(table, whole, named_m, part):
            if other := found.get((part, height_m)):
                raise InputError(
                    f"{table.place()}: both {other.name} and {whole.name} may be the wind; rename"
                    " or remove one"
                )
            found[part, height_m] = replace(whole, rows=rows)
    if has_power:
        return found
    if not found:
        raise InputError(
            f"{table.place()}: there is no wind; name a column speed_ms, power_mw or share, or"
            " two columns u_ms and v_ms"
        )
    used = {x: found[x] for parts in speed_parts(found, table.place()).values() for x in parts}
    skipped = [field.name for field, part, _, _ in winds if not part and names_wind(field.name)]
    warn_of_unused({level: x.name for level, x in found.items()}, used, skipped, table.reading)
    return used


def field_columns(table: WindTable) -> list[str]:
    """Those that tell the rows of one field from those of another."""
    return ["variable", *filter(_HEIGHTS.fullmatch, table.names)]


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


def _unit(table: WindTable, field: Field, named: str | None) -> str | None:
    """The one in its name, or in a column of units. They must agree."""
    if (column := table.one_of(("unit", "units"), "the unit")) is None:
        return named
    cells, which = table.distinct(column)
    told = {
        cells[index]: (UNITS.get(key(cells[index].replace("%", "percent"))), field.rows[first])
        for index, first in zip(*np.unique(which[field.rows], return_index=True), strict=True)
    }
    if named:
        refuse(
            f"{table.at(row, column)}: '{cell}' is not the {named} of {field.name}; mend one, or"
            " remove this column"
            for cell, (unit, row) in told.items()
            if cell and unit != named
        )
        return named
    units = {unit for unit, _ in told.values()}
    if len(units) > 1 or None in units:
        raise InputError(
            f"{table.place(column=column)}: the wind needs one unit in all rows, such as m/s or MW"
        )
    return units.pop()


def _heights(
    table: WindTable, field: Field, named_m: float | None, part: str
) -> Iterator[tuple[float | None, Rows]]:
    rows = field.rows
    if part == "power":
        yield None, rows
        return
    refuse(
        f"{table.place(column=column)}: the wind's level must be in metres above the ground, in a"
        " column named height; convert this one, or remove it"
        for column in filter(_OTHER_LEVELS.fullmatch, table.names)
    )
    if not (column := table.one_of(list(filter(_HEIGHTS.fullmatch, table.names)), "the height")):
        yield named_m, rows
        return
    cells, which = table.distinct(column)
    height_m = np.zeros(len(cells))
    for index, first in zip(*np.unique(which[rows], return_index=True), strict=True):
        found = _HEIGHT.fullmatch(cells[index].casefold())
        height_m[index] = float(found[1].replace(",", ".")) if found else 0.0
        if named_m and not cells[index]:
            height_m[index] = named_m
        if named_m and height_m[index] != named_m:
            raise InputError(
                f"{table.at(rows[first], column)}: '{cells[index]}' is not the {named_m:g} m of"
                f" {field.name}; mend one, or remove this column"
            )
        if not 1 <= height_m[index] <= 20_000:
            raise InputError(
                f"{table.at(rows[first], column)}: cannot read '{cells[index]}' as a height above"
                " the ground; write metres, as 80"
            )
    own_m = height_m[which[rows]]
    yield from ((float(height), rows[own_m == height]) for height in np.unique(own_m))
