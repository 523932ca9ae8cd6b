"""Ways to look back and ahead in a record that has gaps."""

from collections.abc import Iterable

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.errors import refuse
from cosim.system.wind_data import FarmData

_LEAST_PAIRS = 24


def at_hours(series: FloatArray, hours: IntArray) -> FloatArray:
    """`series[hours]`, with NaN for the hours that it does not reach."""
    inside = (hours >= 0) & (hours < len(series))
    values = np.full((*hours.shape, *series.shape[1:]), np.nan)
    values[inside] = series[hours[inside]]
    return values


def evenly(hours: IntArray, most: int) -> IntArray:
    """At most `most` of them, from first to last."""
    return hours[np.linspace(0, len(hours) - 1, min(most, len(hours))).round().astype(int)]


def lack_of_pairs(data: FarmData, farm: int, leads: int) -> str | None:
    """Errors at a lead can be learned only from measurements that lie so far apart."""
    known = np.isfinite(data.share[:, farm])
    for lead in range(1, leads + 1):
        if (pairs := (known[lead:] & known[:-lead]).sum()) < _LEAST_PAIRS:
            return (
                f"cannot learn to forecast '{data.names[farm]}' {lead} h ahead: its training data"
                f" has {pairs} pairs of measurements so far apart, and {_LEAST_PAIRS} are needed"
            )
    return None


def require_pairs(method: str, data: FarmData, farms: Iterable[int], leads: int) -> None:
    lacks = (lack_of_pairs(data, farm, leads) for farm in farms)
    refuse(f"'{method}' {lack}" for lack in lacks if lack)
