"""One farm's readings, at any step, as one value an hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.readers.reading import Reading
from cosim.readers.wind_table import shown


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    """One farm's record by the hour, with NaN in its gaps."""

    label: str  # for messages
    first: int  # an hour_number
    share: FloatArray  # (hour,) of capacity
    speed_ms: FloatArray | None = None  # (hour,) at the hub
    max_mw: float | None = None  # the capacity, if it is known or was taken from the readings

    @property
    def end(self) -> int:
        return self.first + len(self.share)


def side_by_side(columns: Sequence[tuple[int, FloatArray]], first: int, end: int) -> FloatArray:
    """(hour, farm) from `first` up to `end`, which must span each (first hour, values)."""
    table = np.full((end - first, len(columns)), np.nan)
    for farm, (start, values) in enumerate(columns):
        table[start - first : start - first + len(values), farm] = values
    return table


@dataclass(frozen=True, slots=True, eq=False)
class Hours:
    """How readings fall into hours. An hour needs at least half of its readings."""

    first: int  # an hour_number
    step_s: int  # the commonest
    hour: IntArray  # (reading,), from `first`
    count: IntArray  # (hour,)

    @classmethod
    def of(cls, seconds: IntArray, rows_s: IntArray) -> Self:
        """For readings at `seconds`, over the span of all rows, with a value or without."""
        steps, counts = np.unique(np.diff(np.sort(seconds)), return_counts=True)
        step_s = int(steps[counts.argmax()]) if len(steps) else 3600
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
