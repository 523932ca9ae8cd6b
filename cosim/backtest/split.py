"""Which farms and hours of a record are trained on, and which are tested."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import ceil
from typing import Self

import numpy as np

from cosim.arrays import IntArray
from cosim.errors import InputError, refuse, suggest
from cosim.forecast.choice import LEAST_DAYS
from cosim.system import HOUR
from cosim.system.wind_data import FarmData

_EVERY_H = 12  # between issues, where no weather forecast sets their times


def farm_named(name: str, names: Sequence[str]) -> str | None:
    """In any letter case, if that leaves no doubt. A farm 'wp1' also answers to '1'."""
    alike = [own for own in names if own.casefold() in (name.casefold(), f"wp{name}")]
    return name if name in names else alike[0] if len(alike) == 1 else None


def places_of(data: FarmData, farms: Sequence[str] | None) -> tuple[int, ...]:
    """Of these farms in the data, or of all."""
    found = {farm: farm_named(farm, data.names) for farm in farms or data.names}
    refuse(
        f"--farm {farm}: the data has no such farm{suggest(farm, data.names)}"
        for farm, name in found.items()
        if name is None
    )
    return tuple(dict.fromkeys(data.names.index(name) for name in found.values()))


@dataclass(frozen=True, slots=True, eq=False)
class Split:
    """In hours of the record. Each period holds its first hour, and not the one that ends it."""

    train_from: int
    train_until: int
    test_until: int
    issues: IntArray
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls,
        data: FarmData,
        farms: Sequence[int],
        train_until: datetime | None,
        test_until: datetime | None,
        training_days: int,
    ) -> Self:
        """Raises InputError."""

        def when(hour: int) -> str:
            return f"{data.start + hour * HOUR:%Y-%m-%d %H:%M}"

        (measured,) = np.nonzero(np.isfinite(data.share[:, farms]).any(axis=1))
        if not len(measured):
            raise InputError("the data has no measurement of the farms to forecast")
        first, last = int(measured[0]), int(measured[-1])
        end = last if test_until is None else ceil((test_until - data.start) / HOUR)
        if train_until is None:
            two_thirds = max(2 * (min(end, last) + 1 - first) // 3, 24 * LEAST_DAYS)
            begin = first + min(24 * training_days, two_thirds)
            begin += -int(data.hour_of_day(begin)) % 24
        else:
            begin = ceil((train_until - data.start) / HOUR)
        record = f"the measurements run from {when(first)} to {when(last)}"
        if begin >= min(end, last):
            raise InputError(
                f"nothing is left to test between --train-until {when(begin)} and --test-until"
                f" {when(end)}; {record}, and training needs {LEAST_DAYS} days"
            )
        train_from = max(begin - 24 * training_days, first)
        refuse(
            f"--train-until {when(begin)}: {problem}; {record}"
            for problem in _too_little(data, farms, train_from, begin)
        )
        warnings = []
        if train_from > first:
            warnings.append(
                f"forecast.training_days is {training_days}, so nothing before {when(train_from)}"
                " is trained on"
            )
        if end > last + 1:
            warnings.append(f"--test-until {when(end)}: the test ends sooner, as {record}")
        end = min(end, last)
        issues = np.arange(begin, end)
        if data.guidance is None:
            issues = issues[data.hour_of_day(issues) % _EVERY_H == 0]
        else:
            issues = np.intersect1d(issues, data.guidance.issued)
        if not len(issues):
            times = "at 00:00 and 12:00" if data.guidance is None else "with the weather forecasts"
            raise InputError(
                f"no forecast falls between --train-until {when(begin)} and --test-until"
                f" {when(end)}: they are issued {times}"
            )
        days = np.arange(begin, end - 23, 24)
        if len(idle := np.setdiff1d(days, issues - (issues - begin) % 24)):
            warnings.append(
                f"nothing is forecast on {len(idle)} days of the test, first on that from"
                f" {when(int(idle[0]))}, as no weather forecast was issued then"
            )
        return cls(train_from, begin, end, issues, tuple(warnings))

    def training(self, data: FarmData) -> FarmData:
        return data.until(self.train_until - 1).since(self.train_from)


def _too_little(data: FarmData, farms: Sequence[int], first: int, until: int) -> Iterator[str]:
    for farm in farms:
        (hours,) = np.nonzero(np.isfinite(data.share[first : max(until, 0), farm]))
        if (days := len(np.unique(hours // 24))) < LEAST_DAYS:
            yield (
                f"'{data.names[farm]}' was measured on {days} days of the training period, and"
                f" {LEAST_DAYS} are needed"
            )
