"""Farms' records by the hour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray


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
