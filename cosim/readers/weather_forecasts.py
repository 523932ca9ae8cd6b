"""Tables of weather forecasts: a row for each time of issue and lead."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse, suggest
from cosim.readers.header import key
from cosim.readers.mends import possible
from cosim.readers.reading import Reading
from cosim.readers.sites import SITE_COLUMNS, rows_by_name
from cosim.readers.table import Rows
from cosim.readers.times import calendar_columns, with_zones
from cosim.readers.units import POWER_MW, SPEED_MS, split_unit
from cosim.readers.wind_columns import without_height
from cosim.readers.wind_table import (
    POWER_NAMES,
    SPEED_NAMES,
    Wanted,
    WindTable,
    same_name,
)
from cosim.settings import Scenario
from cosim.system.wind_data import Guidance, Variable

_ISSUES = with_zones(
    *("issued", "issue_time", "issue", "issued_at", "init_time", "run_time", "reference_time"),
    *("reference_datetime", "forecast_reference_time"),
)
_LEADS = tuple(
    name + tail
    for name in ("lead", "lead_time", "horizon", "hors", "step", "forecast_hour")
    for tail in ("", "_h", "_hours")
)
_VALID = with_zones("valid_time", "valid", "target_time", "time", "datetime", "timestamp")
_DIRECTIONS = tuple(
    name + tail
    for name in ("direction", "wind_direction", "wind_from_direction", "dir", "wind_dir", "wd")
    for tail in ("", "_deg", "_degrees")
)
_EAST, _NORTH = ("u", "u10", "u100", "eastward_wind"), ("v", "v10", "v100", "northward_wind")
LONGEST_LEAD_H = 384
WIDEST_STEP_H = 6


@dataclass(frozen=True, slots=True, eq=False)
class Issues:
    """One farm's forecasts, with NaN where there is none."""

    issued: IntArray  # (issue,), rising: the hour_number from which each is known
    values: FloatArray  # (issue, lead, variable), for hours issued + 1, issued + 2, ...
    variables: tuple[Variable, ...]


def open_forecasts(path: Path, scenario: Scenario, reading: Reading) -> WindTable:
    expected = ("issued", "lead", "valid_time", "speed_ms", *_ISSUES, *_LEADS, *_VALID)
    return WindTable(path, expected, scenario, reading)


def read_issues(table: WindTable, wanted: Wanted) -> Issues:
    rows = _rows(table, wanted)
    issued_s, valid_s = _times(table)
    rows = table.once_each(rows, [issued_s, valid_s], "; give one row for each issue and lead")
    variable, values, from_deg = _values(table, wanted, rows)
    # An issue at 06:20 is not known until the hour from 07:00.
    issue_h = -(-issued_s[rows] // 3600)
    lead_h = valid_s[rows] // 3600 - issue_h
    name, warn = table.path.name, table.reading.warn
    if (lead_h > LONGEST_LEAD_H).any():
        warn(f"forecasts more than {LONGEST_LEAD_H} hours ahead are left out", name)
    if (lead_h < 1).any():
        warn("a forecast serves only from the hour after the one in which it is known", name)

    parts = [values]
    if from_deg is not None:  # as a vector, since the mean of 350 and 10 degrees is 0
        parts += [np.sin(np.radians(from_deg)), np.cos(np.radians(from_deg))]
    used = (lead_h >= 0) & (lead_h <= LONGEST_LEAD_H) & np.isfinite(parts).all(axis=0)
    if not (used & (lead_h > 0)).any():
        raise InputError(f"{table.path}: it has no forecast for a later hour than that of issue")
    if lacking := int(np.isnan(parts).any(axis=0).sum()):
        warn("rows of forecasts that lack a value are gaps", f"{lacking:,} in {name}")
    # Of two issues within an hour, the later stands.
    times_s = np.unique(issued_s[rows][used])
    latest_s = times_s[np.append(np.diff(-(-times_s // 3600)) > 0, True)]
    if len(latest_s) < len(times_s):
        warn("of forecasts issued within one hour, only the last is used", name)
        used &= np.isin(issued_s[rows], latest_s)

    issued, issue = np.unique(issue_h[used], return_inverse=True)
    shape = (len(issued), max(int(lead_h[used].max()), 1) + 1)
    cell, size = issue * shape[1] + lead_h[used], shape[0] * shape[1]
    count = np.bincount(cell, minlength=size)
    sums = np.stack([np.bincount(cell, part[used], size) for part in parts], axis=-1)
    means = (sums / np.where(count, count, np.nan)[:, None]).reshape(*shape, -1)
    if filled := _interpolate(means):
        warn(
            f"hours between leads up to {WIDEST_STEP_H} hours apart are interpolated",
            f"{filled:,} in {name}",
        )
    means = means[:, 1:]
    if from_deg is None:
        return Issues(issued, means, (variable,))
    direction = np.degrees(np.arctan2(means[..., 1], means[..., 2])).round(6) % 360
    return Issues(issued, np.stack([means[..., 0], direction], -1), (variable, "direction_deg"))


def guidance_of(farms: Sequence[Issues | None], first: int) -> Guidance | None:
    """With the variables that all have, and hours counted from the hour_number `first`."""
    some = [issues for issues in farms if issues is not None]
    if not some:
        return None
    variables = min((issues.variables for issues in some), key=len)
    issued = np.unique(np.concatenate([issues.issued for issues in some]))
    reach = max(issues.values.shape[1] for issues in some)
    values = np.full((len(issued), reach, len(farms), len(variables)), np.nan)
    for farm, issues in enumerate(farms):
        if issues is not None:
            own = issues.values[..., [issues.variables.index(name) for name in variables]]
            values[np.searchsorted(issued, issues.issued), : own.shape[1], farm] = own
    return Guidance(issued - first, values, variables)


def _is_gefcom(table: WindTable) -> bool:
    return {"date", "hors"} <= table.names.keys()


def _rows(table: WindTable, wanted: Wanted) -> Rows:
    if (column := table.one_of(SITE_COLUMNS, "the site")) is None:
        return np.arange(len(table.row_numbers))
    sites, site = (
        rows_by_name(table, column),
        (wanted.keys.column or "").split("@")[-1].split("=")[-1],
    )
    if (found := same_name(wanted.name, sites) or same_name(site.strip(), sites)) is None:
        hint = suggest(wanted.name, sites)
        raise InputError(f"{table.place(column=column)}: there is no site '{wanted.name}'{hint}")
    return sites[found]


def _times(table: WindTable) -> tuple[IntArray, IntArray]:
    """Of issue, and for which each row holds, in seconds."""
    issue = "date" if _is_gefcom(table) else table.one_of(_ISSUES, "the time of issue")
    lead, valid = table.one_of(_LEADS, "the lead"), table.one_of(_VALID, "the valid time")
    parts = (valid,) if valid else () if lead else calendar_columns(table)
    if issue is None or not (lead or parts):
        raise InputError(
            f"{table.place()}: forecasts need a column named issued, and one named lead (in hours)"
            " or valid_time"
        )
    issued_s, by = table.seconds(issue, by=table.names), (issue, *SITE_COLUMNS)
    if lead is None:
        valid_s = table.seconds(*parts, by=by)
    else:
        lead_h = table.numbers_with_gaps(lead)
        refuse(
            f"{table.at(row, lead)}: a lead in hours is needed, of at most a year"
            for row in np.flatnonzero(~(np.abs(lead_h) <= 8784))[:5]
        )
        valid_s = issued_s + np.rint(3600 * lead_h).astype(np.int64)
    if lead and valid:
        refuse(
            f"{table.at(row, valid)}: it is not the time of issue plus the lead in hours"
            for row in np.flatnonzero(np.abs(table.seconds(valid, by=by) - valid_s) > 60)[:5]
        )
    refuse(
        f"{table.at(row, lead or valid)}: the forecast is for a time before its issue"
        for row in np.flatnonzero(valid_s < issued_s)[:5]
    )
    return issued_s, valid_s


def _values(
    table: WindTable, wanted: Wanted, rows: Rows
) -> tuple[Variable, FloatArray, FloatArray | None]:
    """Speed or share, and where the wind comes from."""

    def find(stems: Sequence[str], what: str) -> str | None:
        named = {c: without_height(split_unit(name)[0]) for c, name in table.names.items()}
        return table.one_of([column for column, stem in named.items() if stem in stems], what)

    from_deg = None
    if direction := find(_DIRECTIONS, "the direction"):
        degrees = table.numbers_with_gaps(direction, rows)
        wrong, limits = (degrees < -180) | (degrees > 360), "directions lie from -180 to 360"
        from_deg = possible(table, degrees, wrong, direction, rows, limits) + 180 * _is_gefcom(
            table
        )
    column = find([key(wanted.name)], "the farm's") or find(SPEED_NAMES, "the speed")
    east, north = find(_EAST, "u"), find(_NORTH, "v")
    if east and north and not (column and direction):
        u, v = (table.speed_ms(c, rows, _unit(table, wanted, c, True), True) for c in (east, north))
        from_deg = np.degrees(np.arctan2(-u, -v))
        if column is None:
            return "speed_ms", np.hypot(u, v), from_deg
    is_speed = column is not None and column == find(SPEED_NAMES, "the speed")
    if (column := column or find((*POWER_NAMES, "forecast", ""), "the power")) is None:
        raise InputError(
            f"{table.place()}: forecasts need a column named speed_ms, share or power_mw, or both"
            " u_ms and v_ms"
        )
    if (unit := _unit(table, wanted, column, is_speed)) in SPEED_MS:
        return "speed_ms", table.speed_ms(column, rows, unit), from_deg
    if wanted.capacity_guessed and wanted.max_mw and unit in POWER_MW:
        return "share", table.share_of_guess(column, rows, unit, wanted.max_mw), from_deg
    return "share", table.share(column, rows, unit, wanted.max_mw), from_deg


def _unit(table: WindTable, wanted: Wanted, column: str, is_speed: bool) -> str:
    """That of the measurements serves only for a column that is plainly of their kind."""
    stem, named = split_unit(table.names[column])
    given = wanted.keys.unit or table.scenario.weather.unit
    alike = is_speed if given in SPEED_MS else stem in POWER_NAMES
    unit = named or ("m/s" if is_speed and _is_gefcom(table) else given if alike else None)
    if unit is None or (unit not in SPEED_MS and column in (*_EAST, *_NORTH)):
        example = f"{stem}_ms" if is_speed else f"{stem}_share or {stem}_mw"
        raise InputError(
            f"{table.place(column=column)}: its unit is not known; end its name with one, as in"
            f" {example}"
        )
    return unit


def _interpolate(values: FloatArray) -> int:
    """Fills (issue, lead, part) in place, and counts what it filled. All of an issue is known."""
    known, lead = np.isfinite(values[..., 0]), np.arange(values.shape[1])
    far = values.shape[1] + WIDEST_STEP_H
    before = np.maximum.accumulate(np.where(known, lead, -far), axis=1)
    after = np.minimum.accumulate(np.where(known, lead, far)[:, ::-1], axis=1)[:, ::-1]
    issue, at = np.nonzero(~known & (after - before <= WIDEST_STEP_H))
    low, high = before[issue, at], after[issue, at]
    weight = ((at - low) / (high - low))[:, None]
    values[issue, at] = (1 - weight) * values[issue, low] + weight * values[issue, high]
    return len(at)
