"""From times as a file writes them to the grid's clock, which has no summer time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from cosim.arrays import BoolArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.reading import Reading
from cosim.readers.stamps import EPOCH, shown, time_of
from cosim.readers.table import Rows

_STANDARD_YEAR = 2025  # one for all files, as some zones have changed their standard time
_SECOND = timedelta(seconds=1)
_DAY_S = 86_400
_SUNDAY, _SPRING_MONTHS = 6, (3, 4, 9, 10)  # of both hemispheres
_MOST_ROWS = 5


def standard_s(zone: str) -> int:
    """Seconds by which the zone's standard time is ahead of UTC."""
    return min(_offset_s(datetime(_STANDARD_YEAR, month, 1), ZoneInfo(zone)) for month in (1, 7))


def clock_name(offset_s: int) -> str:
    return str(timezone(offset_s * _SECOND))


@dataclass(frozen=True, slots=True, eq=False)
class Times:
    seconds: IntArray  # (row,) since EPOCH: in UTC if there are `offsets`, or else as written
    offsets: frozenset[int]  # from UTC, in seconds, that the file states
    path: Path
    place: Callable[[int], str]  # of a row
    reading: Reading
    by_period: bool = False  # in days of equal length, which local time does not have

    @property
    def zone(self) -> str | None:
        """Where they are local times."""
        return None if self.offsets or self.by_period else self.reading.rules.time_zone

    @property
    def hint(self) -> str:
        """The tail of a message about an hour that is doubled or missing."""
        if self.offsets or self.by_period or self.zone:
            return ""
        return (
            "; if the clocks change here, add UTC offsets, as in 2020-11-01T01:00-05:00, or set"
            " files.time_zone"
        )

    def warn_of_skipped_hour(self, seconds: IntArray) -> None:
        """Where gaps are allowed, one like this may be the only sign of summer time."""
        hours = np.unique(seconds // 3600)
        for hour in hours[:-1][np.diff(hours) == 2] + 1 if self.hint else ():
            time = time_of(hour)
            if time.weekday() == _SUNDAY and time.hour <= 3 and time.month in _SPRING_MONTHS:
                self.reading.warn(
                    f"{self.path.name}: it has no row for {shown(3600 * hour)}{self.hint}"
                )

    def grid_clock(self, clock_s: int | None) -> int | None:
        """That of a grid's file, given that of its profiles. None is a clock with no offset."""
        if zone := self.reading.rules.time_zone:
            return standard_s(zone)
        if (clock_s is None) == bool(self.offsets):
            raise InputError(
                f"{self.place(0)}: the time has {'a' if self.offsets else 'no'} UTC offset; give"
                " one with every time in the grid's series and outages, or with none, or set"
                " files.time_zone"
            )
        return clock_s

    def of_series(self, rows: Rows, clock_s: int) -> tuple[Rows, IntArray]:
        """Those rows of one series that have a time, and that time, `clock_s` ahead of UTC."""
        seconds, faults = self._moved(rows, clock_s, ())
        first = [f"{self.place(int(rows[k]))}: {faults[k]}" for k in sorted(faults)[:_MOST_ROWS]]
        if first and self.reading.rules.impossible == "refuse":
            first[-1] += (
                "; add UTC offsets to this file, or set files.impossible = 'missing' to leave such"
                " rows out"
            )
            refuse(first)
        if first:
            extent = f"such rows are left out ({len(faults):,} in all)"
            self.reading.mend("impossible", f"{first[0]}; {extent}")
            if len(faults) == len(rows):
                raise InputError(f"{first[0]}, and no other row is left")
        return np.delete(rows, list(faults)), np.delete(seconds, list(faults))

    def of_all(self, clock_s: int, by: Sequence[np.ndarray] = ()) -> IntArray:
        """Every row's time. Rows that agree in each of `by` are one series."""
        seconds, faults = self._moved(np.arange(len(self.seconds)), clock_s, by)
        refuse(
            f"{self.place(row)}: {faults[row]}; add UTC offsets to this file"
            for row in sorted(faults)[:_MOST_ROWS]
        )
        return seconds

    def _moved(
        self, rows: Rows, clock_s: int, by: Sequence[np.ndarray]
    ) -> tuple[IntArray, dict[int, str]]:
        """With the cause for each of `rows` whose time cannot be told."""
        written, zone = self.seconds[rows], self.zone
        if zone is None:
            return written + clock_s * bool(self.offsets), {}
        before, after = _offsets_s(written, ZoneInfo(zone))
        if (before != clock_s).any() or (after != clock_s).any():
            self.reading.warn(
                f"files.time_zone: local times of {zone} are moved to {clock_name(clock_s)}",
                self.path.name,
            )
        seconds, doubled = written - before + clock_s, before > after
        faults = {
            int(k): f"{shown(written[k])} does not exist in {zone}, as the clocks go forward"
            for k in np.flatnonzero(before < after)
        }
        for near in _around(written, doubled, [key[rows] for key in by]):
            later = _later(seconds[near], (before - after)[near].clip(0))
            if later is None:
                faults |= {
                    int(k): f"{shown(written[k])} comes twice in {zone}, as the clocks go back, and"
                    " the order of the rows does not tell which this is"
                    for k in near[doubled[near]]
                }
            else:
                seconds[near] += later
        return seconds, faults


def _offset_s(local: datetime, zone: ZoneInfo) -> int:
    return (zone.utcoffset(local) or timedelta()) // _SECOND


def _offsets_s(written: IntArray, zone: ZoneInfo) -> IntArray:
    """(2, time): before and after a change of the clocks. They differ only at one."""
    distinct, which = np.unique(written, return_inverse=True)
    times = [EPOCH + second * _SECOND for second in distinct.tolist()]
    both = [[_offset_s(time.replace(fold=fold), zone) for time in times] for fold in (0, 1)]
    return np.array(both, dtype=np.int64)[:, which]


def _around(written: IntArray, doubled: BoolArray, by: Sequence[np.ndarray]) -> list[Rows]:
    """For each series and each doubled hour that it has, its rows within a day of that hour."""
    groups: dict[tuple[object, ...], list[int]] = {}
    starts = np.unique(written[doubled])
    for start in starts[np.diff(starts, prepend=-np.inf) > _DAY_S]:
        for k in np.flatnonzero(abs(written - start) <= _DAY_S):
            groups.setdefault((start, *(key[k] for key in by)), []).append(int(k))
    return [np.array(some) for some in groups.values() if doubled[some].any()]


def _later(earliest: IntArray, shift: IntArray) -> IntArray | None:
    """What to add to each time, if the rows run forward or backward through the hour just twice."""
    for way in (1, -1):
        times, extra = earliest[::way], shift[::way].copy()
        (turns,) = np.nonzero((np.diff(times) <= 0) & (extra[1:] > 0) & (extra[:-1] > 0))
        if len(turns) == 1:
            extra[: turns[0] + 1] = 0
            if (np.diff(times + extra) >= 0).all():
                return extra[::way]
    return None
