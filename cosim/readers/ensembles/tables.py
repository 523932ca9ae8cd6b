"""An ensemble in a long table: a row for each member and time, and any site and start."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse, suggest
from cosim.readers.ensembles.heights import Level, at_hub
from cosim.readers.ensembles.names import LEADS, MEMBERS, STARTS, WEIGHTS
from cosim.readers.ensembles.parquet import ParquetTable, is_parquet
from cosim.readers.ensembles.request import Request, Site
from cosim.readers.ensembles.runs import NO_START, Records, require_equal
from cosim.readers.ensembles.table_fields import VALUES, Field, field_columns, fields_of, unit_of
from cosim.readers.reading import Reading
from cosim.readers.sites import SITE_COLUMNS, rows_by_name
from cosim.readers.table import Rows
from cosim.readers.times import calendar_columns, with_zones
from cosim.readers.units import POWER_MW, SHARE
from cosim.readers.wind_table import WindTable, same_name
from cosim.settings.weather import FarmRecord

_TIMES = with_zones("time", "valid_time", "datetime", "date_time", "timestamp", "target_time")
_STARTS = with_zones(*STARTS)
_LEADS = tuple(name + tail for name in LEADS for tail in ("", "_h", "_hours"))
_CLOCK = re.compile(r"\d\d?:\d\d")
_DURATION = re.compile(r"(\d+) days? (\d\d):(\d\d):00")  # as pandas writes one
_MEMBERS_AT_NEED = ("number", "parameter", "scenario")  # these may mean other things


def read_tables(paths: Sequence[Path], request: Request, reading: Reading) -> Iterator[Records]:
    refuse(_key_problems(request))
    expected = ("time", "member", "site", "speed_ms", *_TIMES, *MEMBERS, *_STARTS, *VALUES)
    for path in paths:
        if is_parquet(path):
            yield _records(ParquetTable(path, request.scenario, reading), request)
        else:
            yield _records(WindTable(path, expected, request.scenario, reading), request)


def _key_problems(request: Request) -> Iterator[str]:
    names = [site.name for site in request.sites]
    for name, keys in request.weather.farms.items():
        if name not in names:
            yield f"weather.farms.{name}: the grid has no such wind farm{suggest(name, names)}"
        if keys.path or keys.forecast_path:
            yield f"weather.farms.{name}: a farm has no files of its own in an ensemble's table"


def _records(table: WindTable, request: Request) -> Records:
    start_s, time_s = _times(table)
    fields, (names, member) = fields_of(table), _members(table)
    for column in filter(WEIGHTS.__contains__, table.names):
        require_equal(table.numbers_with_gaps(column), table.place(column=column))
    keys = [member, time_s] if start_s is None else [start_s, member, time_s]
    at_sites = _site_rows(table, request)
    used = np.any([_mask(table, field.rows) for field in fields.values()], axis=0)
    (rows,) = np.nonzero(used & np.any([_mask(table, own) for own in at_sites], axis=0))
    record = np.zeros(len(used), dtype=np.intp)
    record[rows] = pd.MultiIndex.from_arrays([key[rows] for key in keys]).factorize()[0]
    firsts = rows[np.unique(record[rows], return_index=True)[1]]
    refuse(
        f"{table.path}: member '{name}' has no rows of wind for any farm; mend it, or leave it out"
        for name in np.delete(names, member[firsts])
    )

    values = np.empty((len(firsts), len(request.sites)))
    for farm, (site, own) in enumerate(zip(request.sites, at_sites, strict=True)):
        parts = {}
        for level, field in fields.items():
            some = np.intersect1d(own, field.rows, assume_unique=True)
            some = table.once_each(
                some, keys, "; name any columns that tell member, site and issued"
            )
            parts[level] = np.full(len(firsts), np.nan)
            parts[level][record[some]] = _values(table, level[0], field, some, site)
        values[:, farm] = _of_farm(table, parts, site)
    start = np.full(len(firsts), NO_START) if start_s is None else start_s[firsts].astype("M8[s]")
    time, is_speed = time_s[firsts].astype("M8[s]"), ("power", None) not in fields
    return Records(table.path, start, names[member[firsts]], time, values, is_speed)


def _mask(table: WindTable, rows: Rows) -> NDArray[np.bool_]:
    return np.bincount(rows, minlength=len(table.row_numbers)) > 0


def _times(table: WindTable) -> tuple[IntArray | None, IntArray]:
    """Each row's start, if the table tells it, and its time."""
    start, time = table.one_of(_STARTS, "the start"), table.one_of(_TIMES, "the time")
    start_s = table.seconds(start, by=table.names) if start else None
    by = (*_STARTS, *SITE_COLUMNS, *MEMBERS, *_MEMBERS_AT_NEED, *field_columns(table))
    if time and "date" in table.names and _CLOCK.match(table.distinct(time)[0][0]):
        time_s = table.seconds("date", time, by=by)
    elif time := time or ("date" if start is None and "date" in table.names else None):
        time_s = table.seconds(time, by=by)
    elif start_s is not None and (lead := table.one_of(_LEADS, "the lead")):
        return start_s, start_s + _lead_s(table, lead)
    elif calendar := calendar_columns(table):
        time_s = table.seconds(*calendar, by=by)
    else:
        raise InputError(
            f"{table.place()}: it needs a column named time, or both issued and lead_h"
        )
    for lead in filter(_LEADS.__contains__, table.names):
        _check_lead(table, lead, start_s, time_s)
    return start_s, time_s


def _check_lead(table: WindTable, lead: str, start_s: IntArray | None, time_s: IntArray) -> None:
    if start_s is None:
        table.reading.warn("with no column named issued, leads go unused in", table.path.name)
        return
    lead_h, apart_h = _lead_h(table, lead), (time_s - start_s) / 3600
    refuse(
        f"{table.at(row, lead)}: the lead is {lead_h[row]:g} hours, but the time is"
        f" {apart_h[row]:g} hours after the start; mend one, or remove this column"
        for row in np.flatnonzero(abs(lead_h - apart_h) > 1 / 60)[:5]
    )


def _lead_h(table: WindTable, lead: str) -> FloatArray:
    if not isinstance(table, ParquetTable):
        cells, which = table.distinct(lead)
        found = [match.groups() for match in map(_DURATION.fullmatch, cells) if match]
        if len(found) == len(cells):
            return (np.array(found, dtype=float) @ [24, 1, 1 / 60])[which]
    return table.numbers_with_gaps(lead)


def _lead_s(table: WindTable, lead: str) -> IntArray:
    lead_h = _lead_h(table, lead)
    refuse(
        f"{table.at(row, lead)}: a lead in hours is needed, of at most a year"
        for row in np.flatnonzero(~((lead_h >= 0) & (lead_h <= 8784)))[:5]
    )
    return np.rint(3600 * lead_h).astype(np.int64)


def _members(table: WindTable) -> tuple[NDArray[np.str_], IntArray]:
    """Their names, and which of them each row has."""
    column = table.one_of(MEMBERS, "the member") or table.one_of(_MEMBERS_AT_NEED, "the member")
    if column is None:
        return np.array([""]), np.zeros(len(table.row_numbers), dtype=np.int64)
    cells, which = table.labels(column, "a member")
    # A spreadsheet may have turned 01 into 1, or into 1.0.
    plain = [re.sub(r"^0*(\d+)([.,]0*)?$", r"\1", cell.casefold()) for cell in cells]
    names, merged = np.unique(plain, return_inverse=True)
    return names, merged[which]


def _site_rows(table: WindTable, request: Request) -> list[Rows]:
    if (column := table.one_of(SITE_COLUMNS, "the site")) is None:
        if len(request.sites) > 1:
            table.reading.warn(
                "with no site column, all farms get the same wind, so their errors never offset",
                table.path.name,
            )
        refuse(
            f"{table.place()}: there is no site column, which weather.farms.{name}.column needs"
            for name, keys in request.weather.farms.items()
            if keys.column
        )
        return [np.arange(len(table.row_numbers))] * len(request.sites)
    sites = rows_by_name(table, column)
    wanted = {site.name: _keys(table, site).column or site.name for site in request.sites}
    refuse(
        f"{table.place(column=column)}: there is no site '{label}' for wind farm '{name}'; name"
        f" one in weather.farms.{name}.column{suggest(label, sites)}"
        for name, label in wanted.items()
        if same_name(label, sites) is None
    )
    chosen = [same_name(label, sites) or "" for label in wanted.values()]
    if unused := [f"'{site}'" for site in sites if site not in chosen]:
        table.reading.warn(f"{table.path.name}: sites that no farm uses", *unused)
    return [sites[site] for site in chosen]


def _keys(table: WindTable, site: Site) -> FarmRecord:
    return table.scenario.weather.farms.get(site.name, FarmRecord())


def _values(table: WindTable, part: str, field: Field, rows: Rows, site: Site) -> FloatArray:
    unit = unit_of(table, part, field, _keys(table, site).unit or table.scenario.weather.unit)
    if part != "power":
        return table.speed_ms(field.column, rows, unit, signed=part != "speed")
    share = table.share(field.column, rows, unit, site.max_mw)
    full = 1 / SHARE[unit] if unit in SHARE else site.max_mw / POWER_MW[unit]
    # A farm of a megawatt or two may well stay below 1.
    if full > 2 and 0 < full * np.nanmax(share, initial=0.0) <= 1.02:
        table.reading.warn(
            f"{field.name} never goes much above 1; if it holds shares of capacity, name it share",
            f"{site.name} in {table.path.name}",
        )
    return share


def _of_farm(table: WindTable, parts: Mapping[Level, FloatArray], site: Site) -> FloatArray:
    if ("power", None) in parts:
        return parts["power", None]
    speed_ms: dict[float | None, FloatArray] = {}
    for (_, height_m), values in parts.items():
        speed_ms[height_m] = np.hypot(speed_ms.get(height_m, 0.0), values)
    weather = table.scenario.weather
    told_m = _keys(table, site).height_m or weather.height_m
    return at_hub(speed_ms, told_m, weather, table.path.name, table.reading)
