"""What tables of measured wind and of its forecasts share: times, sites, units and limits."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.reading import Reading
from cosim.readers.stamps import read_stamps
from cosim.readers.table import Table, key
from cosim.readers.units import FASTEST_MS, POWER_MW, SHARE, SPEED_MS
from cosim.settings import Scenario
from cosim.settings.weather import FarmRecord

Rows = NDArray[np.intp]
"""Places among a table's rows."""
SITE_COLUMNS = tuple(
    name + tail
    for name in ("site", "farm", "wind_farm", "station", "plant", "location", "origin", "zone")
    for tail in ("", "_id", "id", "_name")
)
SPEED_NAMES = ("speed", "wind_speed", "windspeed", "ws", "wspd", "wind")
POWER_NAMES = ("power", "wind_power", "active_power", "output", "generation", "production")
_METER_ERROR = 0.02  # of capacity: an idle farm draws power, and a full one may overshoot
_MOST_ROWS = 5


@dataclass(frozen=True, slots=True)
class Wanted:
    """One farm's series."""

    name: str
    keys: FarmRecord = field(default_factory=FarmRecord)
    max_mw: float | None = None
    known_until: datetime | None = None  # no later reading may stand for an unknown capacity
    capacity_guessed: bool = False  # whether `max_mw` is only the largest reading


def with_zones(*names: str) -> tuple[str, ...]:
    """The keys that a column of times may have."""
    forms = ("{}", "{}_utc", "utc_{}", "{}_gmt", "{}_local", "local_{}")
    return tuple(form.format(name) for form in forms for name in names)


def shown(second: int) -> str:
    """A time on the grid's clock, for a message."""
    return str(np.datetime64(int(second), "s")).replace("T", " ").removesuffix(":00")


class WindTable(Table):
    def __init__(
        self, path: Path, expected: Collection[str], scenario: Scenario, reading: Reading
    ) -> None:
        super().__init__(path, expected, reading)
        self.scenario, self.reading = scenario, reading
        self.in_utc: bool | None = None  # known once times are read
        if not len(self.row_numbers):
            raise InputError(f"{self.place()}: there are no rows below the header")

    def at(self, row: int | np.intp, column: str | None = None) -> str:
        return self.place(int(self.row_numbers[row]), column)

    def one_of(self, columns: Collection[str], what: str) -> str | None:
        """The only one of these columns that the table has."""
        found = [column for column in self.names if column in columns]
        if len(found) > 1:
            one, other = (self.names[column] for column in found[:2])
            raise InputError(
                f"{self.place()}: both {one} and {other} may be {what}; rename or remove one"
            )
        return found[0] if found else None

    def seconds(self, column: str, clock_column: str | None = None) -> IntArray:
        """Each row's time on the grid's clock, since EPOCH."""
        cells, which = self.distinct(column)
        if clock_column is not None:
            clocks, clock = self.distinct(clock_column)
            pairs, which = np.unique(which * np.int64(len(clocks)) + clock, return_inverse=True)
            cells = [f"{cells[p // len(clocks)]} {clocks[p % len(clocks)]}" for p in pairs]
        stamps, in_utc = read_stamps(
            cells, lambda i: self.at(np.argmax(which == i), column), self.scenario.files.day_first
        )
        in_utc |= bool({"utc", "gmt"} & {*f"{column}_{clock_column}".split("_")})
        if self.in_utc not in (None, in_utc):
            raise InputError(
                f"{self.place(column=column)}: of two columns of times, only one is in UTC or has"
                " offsets; write both the same way"
            )
        self.in_utc, offset_h = in_utc, self.scenario.weather.utc_offset_h
        if in_utc and offset_h is None:
            self.reading.warn(
                "weather.utc_offset_h: is unset, so the grid's clock is taken to be UTC for",
                self.path.name,
            )
        elif offset_h and not in_utc:
            self.reading.warn(
                "weather.utc_offset_h: times with no Z or offset are taken to be on the grid's"
                " clock already, and are not moved",
                self.path.name,
            )
        return stamps.astype(np.int64)[which] + 3600 * (offset_h or 0) * in_utc

    def sites(self, column: str) -> dict[str, Rows]:
        """The rows of each site, under its first spelling."""
        cells, which = self.distinct(column)
        if "" in cells:
            row = np.argmax(which == cells.index(""))
            raise InputError(f"{self.at(row, column)}: the cell is empty; a site is needed")
        spellings: dict[str, list[int]] = {}
        for index, cell in enumerate(cells):
            spellings.setdefault(cell.casefold(), []).append(index)
        return {cells[some[0]]: np.flatnonzero(np.isin(which, some)) for some in spellings.values()}

    def refuse_twice(self, rows: Rows, times: Sequence[IntArray], hint: str) -> None:
        """`times` are of all rows; the last names a row in the message."""
        order = rows[np.lexsort([time[rows] for time in times])]
        same = np.all([np.diff(time[order]) == 0 for time in times], axis=0)
        refuse(
            f"{self.at(order[k + 1])}: {shown(times[-1][order[k]])} appears twice, as row"
            f" {self.row_numbers[order[k]]} has it too{hint * (not number)}"
            for number, k in enumerate(np.flatnonzero(same)[:_MOST_ROWS])
        )

    def speed_ms(self, column: str, rows: Rows, unit: str, signed: bool = False) -> FloatArray:
        values, most = self.numbers_with_gaps(column, rows), FASTEST_MS / SPEED_MS[unit]
        least = -most * signed
        limits = f"speeds lie from {least + 0:.0f} to {most:.0f} {unit}"
        wrong = (values < least) | (values > most)
        return SPEED_MS[unit] * self.possible(values, wrong, column, rows, limits)

    def share(self, column: str, rows: Rows, unit: str, max_mw: float | None) -> FloatArray:
        values = self.numbers_with_gaps(column, rows)
        if unit in SHARE:
            full, limits = 1 / SHARE[unit], f"a share lies from 0 to {1 / SHARE[unit]:g}"
        elif max_mw is None:
            raise InputError(
                f"{self.place(column=column)}: no capacity is known; give shares of it"
            )
        else:
            full = max_mw / POWER_MW[unit]
            limits = f"power lies from 0 to the farm's capacity of {max_mw:g} MW"
        wrong = (values < -_METER_ERROR * full) | (values > (1 + _METER_ERROR) * full)
        values = self.possible(values, wrong, column, rows, limits)
        if len(outside := rows[(values < 0) | (values > full)]):
            self.reading.warn(
                f"{self.at(outside.min(), column)}: {limits}; values within {_METER_ERROR:.0%} of"
                f" capacity outside that are moved to the limit ({len(outside):,} from here on)"
            )
        return np.clip(values, 0, full) / (full or 1.0)

    def share_of_guess(self, column: str, rows: Rows, unit: str, max_mw: float) -> FloatArray:
        """Where `max_mw` is the largest reading, which the true capacity may well exceed."""
        values, full = self.numbers_with_gaps(column, rows), max_mw / POWER_MW[unit]
        limits = f"power lies from 0 to twice the largest measurement of {max_mw:g} MW"
        wrong = (values < -_METER_ERROR * full) | (values > 2 * full)
        values = self.possible(values, wrong, column, rows, limits)
        if outside := int(np.sum((values < 0) | (values > full))):
            self.reading.warn(
                "forecasts below 0 or above the largest measurement are moved to the limit",
                f"{outside:,} in {self.path.name}",
            )
        return np.clip(values / full, 0, 1)

    def possible(
        self, values: FloatArray, wrong: BoolArray, column: str, rows: Rows, limits: str
    ) -> FloatArray:
        """`values` and `wrong` go with `rows`."""
        (at,) = np.nonzero(wrong)
        at = at[np.argsort(rows[at])]
        faults = [
            f"{self.at(rows[k], column)}: {values[k]:g} is impossible, as {limits}"
            for k in at[:_MOST_ROWS]
        ]
        if faults and self.scenario.files.impossible == "refuse":
            faults[-1] += (
                f" ({len(at):,} in all); check the unit, or set files.impossible = 'missing' to"
                " take such values as not measured"
            )
            refuse(faults)
        if faults:
            self.reading.warn(f"{faults[0]}; such values are taken as missing ({len(at):,} in all)")
        return np.where(wrong, np.nan, values)


def same_name(name: str, among: Collection[str]) -> str | None:
    """The one that is `name`, or else the only one that is but for case and punctuation."""
    alike = [other for other in among if key(other) == key(name)]
    return name if name in among else alike[0] if len(alike) == 1 else None
