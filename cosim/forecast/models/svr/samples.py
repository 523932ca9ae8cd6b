"""Which past issues a farm's machines learn from."""

from collections.abc import Sequence

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.errors import InputError
from cosim.forecast.models.copula import MOST_SAMPLES
from cosim.forecast.models.history import at_hours
from cosim.forecast.models.svr.features import window
from cosim.system.wind_data import FarmData

_LEAST = 12
_GOLDEN = (5**0.5 - 1) / 2


def training_issues(data: FarmData, farm: int, hours: Sequence[int], leads: int) -> IntArray:
    """Measured hours, at these hours of the day if there are enough. Raises InputError.

    Next best are those 12 hours away, whose weather forecasts are as old, and then their
    neighbours. All farms prefer the same hours, so that their errors can be compared.
    """
    share = data.share[:, farm]
    (issues,) = np.nonzero(np.isfinite(share[:-1]))
    apart = data.hour_of_day(issues)[:, None] - np.array(hours)
    tier = np.where(apart == 0, 0, 1 + abs((apart + 6) % 12 - 6)).min(axis=1)
    # Unlike a fixed stride, this thins evenly without favouring any hour of the day.
    issues = np.sort(issues[np.argsort(tier + issues * _GOLDEN % 1)[:MOST_SAMPLES]])
    counts = np.isfinite(outcomes(share, issues, leads)).sum(axis=0)
    if counts.min() < _LEAST:
        raise InputError(
            f"'svr' cannot learn to forecast '{data.names[farm]}' {counts.argmin() + 1} h ahead:"
            f" only {counts.min()} of the forecasts that it trains on have a measurement then,"
            f" and {_LEAST} are needed"
        )
    return issues


def outcomes(share: FloatArray, issues: IntArray, leads: int) -> FloatArray:
    """(issue, lead), from one farm's (hour,)."""
    return at_hours(share, issues[:, None] + np.arange(1, leads + 1))


def training_windows(
    data: FarmData, issues: IntArray, hours: Sequence[int], leads: int
) -> FloatArray:
    """(issue, series, hour), from the data of one farm."""
    windows = np.array([window(data, issue, leads)[0] for issue in issues])
    # Issues at other hours may have guidance that reaches further than it will when asked.
    if (asked := np.isin(data.hour_of_day(issues), hours)).any():
        windows[:, 1:][:, np.isnan(windows[asked, 1:]).all(axis=0)] = np.nan
    return windows
