"""What tables of measured wind and of its forecasts share: times, sites, units and limits."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.clock import Times, clock_name, standard_s
from cosim.readers.header import key
from cosim.readers.mends import once_each, possible
from cosim.readers.reading import Reading
from cosim.readers.table import Rows, Table
from cosim.readers.times import read_times
from cosim.readers.units import FASTEST_MS, POWER_MW, SHARE, SPEED_MS, WHOLE
from cosim.settings import Scenario
from cosim.settings.weather import FarmRecord

SPEED_NAMES = ("speed", "wind_speed", "windspeed", "ws", "wspd", "wind")
POWER_NAMES = ("power", "wind_power", "active_power", "output", "generation", "production")
_METER_ERROR = 0.02  # of capacity: an idle farm draws power, and a full one may overshoot


@dataclass(frozen=True, slots=True)
class Wanted:
    """One farm's series."""

    name: str
    keys: FarmRecord = field(default_factory=FarmRecord)
    max_mw: float | None = None
    known_until: datetime | None = None  # no later reading may stand for an unknown capacity
    capacity_guessed: bool = False  # whether `max_mw` is only the largest reading


class WindTable(Table):
    def __init__(
        self,
        path: Path,
        expected: Collection[str],
        scenario: Scenario,
        reading: Reading,
        or_else: Collection[str] = (),
    ) -> None:
        super().__init__(path, expected, reading, or_else)
        self.scenario = scenario
        self.in_utc: bool | None = None  # known once times are read
        self.require_rows()

    def times(self, columns: Sequence[str]) -> tuple[Times, int]:
        """With the seconds by which the grid's clock is ahead of UTC."""
        times, warn, name = read_times(self, columns), self.reading.warn, self.path.name
        in_utc = bool(times.offsets or times.zone)
        if self.in_utc not in (None, in_utc):
            raise InputError(
                f"{self.place(column=columns[0])}: of two columns of times, only one is in UTC or"
                " has offsets; write both the same way"
            )
        self.in_utc, offset_h = in_utc, self.scenario.weather.utc_offset_h
        if zone := self.reading.rules.time_zone:
            zone_s = standard_s(zone)
            if offset_h is None:
                if times.offsets - {zone_s}:
                    warn(f"times are moved to one clock, {clock_name(zone_s)}", name)
                return times, zone_s
            if in_utc and 3600 * offset_h != zone_s:
                warn(
                    f"files.time_zone puts a grid's dated series on {clock_name(zone_s)}, but"
                    f" weather.utc_offset_h puts wind on {clock_name(3600 * offset_h)}",
                    name,
                )
        if in_utc and offset_h is None:
            warn("weather.utc_offset_h: is unset, so the grid's clock is taken to be UTC for", name)
        elif offset_h and not in_utc:
            warn(
                "weather.utc_offset_h: times with no Z or offset are taken to be on the grid's"
                " clock already, and are not moved",
                name,
            )
        return times, 3600 * (offset_h or 0)

    def seconds(self, *columns: str, by: Collection[str] = ()) -> IntArray:
        """Each row's time on the grid's clock, since EPOCH. The columns `by` tell series apart."""
        times, clock_s = self.times(columns)
        series = [self.distinct(c)[1] for c in self.names if c in by] if times.zone else []
        return times.of_all(clock_s, series)

    def once_each(self, rows: Rows, keys: Sequence[IntArray], hint: str) -> Rows:
        """The rows without duplicates. `keys` are of all rows, and the last is the time."""
        own = [key[rows] for key in keys]
        local = "" if self.in_utc else "; if the clocks change here, set files.time_zone"
        keep, problems = once_each(self, rows, own, hint + local)
        refuse(problems)
        return rows[keep]

    def speed_ms(self, column: str, rows: Rows, unit: str, signed: bool = False) -> FloatArray:
        values, most = self.numbers_with_gaps(column, rows), FASTEST_MS / SPEED_MS[unit]
        least = -most * signed
        limits = f"speeds lie from {least + 0:.0f} to {most:.0f} {unit}"
        wrong = (values < least) | (values > most)
        return SPEED_MS[unit] * possible(self, values, wrong, column, rows, limits)

    def share(self, column: str, rows: Rows, unit: str, max_mw: float | None) -> FloatArray:
        values = self.numbers_with_gaps(column, rows, WHOLE.get(unit))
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
        values = possible(self, values, wrong, column, rows, limits)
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
        values = possible(self, values, wrong, column, rows, limits)
        if outside := int(np.sum((values < 0) | (values > full))):
            self.reading.warn(
                "forecasts below 0 or above the largest measurement are moved to the limit",
                f"{outside:,} in {self.path.name}",
            )
        return np.clip(values / full, 0, 1)


def same_name(name: str, among: Collection[str]) -> str | None:
    """The one that is `name`, or else the only one that is but for case and punctuation."""
    alike = [other for other in among if key(other) == key(name)]
    return name if name in among else alike[0] if len(alike) == 1 else None
