"""Readings at any step, as one value an hour."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.readers.reading import Reading
from cosim.readers.stamps import shown


def commonest_step_s(seconds: IntArray) -> int:
    steps, counts = np.unique(np.diff(np.sort(seconds)), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 3600


def last_known(values: FloatArray) -> IntArray:
    """For each hour, the last that has a value, or -1."""
    return np.maximum.accumulate(np.where(np.isnan(values), -1, np.arange(len(values))))


@dataclass(frozen=True, slots=True, eq=False)
class Hours:
    """How readings fall into hours. An hour needs at least half of its readings."""

    first: int  # an hour_number
    step_s: int  # the commonest
    hour: IntArray  # (reading,), from `first`
    count: IntArray  # (hour,)

    @classmethod
    def of(cls, seconds: IntArray, rows_s: IntArray, step_s: int | None = None) -> Self:
        """For readings at `seconds`, over the span of all rows, with a value or without."""
        step_s = step_s or commonest_step_s(seconds)
        first, last = int(rows_s.min() // 3600), int(rows_s.max() // 3600)
        hour = seconds // 3600 - first
        return cls(first, step_s, hour, np.bincount(hour, minlength=last - first + 1))

    @property
    def full(self) -> int:
        """Readings in a whole hour."""
        return max(3600 // self.step_s, 1)

    def mean(self, values: FloatArray) -> FloatArray:
        sums = np.bincount(self.hour, values, len(self.count))
        return sums / np.where(2 * self.count >= self.full, self.count, np.nan)

    def warn(self, reading: Reading, file: str, label: str) -> None:
        short = 2 * self.count < self.full
        if partial := int(np.sum(~short & (self.count < self.full))):
            reading.warn(
                f"{file}: hours that lack up to half of their readings are the mean of the rest",
                f"{partial:,} of {label}",
            )
        if len(gaps := np.flatnonzero(short)):
            lack = "under half of their readings" if self.full > 1 else "no value"
            reading.warn(
                f"{file}: hours with {lack} are gaps",
                f"{len(gaps):,} of {len(short):,} in {label}"
                f" (first {shown(3600 * (self.first + gaps[0]))})",
            )
