"""What a failed check says, and the comparisons that every check is made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cosim.arrays import FloatArray

MW = 1e-4
"""The tolerance on power and energy."""
_EXAMPLES = 3


def dollars(size: ArrayLike) -> FloatArray:
    """The tolerance on a sum of money, or a price, of this size."""
    return 0.01 + 1e-6 * np.abs(size)


@dataclass(frozen=True, slots=True)
class Finding:
    """One fault. Only the first few that break a rule are kept, and `alike` counts them all."""

    check: str
    problem: str
    case: str | None = None
    member: int | None = None
    subject: str = ""
    hour: str = ""
    alike: int = 1

    def __str__(self) -> str:
        whose = "" if self.case is None else f"case {self.case}, member {self.member}"
        place = " at ".join(filter(None, [self.subject, self.hour]))
        line = ": ".join(filter(None, [whose, self.check, place, self.problem]))
        tail = f" (one of {self.alike:,} like it)" if self.alike > 1 else ""
        return " ".join(line.splitlines()) + tail


class Report:
    """Collects one member's findings."""

    def __init__(self, case: str, member: int, times: pd.DatetimeIndex) -> None:
        self.case, self.member, self.times = case, member, times
        self.findings: list[Finding] = []

    def add(
        self, check: str, problem: str, subject: str = "", time: object = "", alike: int = 1
    ) -> None:
        hour = time.isoformat(" ", "minutes") if isinstance(time, pd.Timestamp) else str(time)
        self.findings.append(Finding(check, problem, self.case, self.member, subject, hour, alike))

    def on(self, check: str, subjects: Sequence[str], source: str = "") -> "Rules":
        return Rules(self, check, subjects, source)

    def on_rows(self, check: str, source: str, rows: pd.DataFrame) -> "RowRules":
        return RowRules(self, check, source, rows)


@dataclass(frozen=True, slots=True)
class Rules:
    """Compares arrays of [hour, subject]. Each states what passes, so NaN fails."""

    report: Report
    check: str
    subjects: Sequence[str]
    source: str  # the market or table that the values come from

    def equal(
        self,
        what: str,
        found: ArrayLike,
        expected: ArrayLike,
        where: ArrayLike = True,
        within: ArrayLike = MW,
    ) -> None:
        passes = np.less(np.abs(np.subtract(found, expected, dtype=float)), within)
        self.require(passes, what, found, "{}", expected, where)

    def at_most(
        self,
        what: str,
        found: ArrayLike,
        most: ArrayLike,
        where: ArrayLike = True,
        within: ArrayLike = MW,
    ) -> None:
        self.require(np.subtract(found, most) < within, what, found, "at most {}", most, where)

    def at_least(
        self,
        what: str,
        found: ArrayLike,
        least: ArrayLike,
        where: ArrayLike = True,
        within: ArrayLike = MW,
    ) -> None:
        self.require(np.subtract(least, found) < within, what, found, "at least {}", least, where)

    def between(self, what: str, found: ArrayLike, least: ArrayLike, most: ArrayLike) -> None:
        self.at_least(what, found, least)
        self.at_most(what, found, most)

    def require(
        self,
        passes: ArrayLike,
        what: str,
        found: ArrayLike,
        wording: str,
        expected: ArrayLike = "",
        where: ArrayLike = True,
    ) -> None:
        """`wording` says what was expected, with {} for the value."""
        fails = np.logical_and(np.logical_not(passes), where)
        if not fails.any():
            return
        hours, columns = np.nonzero(fails)
        for at in zip(hours[:_EXAMPLES].tolist(), columns[:_EXAMPLES].tolist(), strict=True):
            got, wanted = (show(np.broadcast_to(v, fails.shape)[at]) for v in (found, expected))
            problem = f"{self.source} {what} is {got}, expected {wording.format(wanted)}".strip()
            subject, time = self.subjects[at[1]], self.report.times[at[0]]
            self.report.add(self.check, problem, subject, time, len(hours))


@dataclass(frozen=True, slots=True)
class RowRules:
    """For a table that has any number of rows for a unit and hour."""

    report: Report
    check: str
    source: str
    rows: pd.DataFrame

    def require(self, passes: ArrayLike, wording: str) -> None:
        """`wording` says what is wrong, with columns in braces."""
        if np.all(passes):
            return
        wrong = self.rows[~np.asarray(passes, dtype=bool)]
        for row in wrong.head(_EXAMPLES).to_dict("records"):
            problem = f"{self.source} {wording.format_map({k: show(v) for k, v in row.items()})}"
            self.report.add(self.check, problem, f"unit {row['unit']}", row["time"], len(wrong))


def show(value: object) -> str:
    if isinstance(value, float | np.number | np.bool_):
        return f"{round(float(value), 6) + 0.0:.14g}"  # adding zero drops the sign of -0
    return str(value)
