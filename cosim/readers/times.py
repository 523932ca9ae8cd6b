"""Which columns of a table tell its times, and what they say."""

import re
from collections.abc import Sequence

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.clock import Times
from cosim.readers.stamps import YEARS, read_stamps
from cosim.readers.table import Table


def with_zones(*names: str) -> tuple[str, ...]:
    """The keys that a column of times may have."""
    forms = ("{}", "{}_utc", "utc_{}", "{}_gmt", "{}_local", "local_{}")
    return tuple(form.format(name) for form in forms for name in names)


_FULL_TIMES = with_zones("timestamp", "datetime", "date_time", "time_stamp", "time_hour")
_FULL_TIMES += (*with_zones("valid_time", "start_time", "interval_start"), "utc")
_TIMES, _DATES = with_zones("time"), with_zones("date")
STAMP_COLUMNS = ("time", "timestamp", "datetime", "date", *_TIMES, *_DATES, *_FULL_TIMES)
DAY_COLUMNS = ("year", "month", "day")
_DAY_OR_MONTH_FIRST = re.compile(r"\d\d?[-/.]\d")
_YEAR_FIRST = re.compile(r"\d{4}-")
_MOST_ROWS = 5


def time_columns(table: Table) -> tuple[str, ...]:
    """That of the stamps, or those of the date and of the time of day, or `calendar_columns`."""
    times = [column for column in table.names if column in (*_FULL_TIMES, *_TIMES)]
    clocks = [column for column in times if is_clock(table, column)]
    if full := [column for column in times if column not in clocks]:
        in_utc = [column for column in full if "utc" in column.split("_")]
        return (table.one_of(in_utc or full, "the time") or full[0],)
    if date := table.one_of(_DATES, "the date"):
        clock = table.one_of(clocks, "the time of day")
        return (date, clock) if clock else (date,)
    if calendar := calendar_columns(table):
        return calendar
    if clocks:
        raise InputError(f"{table.at(0, clocks[0])}: it has no date, and no column is named date")
    raise InputError(
        f"{table.place()}: give a column named time, or year, month, day and either period or hour"
    )


def calendar_columns(table: Table) -> tuple[str, ...]:
    """Year, month and day, with the period or with the hour and any minute. Empty if not there."""
    within = ("period",) if "period" in table.names else ("hour", "minute")
    if not {*DAY_COLUMNS, within[0]} <= table.names.keys():
        return ()
    return (*DAY_COLUMNS, *(column for column in within if column in table.names))


def is_clock(table: Table, column: str) -> bool:
    """Whether it holds the time of day alone."""
    hour, colon, _ = table.distinct(column)[0][0].partition(":")
    return bool(colon) and len(hour) <= 2


def read_times(table: Table, columns: Sequence[str]) -> Times:
    """Of every row, from columns such as `time_columns` gives."""
    if columns[0] == "year":
        return _of_calendar(table, columns)
    cells, which = table.distinct(columns[0])
    if table.is_sheet:
        _refuse_half_converted(table, columns[0], cells, which)
    if len(columns) > 1:
        clocks, clock = table.distinct(columns[1])
        pairs, which = np.unique(which * np.int64(len(clocks)) + clock, return_inverse=True)
        cells = [f"{cells[p // len(clocks)]} {clocks[p % len(clocks)]}" for p in pairs]
    reading = table.reading
    stamps, offsets = read_stamps(
        cells, lambda i: table.at(np.argmax(which == i), columns[0]), reading.rules.day_first
    )
    if not offsets and {"utc", "gmt"} & {*"_".join(columns).split("_")}:
        offsets = frozenset([0])
    seconds = stamps.astype(np.int64)[which]
    return Times(seconds, offsets, table.path, lambda row: table.at(row, columns[0]), reading)


def of_periods(table: Table, periods: FloatArray) -> Times:
    """For (row, period) numbers that count from 1 in each row's day. The times are flattened."""
    each_row = periods.shape[1]
    days_s = _days_s(table, ((periods >= 1) & (np.floor(periods) == periods)).all(axis=1), "period")
    each_day = periods.max()
    if each_day % 24 or 86_400 % each_day or not (periods == each_day - 1).any():
        raise InputError(
            f"{table.at(periods.argmax() // each_row)}: {each_day:g} periods a day do not fit into"
            " whole hours, or into the other rows; give stamps if the days differ in length"
        )
    seconds = days_s[:, None] + (periods.astype(np.int64) - 1) * (86_400 // int(each_day))
    if table.reading.rules.time_zone:
        table.reading.warn(
            "files.time_zone: periods are taken to be on the grid's clock, and are not moved",
            table.path.name,
        )
    place = table.at
    return Times(
        seconds.ravel(),
        frozenset(),
        table.path,
        lambda k: place(k // each_row),
        table.reading,
        True,
    )


def _of_calendar(table: Table, columns: Sequence[str]) -> Times:
    within = table.numbers(columns[3:])
    if columns[3] == "period":
        return of_periods(table, within)
    width = within.shape[1]
    sound = ((within >= 0) & (within < (24, 60)[:width]) & (np.floor(within) == within)).all(axis=1)
    days_s = _days_s(table, sound, "time; hours run from 0 to 23, and periods from 1")
    seconds = days_s + within.astype(np.int64) @ (3600, 60)[:width]
    return Times(seconds, frozenset(), table.path, table.at, table.reading)


def _days_s(table: Table, sound: np.ndarray, what: str) -> IntArray:
    dates = table.numbers(DAY_COLUMNS)
    year, month, day = whole = np.nan_to_num(dates).clip(0, 10**5).astype(np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    wrong = ~sound | (dates != whole.T).any(axis=1) | (month < 1) | (month > 12)
    wrong |= (year < YEARS.start) | (year >= YEARS.stop) | (days.astype("datetime64[M]") != months)
    refuse(f"{table.at(row)}: no such date or {what}" for row in np.flatnonzero(wrong)[:_MOST_ROWS])
    return 86_400 * days.astype(np.int64)


def _refuse_half_converted(table: Table, column: str, cells: list[str], which: np.ndarray) -> None:
    """A spreadsheet that expects the month first makes a date of 03/04, but not of 13/04."""
    texts = [index for index, cell in enumerate(cells) if _DAY_OR_MONTH_FIRST.match(cell)]
    if texts and any(map(_YEAR_FIRST.match, cells)):
        raise InputError(
            f"{table.at(np.argmax(which == texts[0]), column)}: '{cells[texts[0]]}' is text among"
            " date cells, so those may have day and month swapped; import the dates again"
        )
