"""A grid's series must have every hour: gaps are refused by row, or filled by the user's rule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError, refuse
from cosim.readers.hours import Hours, commonest_step_s, last_known
from cosim.readers.mends import MOST_ROWS, once_each, possible
from cosim.readers.stamps import shown
from cosim.readers.table import Rows, Table

_SLACK_MW = 1e-6  # as in the checks of a system


@dataclass(frozen=True, slots=True)
class Bounds:
    """What a series cannot leave, given what it is used for."""

    low: float
    high: float
    reason: str

    @classmethod
    def of(cls, high: float, scale_mw: float, reason: str) -> "Bounds":
        """From 0 to `high`, for a series that multiplies `scale_mw`."""
        slack = _SLACK_MW / scale_mw
        return cls(-slack, high + slack, reason)

    def left_by(self, values: FloatArray) -> np.ndarray:
        return (values < self.low) | (values > self.high)


@dataclass(frozen=True, slots=True, eq=False)
class Readings:
    """Of series that share their times."""

    table: Table
    rows: Rows  # (reading,)
    seconds: IntArray  # (reading,) on the grid's clock, or since the run began if not `dated`
    values: FloatArray  # (reading, series), with NaN for none
    columns: Sequence[str | None]  # (series,), for messages
    dated: bool
    hint: str  # about an hour that is doubled or missing

    def name(self, second: int) -> str:
        return shown(second) if self.dated else f"hour {second // 3600 + 1}"


def unbroken(given: Readings, bounds: Sequence[Bounds | None]) -> tuple[int, FloatArray]:
    """The first hour_number, and (hour, series). Raises InputError."""
    keep, problems = once_each(given.table, given.rows, [given.seconds], given.hint, given.name)
    order = np.flatnonzero(keep)[np.argsort(given.seconds[keep], kind="stable")]
    own = replace(
        given, rows=given.rows[order], seconds=given.seconds[order], values=given.values[order]
    )
    step_s = commonest_step_s(own.seconds) if own.dated else 3600
    refuse([*_uneven(own, step_s), *problems])

    first, each_hour = int(own.seconds[0] // 3600), 3600 // step_s
    count = int(own.seconds[-1] // 3600) + 1 - first
    means = np.full((count, len(bounds)), np.nan)
    if len(order) == count * each_hour:
        means = own.values.reshape(count, each_hour, -1).mean(axis=1)
    # NaN comes through, so these tell which series need no closer look.
    extremes = np.array([given.values.min(axis=0), given.values.max(axis=0)])
    whole = np.isfinite(means).all(axis=0)
    for j, limits in enumerate(bounds):
        if not whole[j] or (limits and not _within(extremes[:, j], limits)):
            try:
                values = own.values[:, j]
                values = _possible(own, j, step_s, limits) if limits else values
                if not whole[j] or np.isnan(values).any():
                    means[:, j] = _filled(own, j, step_s, values)
            except InputError as error:
                problems += error.problems
    refuse(problems)
    return first, means


def _within(extremes: FloatArray, bounds: Bounds) -> bool:
    return bool(bounds.low <= extremes[0] and extremes[1] <= bounds.high)


def _uneven(own: Readings, step_s: int) -> Iterator[str]:
    """What is wrong with the times, but for gaps that may be filled."""
    table, seconds, steps = own.table, own.seconds, np.diff(own.seconds)
    if 3600 % step_s:
        yield (
            f"{table.at(own.rows[1])}: times are {step_s / 60:g} minutes apart; the step must be"
            " an hour, or divide an hour evenly"
        )
        return
    hold_h = table.reading.rules.hold_hours
    lost_h = -((step_s - steps) // 3600)
    wrong = (steps % step_s != 0) | (lost_h > hold_h + (hold_h > 0 and step_s < 3600))
    for number, k in enumerate(np.flatnonzero(wrong)[: 4 * MOST_ROWS]):
        cause = f"{own.name(seconds[k + 1])} follows {own.name(seconds[k])}"
        cause += f", but the step is {step_s / 60:g} minutes" * own.dated
        fix = "" if steps[k] % step_s else own.hint * (not number) + _how_to_hold(lost_h[k])
        yield f"{table.at(own.rows[k + 1])}: {cause}{fix}"
    if not wrong.any() and (seconds[0] % 3600 or (seconds[-1] + step_s) % 3600):
        end = 0 if seconds[0] % 3600 else -1
        yield (
            f"{table.at(own.rows[end])}: the hour of {shown(seconds[end])} is incomplete; each"
            " time marks the start of its interval, and the rows must cover whole hours"
        )


def _how_to_hold(hours: int) -> str:
    return f"; to hold the last value, set files.hold_hours to {hours}" * bool(hours <= 24 * 31)


def _hours(own: Readings, step_s: int, values: FloatArray) -> Hours:
    return Hours.of(own.seconds[np.isfinite(values)], own.seconds, step_s)


def _possible(own: Readings, j: int, step_s: int, bounds: Bounds) -> FloatArray:
    """Only the hour's mean is used, so a reading is impossible if it makes that so."""
    table, values = own.table, own.values[:, j]
    hours, outside = _hours(own, step_s, values), bounds.left_by(values)
    means = hours.mean(values[np.isfinite(values)])[own.seconds // 3600 - hours.first]
    wrong = outside & (bounds.left_by(means) | np.isnan(means))
    if len(kept := np.flatnonzero(outside & ~wrong)):
        table.reading.warn(
            f"{table.at(own.rows[kept[0]], own.columns[j])}: {bounds.reason}; readings outside that"
            f" are kept where their hour's mean is within ({len(kept):,} in all)"
        )
    return possible(table, values, wrong, own.columns[j], own.rows, bounds.reason)


def _filled(own: Readings, j: int, step_s: int, values: FloatArray) -> FloatArray:
    table, column = own.table, own.columns[j]
    hours, hold_h = _hours(own, step_s, values), table.reading.rules.hold_hours
    means = hours.mean(values[np.isfinite(values)])
    last = last_known(means)
    age = np.arange(len(means)) - last

    def place(hour: int) -> tuple[str, str]:
        """The first row without a value from that hour on, or else the first at all."""
        second = 3600 * (hours.first + hour)
        begin, end = np.searchsorted(own.seconds, [second, second + 3600])
        at = begin + (np.isnan(values[begin:end]).argmax() if end > begin else 0)
        return table.at(own.rows[at], column), own.name(second)

    short = hours.count < hours.full
    stale = (last < 0) | (age > hold_h) if hold_h else short
    problems = []
    for before in np.unique(np.where(age == 0, last - 1, last)[stale])[:MOST_ROWS]:
        length = int(np.sum((last == before) & (age > 0)))
        row, time = place(before + 1)
        fix = _how_to_hold(max(length, 1)) if last[before + 1] >= 0 else "; none comes before it"
        more = f" and the {length - 1} hours after it" * (length > 1)
        problems.append(f"{row}: a value is missing for {time}{more}{fix}")
    refuse(problems)
    for these, what in (
        (age > 0, "hours without a value hold the last one"),
        (short & (age == 0), "hours that lack up to half of their readings are the rest's mean"),
    ):
        if these.any():
            row, time = place(int(these.argmax()))
            table.reading.mend("hold_hours", f"{row}: {what} ({these.sum():,}, first at {time})")
    return means[last]
