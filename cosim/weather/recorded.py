"""The wind farms' own series, on the clock of one run."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from math import ceil
from typing import Self

import numpy as np

from cosim.arrays import FloatArray
from cosim.system import HOUR, Profile, System


def has_errors(profile: Profile) -> bool:
    """Whether the profile has a forecast apart from its actual series."""
    return len(profile.series) == 2 and profile.actual is not profile.forecast


@dataclass(frozen=True, slots=True, eq=False)
class RecordedWind:
    """Arrays are (hour, farm), with NaN before a dated series begins."""

    max_mw: FloatArray  # (farm,)
    profiles: tuple[Profile, ...]
    start: datetime

    @classmethod
    def of(cls, system: System, start: date) -> Self:
        """Every farm must have a profile."""
        return cls(
            np.array([farm.max_mw for farm in system.wind], dtype=float),
            tuple(farm.available_mw for farm in system.wind if farm.available_mw is not None),
            datetime.combine(start, time()),
        )

    def actual_mw(self, first: int, hours: int) -> FloatArray:
        return self._table((p.true_values(self.start, hours, first) for p in self.profiles), hours)

    def forecast_mw(self, first: int, hours: int) -> FloatArray:
        columns = (p.forecast_values(self.start, hours, first) for p in self.profiles)
        return self._table(columns, hours)

    def error_mw(self, first: int, hours: int) -> FloatArray:
        return self.actual_mw(first, hours) - self.forecast_mw(first, hours)

    @property
    def repeats(self) -> bool:
        """Whether some farm's errors come from a series without dates."""
        return any(s.start is None for p in self.profiles if has_errors(p) for s in p.series)

    @property
    def error_days(self) -> range:
        """The whole days, counted from the run's start, on which every farm's error is recorded."""
        if not any(map(has_errors, self.profiles)):
            return range(0)
        series = [s for profile in self.profiles for s in profile.series]
        spans = [((s.start - self.start) // HOUR, len(s.values)) for s in series if s.start]
        if not spans:
            return range(ceil(max(len(s.values) for s in series) / 24))
        begin = max(first for first, _ in spans)
        end = min(first + hours for first, hours in spans)
        return range(ceil(begin / 24), end // 24)

    @property
    def can_resample(self) -> bool:
        days = self.error_days
        return len(days) > 1 and bool(self.error_mw(24 * days.start, 24 * len(days)).any())

    def _table(self, columns: Iterable[FloatArray], hours: int) -> FloatArray:
        table = np.empty((hours, len(self.max_mw)))
        for farm, column in enumerate(columns):
            table[:, farm] = column
        return table
