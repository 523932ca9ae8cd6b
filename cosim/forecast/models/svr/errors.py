"""What followed the held-out forecasts, by their lead and their level."""

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models.margins import GRID

_KNOTS = np.array([0, 0.04, *np.arange(1, 11) / 10])
_LIKE_SHARE = 0.15  # of the forecasts, which count as like any one level
_LEAST_LIKE = 100


def quantile_table(forecast: FloatArray, observed: FloatArray) -> FloatArray:
    """(lead, knot, level), from two of (issue, lead)."""
    table = np.empty((forecast.shape[1], len(_KNOTS), len(GRID)))
    for step in range(len(table)):
        # Errors grow ever more slowly, so a long lead can borrow those of its neighbours.
        near = slice(step - step // 8, step + step // 8 + 1)
        known = np.isfinite(observed[:, near])
        level, outcome = forecast[:, near][known], observed[:, near][known]
        # A calm or a full output would have followed a slightly different forecast too.
        free = (outcome > 0) & (outcome < 1)
        count = min(max(int(_LIKE_SHARE * len(level)), _LEAST_LIKE), len(level))
        for number, knot in enumerate(_KNOTS):
            distance = abs(level - knot)
            like = distance <= np.partition(distance, count - 1)[count - 1]
            moved = (outcome + free * (knot - level))[like]
            # Of the sample quantiles, these cover a new error as often as they claim.
            table[step, number] = np.quantile(moved, GRID, method="weibull")
    return np.clip(table, 0.0, 1.0)


def quantiles_about(table: FloatArray, forecast: FloatArray, steps: IntArray) -> FloatArray:
    """(..., lead, level) for forecasts (..., lead), from these (lead,) rows of the table."""
    place = np.interp(forecast, _KNOTS, np.arange(len(_KNOTS)))
    left = np.minimum(place.astype(int), len(_KNOTS) - 2)
    low, high = table[steps, left], table[steps, left + 1]
    return low + (place - left)[..., None] * (high - low)
