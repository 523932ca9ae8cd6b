"""Tables of measured power or speed, wide or long, at any step."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.header import key
from cosim.readers.hours import Hours
from cosim.readers.mends import once_each, possible
from cosim.readers.reading import Reading
from cosim.readers.stamps import hour_number
from cosim.readers.times import DAY_COLUMNS, STAMP_COLUMNS, time_columns
from cosim.readers.tracks import Track
from cosim.readers.units import POWER_MW, SHARE, SPEED_MS, height_in, split_unit
from cosim.readers.wind_columns import Columns, Selection
from cosim.readers.wind_table import Wanted, WindTable
from cosim.settings import Scenario

_FAINT = 0.25  # of capacity, which nearly any week's wind passes
_WEEK_S = 7 * 86_400
_SPIKE = 3.0  # times what 99% of the readings are below


Convert = Callable[[FloatArray, float | None], tuple[FloatArray, FloatArray]]
"""From speeds and their height to shares of capacity and speeds at the hub."""


class Measurements:
    def __init__(self, path: Path, scenario: Scenario, reading: Reading) -> None:
        self.table = table = WindTable(path, STAMP_COLUMNS, scenario, reading, DAY_COLUMNS)
        columns = time_columns(table)
        self._times, self._clock_s = table.times(columns)
        self.columns = Columns(table, (*STAMP_COLUMNS, *columns))

    def track(self, wanted: Wanted, convert: Convert | None, unit: str | None = None) -> Track:
        """`unit` is for a format that fixes it. Raises NotThere, or another InputError."""
        table, chosen = self.table, self.columns.select(wanted)
        rows, seconds = self._times.of_series(chosen.rows, self._clock_s)
        keep, problems = once_each(table, rows, [seconds], self._why_twice(chosen, seconds))
        refuse(problems)
        self._times.warn_of_skipped_hour(seconds)
        chosen, seconds = replace(chosen, rows=rows[keep]), seconds[keep]
        unit = unit or self._unit(wanted, chosen)
        speed_ms, max_mw = None, wanted.max_mw
        if unit in SPEED_MS and convert is not None:
            measured_ms = table.speed_ms(chosen.column, chosen.rows, unit)
            share, speed_ms = convert(measured_ms, self._height_m(wanted, chosen))
        elif unit in SHARE or max_mw is not None:
            share = table.share(chosen.column, chosen.rows, unit, max_mw)
        else:
            share, max_mw = self._share_of_largest(wanted, chosen, seconds, unit)

        label, known = f"{chosen.label} in {table.path.name}", np.isfinite(share)
        if not known.any():
            raise InputError(f"{table.place(column=chosen.column)}: {chosen.label} has no values")
        if (most := share[known].max()) < _FAINT and np.ptp(seconds) >= _WEEK_S:
            table.reading.warn(
                "check the unit and the farm's capacity, as output is never near it",
                f"at most {most:.0%} for {label}",
            )
        hours = Hours.of(seconds[known], seconds)
        if unit.endswith("wh") and hours.step_s != 3600:
            raise InputError(
                f"{table.place(column=chosen.column)}: energy is read only by the hour, but the"
                f" step is {hours.step_s / 60:g} minutes; give mean power"
            )
        hours.warn(table.reading, table.path.name, chosen.label)
        if hours.full == 1 and (seconds[known] % 3600).any():
            table.reading.warn("times that are off the hour count for the hour they lie in", label)
        speed_ms = None if speed_ms is None else hours.mean(speed_ms[known])
        return Track(label, hours.first, hours.mean(share[known]), speed_ms, max_mw)

    def _why_twice(self, chosen: Selection, seconds: IntArray) -> str:
        if 2 * len(np.unique(seconds)) > len(seconds):
            return self._times.hint
        if not np.ptp(seconds % 86_400):
            return "; write the time of day with the date, or in a column named time"
        return (
            "; if the table holds several sites, name their column site, or ask for one as"
            f" '{self.table.names[chosen.column]}@COLUMN=SITE'"
        )

    def _unit(self, wanted: Wanted, chosen: Selection) -> str:
        table, place = self.table, self.table.place(column=chosen.column)
        named, own = split_unit(table.names[chosen.column])[1], wanted.keys.unit
        is_the_name = chosen.column == key(wanted.name) and "%" not in table.names[chosen.column]
        if wanted.max_mw is not None and is_the_name:
            named = None  # the end of a farm's name, as in "Hill 50 MW"
        if named and own and named.removesuffix("h") != own.removesuffix("h"):
            raise InputError(f"{place}: its name says {named}, but the farm's unit is '{own}'")
        shared = table.scenario.weather.unit
        if named and shared and not own and named != shared:
            table.reading.warn(
                "weather.unit: is not used where a column's name gives another", chosen.label
            )
        if not (unit := named or own or shared):
            raise InputError(
                f"{place}: its unit is not known; set weather.unit to 'share', 'mw', 'm/s', 'km/h',"
                " 'mph' or 'knots', or end its name with one, as in _mw or _ms"
            )
        return unit

    def _height_m(self, wanted: Wanted, chosen: Selection) -> float | None:
        table, weather = self.table, self.table.scenario.weather
        if wanted.keys.height_m:
            return wanted.keys.height_m
        if named_m := height_in(table.names[chosen.column]):
            if named_m != weather.height_m:
                table.reading.warn(
                    "the height of speeds is taken from the column's name",
                    f"{named_m:g} m for {chosen.label}",
                )
        elif weather.height_m is None:
            table.reading.warn(
                "weather.height_m: is unset, so speeds are taken to be at the hub height of"
                f" {weather.hub_height_m:g} m",
                chosen.label,
            )
        return named_m or weather.height_m

    def _share_of_largest(
        self, wanted: Wanted, chosen: Selection, seconds: IntArray, unit: str
    ) -> tuple[FloatArray, float]:
        """With no grid to give a capacity, the largest reading stands for it."""
        table, column, rows = self.table, chosen.column, chosen.rows
        values, until = table.numbers_with_gaps(column, rows), wanted.known_until
        early = seconds < (3600 * hour_number(until) if until else np.inf)
        when = f" before {until:%Y-%m-%d %H:%M}" if until else ""
        if not (running := values[early & (values > 0)]).size:
            raise InputError(
                f"{table.place(column=column)}: {chosen.label} has no power{when}, so nothing can"
                " stand for its capacity; give shares of capacity"
            )
        most = _SPIKE * np.quantile(running, 0.99, method="lower")
        full = running[running <= most].max()
        limits = f"power lies from 0 to {_SPIKE:g} times the 99th percentile, or {most:g} {unit}"
        values = possible(
            table, values, (values > most) | (values < -full / 50), column, rows, limits
        )
        table.reading.warn(
            f"no capacity is known, so the largest reading{when} stands for it",
            f"{full * POWER_MW[unit]:g} MW for {chosen.label}",
        )
        if outside := int(np.sum((values < 0) | (values > full))):
            table.reading.warn(
                "readings below 0 or above that capacity are moved to the limit",
                f"{outside:,} of {chosen.label}",
            )
        return np.clip(values / full, 0, 1), full * POWER_MW[unit]
