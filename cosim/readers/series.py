"""A grid's tables of series, wide or long, brought to one value an hour on one clock."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.readers.cell_numbers import is_number
from cosim.readers.clock import Times, clock_name
from cosim.readers.header import key
from cosim.readers.mends import MOST_ROWS
from cosim.readers.reading import Reading
from cosim.readers.sites import SITE_COLUMNS, rows_by_name
from cosim.readers.stamps import time_of
from cosim.readers.table import Rows, Table
from cosim.readers.times import (
    DAY_COLUMNS,
    STAMP_COLUMNS,
    calendar_columns,
    is_clock,
    of_periods,
    read_times,
    time_columns,
)
from cosim.readers.unbroken import Bounds, Readings, unbroken
from cosim.system import Series

ONLY = ""
"""The key of the one series in a file that has a row a day, and a column for each period."""
_NAME_COLUMNS = ("series", "profile", "name", "variable", "unit", "bus", "area", *SITE_COLUMNS)
_MOST_HOURS = 10**7


@dataclass(frozen=True)
class SeriesFile:
    columns: dict[str, Series]  # by key
    dated: bool = False
    clock_s: int | None = None  # by which its clock is ahead of UTC, if that is known


@dataclass(frozen=True, slots=True, eq=False)
class _Block:
    """Series that share their rows."""

    names: dict[str, str]  # by key
    columns: list[str | None]
    at: Rows  # among the file's times
    values: FloatArray  # (all of those times, series)


def read_series(
    path: Path,
    reading: Reading,
    like: SeriesFile | None = None,
    bounds: Mapping[str, Bounds] | None = None,
    clock_s: int | None = None,
) -> SeriesFile:
    """`bounds` go by key. Raises InputError.

    Times with an offset go on the clock of `like`, or else on `clock_s`, or else on their own.
    """
    table = Table(path, ("time", "hour"), reading, (*STAMP_COLUMNS, *DAY_COLUMNS, "period"))
    table.require_rows()
    index = _index(table)
    dated, others = index != ("hour",), [name for name in table.names if name not in index]
    if not others:
        raise InputError(f"{table.place()}: give a column for each series, beside the time")
    if like and dated != like.dated:
        raise InputError(f"{table.place()}: all series must go by time, or all by hour")

    if index == DAY_COLUMNS:
        times, blocks = _by_day(table, others)
    else:
        times = read_times(table, index) if dated else _counted(table)
        blocks = list(_blocks(table, others, times))
    clock_s = _clock_s(times, like, clock_s) if dated else None
    each_row = len(others) if index == DAY_COLUMNS else 1
    series, problems = {}, list[str]()
    for block in blocks:
        try:
            at, seconds = times.of_series(block.at, clock_s or 0)
            values = block.values if len(at) == len(block.values) else block.values[at]
            given = Readings(
                table, at // each_row, seconds, values, block.columns, dated, times.hint
            )
            first, means = unbroken(given, [(bounds or {}).get(name) for name in block.names])
            if not dated and first:
                row = table.at(at[seconds.argmin()], "hour")
                raise InputError(f"{row}: hour {first + 1} is where 1 should be")
        except InputError as error:
            problems += error.problems
            continue
        if not dated and len(means) % 24 and len(means) > 1:
            reading.warn(f"{path.name} repeats every {len(means)} hours, which is not whole days")
        start = time_of(first) if dated else None
        for j, (column, name) in enumerate(block.names.items()):
            series[column] = Series(name, means[:, j].copy(), start, origin=str(path))
    refuse(problems)
    return SeriesFile(series, dated, clock_s)


def _index(table: Table) -> tuple[str, ...]:
    """The columns that tell the time. Beside `time` or `hour`, any other is a series."""
    names = table.names.keys()
    if {"time", "hour"} <= names:
        raise InputError(f"{table.place()}: give either time or hour, and a column for each series")
    if "time" in names and not is_clock(table, "time"):
        return ("time",)
    if "hour" in names:
        hours = np.sort(table.numbers(["hour"])[:, 0])
        counted = np.array_equal(hours, np.arange(1, len(hours) + 1))
        if not counted and "date" in names:
            raise InputError(
                f"{table.place(column='hour')}: write the time of day with the date, or as 14:00 in"
                " a column named time"
            )
        return ("hour",) if counted else calendar_columns(table) or ("hour",)
    if names >= {*DAY_COLUMNS} and not names & {"period", *STAMP_COLUMNS}:
        return DAY_COLUMNS
    return time_columns(table)


def _counted(table: Table) -> Times:
    hours = table.numbers(["hour"])[:, 0]
    sound = (hours >= 1) & (hours <= _MOST_HOURS) & (np.floor(hours) == hours)
    refuse(
        f"{table.at(row, 'hour')}: hours count 1, 2, 3 and so on, but this is {hours[row]:g}"
        for row in np.flatnonzero(~sound)[:MOST_ROWS]
    )
    seconds = 3600 * (hours.astype(np.int64) - 1)
    return Times(seconds, frozenset(), table.path, table.at, table.reading, by_period=True)


def _by_day(table: Table, columns: list[str]) -> tuple[Times, list[_Block]]:
    if columns != [str(period) for period in range(1, len(columns) + 1)]:
        raise InputError(f"{table.place()}: give a Period column, or columns 1, 2, 3 and so on")
    values = table.numbers(columns, 1.0)
    times = of_periods(table, np.broadcast_to(np.arange(1.0, len(columns) + 1), values.shape))
    block = _Block({ONLY: table.path.stem}, [None], np.arange(values.size), values.reshape(-1, 1))
    return times, [block]


def _blocks(table: Table, columns: list[str], times: Times) -> Iterator[_Block]:
    """A long table has a column of names and one of values. A wide one has only values."""
    for names in filter(_NAME_COLUMNS.__contains__, columns):
        others = [column for column in columns if column != names]
        repeats = 4 * len(np.unique(times.seconds)) <= 3 * len(times.seconds)
        if not others or (not repeats and any(map(is_number, table.distinct(names)[0]))):
            continue
        if len(others) > 1:
            raise InputError(
                f"{table.place(column=names)}: beside the time and these names, a long table has"
                f" one column of values, but this has {', '.join(table.names[c] for c in others)}"
            )
        values = table.numbers(others, 1.0)
        for name, rows in rows_by_name(table, names, "a name", key).items():
            yield _Block({key(name): name}, [*others], rows, values)
        return
    spelt, every = {column: table.names[column] for column in columns}, len(times.seconds)
    yield _Block(spelt, [*columns], np.arange(every), table.numbers(columns, 1.0))


def _clock_s(times: Times, like: SeriesFile | None, asked_s: int | None) -> int | None:
    # Summer time adds to the offset, so the smallest is standard time.
    own_s = asked_s if times.offsets and asked_s is not None else min(times.offsets, default=None)
    clock_s = times.grid_clock(like.clock_s if like else own_s)
    if clock_s is not None and times.offsets - {clock_s}:
        times.reading.warn(f"times are moved to one clock, {clock_name(clock_s)}", times.path.name)
    return clock_s
