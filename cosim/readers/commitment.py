"""Commitment data in any fractions of an hour, brought to the hourly clock."""

from collections.abc import Sequence
from math import ceil

from cosim.readers.reading import Reading
from cosim.system import StartTier


def whole_hours(hours: float, unit: str, reading: Reading) -> int:
    """A minimum time, rounded up so that no schedule breaks it. 0 and 1 both mean no limit."""
    if hours % 1:
        reading.warn("minimum up and down times are rounded up to whole hours", unit)
    return ceil(hours) if hours else 1


def start_tiers(starts: Sequence[tuple[float, float]], min_down_h: int) -> tuple[StartTier, ...]:
    """Tiers from (hours off, cost), hot to cold, without those that no stop is short enough for."""
    costs = {
        max(ceil(hours), min_down_h) if index else min_down_h: cost
        for index, (hours, cost) in enumerate(starts)
    }
    return tuple(StartTier(hours, cost) for hours, cost in costs.items())
