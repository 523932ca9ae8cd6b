"""Tables of series, brought to one value an hour on one clock."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.readers.reading import Reading
from cosim.readers.table import Table
from cosim.system import HOUR, Series

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?)(:.*))?", re.ASCII)
_CLOCK_CHANGE = "; if the clocks change here, add UTC offsets, as in 2020-11-01T01:00-05:00"


@dataclass(frozen=True)
class SeriesFile:
    columns: dict[str, Series]  # by column key
    start: datetime | None = None
    offset: timedelta | None = None  # of its clock from UTC, if its stamps tell


def read_series(path: Path, reading: Reading, like: SeriesFile | None = None) -> SeriesFile:
    """A table with a `time` or an `hour` column, on the clock of `like` if that is given."""
    table = Table(path, ("time", "hour"), reading)
    columns = [column for column in table.names if column not in ("time", "hour")]
    if len(columns) != len(table.names) - 1 or not columns:
        raise InputError(f"{table.place()}: give either time or hour, and a column for each series")
    if not table.rows:
        raise InputError(f"{table.place()}: there are no rows below the header")
    if like and ("hour" in table.names) != (like.start is None):
        raise InputError(f"{table.place()}: all series must go by time, or all by hour")

    values = table.numbers(columns)
    start = offset = None
    if "hour" in table.names:
        values = values[_hour_order(table)]
        if len(values) % 24 and len(values) > 1:
            reading.warn(f"{path.name} repeats every {len(values)} hours, which is not whole days")
    else:
        stamps, offset = _stamps(table, like, reading)
        rows = list(table.rows)
        hint = _CLOCK_CHANGE if offset is None else ""
        start, values = hourly_means(stamps, values, lambda i: table.place(rows[i], "time"), hint)
    series = {
        column: Series(table.names[column], values[:, j].copy(), start, origin=str(path))
        for j, column in enumerate(columns)
    }
    return SeriesFile(series, start, offset)


def parse_time(cell: str) -> datetime:
    """An ISO 8601 stamp, or ValueError with the fix."""
    try:
        if match := _YEAR_FIRST.fullmatch(cell):
            year, month, day, hour, rest = match.groups("0")
            rest = rest.replace(" ", "").replace("UTC", "Z") if match[5] else ":00"
            return datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{rest}")
    except ValueError:
        pass
    raise ValueError(f"cannot read '{cell}' as a time; write year-month-day, as 2020-07-10 14:00")


def on_clock(time: datetime, offset: timedelta | None) -> datetime:
    """`time` without a zone, on the clock that is `offset` from UTC."""
    if (time.tzinfo is None) != (offset is None):
        raise ValueError(
            f"{time.isoformat(' ', 'minutes')} has {'a' if time.tzinfo else 'no'} UTC offset;"
            " give one with every time in the grid's series and outages, or with none"
        )
    if not 1 < time.year < 9999:
        raise ValueError(f"the year {time.year} is out of range")
    return time if offset is None else time.astimezone(timezone(offset)).replace(tzinfo=None)


def hourly_means(
    stamps: NDArray[np.datetime64], values: FloatArray, place: Callable[[int], str], hint: str = ""
) -> tuple[datetime, FloatArray]:
    """The first hour, and (hour, column) from (stamp, column). `place` locates a stamp's index."""
    order = np.argsort(stamps, kind="stable")
    stamps = stamps[order].astype("datetime64[s]")
    steps = np.diff(stamps).astype(np.int64)
    lengths, counts = np.unique(steps[steps > 0], return_counts=True)
    step = int(lengths[counts.argmax()]) if len(lengths) else 3600
    if 3600 % step:
        raise InputError(
            f"{place(order[1])}: times are {step / 60:g} minutes apart; the step must be an hour,"
            " or divide an hour evenly"
        )

    def problem(k: int) -> str:
        before, after = (f"{stamp.item():%Y-%m-%d %H:%M}" for stamp in stamps[k : k + 2])
        cause = f"{after} follows {before}, but the step is {step / 60:g} minutes"
        return f"{place(order[k + 1])}: {cause if steps[k] else f'{after} appears twice'}{hint}"

    refuse(problem(int(k)) for k in np.flatnonzero(steps != step)[:20])
    start, each_hour = stamps[0].item(), 3600 // step
    if (start - datetime.min) % HOUR or len(stamps) % each_hour:
        k = 0 if (start - datetime.min) % HOUR else -1
        raise InputError(
            f"{place(order[k])}: the hour of {stamps[k].item():%Y-%m-%d %H:%M} is incomplete;"
            " each time marks the start of its interval, and the rows must cover whole hours"
        )
    return start, values[order].reshape(-1, each_hour, values.shape[1]).mean(axis=1)


def _hour_order(table: Table) -> NDArray[np.intp]:
    hours = table.numbers(["hour"])[:, 0]
    order = np.argsort(hours, kind="stable")
    if len(wrong := np.flatnonzero(hours[order] != np.arange(1, len(hours) + 1))):
        index = order[wrong[0]]
        raise InputError(
            f"{table.place(list(table.rows)[index], 'hour')}: hour {hours[index]:g} is where"
            f" {wrong[0] + 1} should be; hours count 1, 2, 3 and so on, each once"
        )
    return order


def _stamps(
    table: Table, like: SeriesFile | None, reading: Reading
) -> tuple[NDArray[np.datetime64], timedelta | None]:
    def each(convert: Callable[[int], datetime]) -> dict[int, datetime]:
        times, problems = {}, []
        for row in table.rows:
            try:
                times[row] = convert(row)
            except ValueError as error:
                problems.append(f"{table.place(row, 'time')}: {error}")
        refuse(problems[:5])  # the rest are nearly always of the same kind
        return times

    times = each(lambda row: parse_time(table.rows[row]["time"]))
    offsets = {offset for time in times.values() if (offset := time.utcoffset()) is not None}
    # Summer time adds to the offset, so the smallest is standard time.
    offset = like.offset if like else min(offsets, default=None)
    if offset is not None and offsets != {offset}:
        reading.warn(f"times are moved to one clock, {timezone(offset)}", table.path.name)
    times = each(lambda row: on_clock(times[row], offset))
    return np.array(list(times.values()), dtype="datetime64[s]"), offset
