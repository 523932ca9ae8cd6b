"""The distribution of one farm in one hour, held as its quantiles at the levels of GRID."""

import numpy as np
from scipy.special import ndtr, ndtri

from cosim.arrays import FloatArray, ratio
from cosim.market.forecasts import LEVELS, PowerForecast, ScenarioSet

_TAIL = np.array([0.001, 0.004, 0.01, 0.025])
GRID = np.concatenate([_TAIL, LEVELS, 1 - _TAIL[::-1]])
_SCORES = ndtri(GRID)


def value_at(knots: FloatArray, place: FloatArray) -> FloatArray:
    """Read (..., knot) at a fractional index (...). Past either end, the last slope goes on."""
    left = np.clip(np.floor(place), 0, knots.shape[-1] - 2).astype(int)
    knots = np.broadcast_to(knots, (*place.shape, knots.shape[-1]))
    low, high = (np.take_along_axis(knots, left[..., None] + k, -1)[..., 0] for k in (0, 1))
    return low + (place - left) * (high - low)


def place_of(knots: FloatArray, value: FloatArray) -> FloatArray:
    """The inverse of `value_at`, for rising knots. A tie is put at the first knot that it meets."""
    left = np.clip((knots < value[..., None]).sum(axis=-1) - 1, 0, knots.shape[-1] - 2)
    low, high = (np.take_along_axis(knots, left[..., None] + k, -1)[..., 0] for k in (0, 1))
    return left + np.where(high > low, ratio(value - low, high - low), value > high)


def normal_scores(quantiles: FloatArray, share: FloatArray) -> FloatArray:
    """Where each share (...) fell in its distribution (..., level). NaN if it was not measured.

    A share that ties with several quantiles, as a calm does, takes the middle of their levels.
    """
    last = len(GRID) - 1
    ends = place_of(quantiles, share), last - place_of(-quantiles[..., ::-1], -share)
    level = sum(ndtr(np.interp(end, np.arange(last + 1), _SCORES)) for end in ends) / 2
    return np.where(np.isnan(share), np.nan, ndtri(level))


def forecast_of(mean: FloatArray, quantiles: FloatArray, scores: FloatArray) -> PowerForecast:
    """From a mean (hour, farm), quantiles (hour, farm, level) and scores (path, hour, farm)."""
    paths = value_at(quantiles, np.interp(scores, _SCORES, np.arange(len(GRID))))
    scenarios = ScenarioSet(np.clip(paths, 0.0, 1.0), np.full(len(paths), 1 / len(paths)))
    stated = np.clip(quantiles[..., len(_TAIL) : -len(_TAIL)], 0.0, 1.0)
    return PowerForecast(np.clip(mean, 0.0, 1.0), scenarios, np.moveaxis(stated, -1, 0))
