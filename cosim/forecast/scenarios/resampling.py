"""New paths that are like the given ones."""

from math import sqrt
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from cosim.arrays import FloatArray
from cosim.forecast.scenarios.covariance import Covariance
from cosim.settings import Estimator

BLEND = 0.3
"""In a weighted average, the deviation that comes from all paths, as a share of the whole."""


def resampled(
    power_mw: FloatArray,
    method: Literal["weighted"] | Estimator,
    draws: int,
    latin_hypercube: bool,
    rng: np.random.Generator,
) -> FloatArray:
    """(draw, hour, farm) from equally likely (path, hour, farm).

    Power is far from normal, so paths are mixed as normal scores, which are then turned back.
    Each hour of each farm thus keeps its distribution, and its bounds.
    """
    values = power_mw.reshape(len(power_mw), -1)
    drawn = np.tile(values[0], (draws, 1))
    if (varies := np.ptp(values, axis=0) > 0).any():
        scores = _scores(values[:, varies])
        if method == "weighted":
            levels = ndtr(weights(len(values), draws, rng) @ scores)
        else:
            normal = Covariance.of(scores, method).draw(draws, rng) / scores.std(axis=0)
            levels = stratified(normal, rng) if latin_hypercube else ndtr(normal)
        drawn[:, varies] = _at_levels(values[:, varies], levels)
    return drawn.reshape(draws, *power_mw.shape[1:])


def weights(paths: int, draws: int, rng: np.random.Generator) -> FloatArray:
    """(draw, path), normal about each unit vector in turn. A row sums to 1.

    The unit vector is drawn in by as much as the noise adds, so that the covariance is kept.
    """
    near = np.zeros((draws, paths))
    near[np.arange(draws), np.resize(rng.permutation(paths), draws)] = sqrt(1 - BLEND**2)
    near += BLEND / sqrt(paths) * rng.standard_normal((draws, paths))
    return near + (1 - near.sum(axis=1, keepdims=True)) / paths


def stratified(draws: FloatArray, rng: np.random.Generator) -> FloatArray:
    """A Latin hypercube in the same order as (draw, variable), which keeps their dependence."""
    return (draws.argsort(axis=0).argsort(axis=0) + rng.random(draws.shape)) / len(draws)


def _scores(values: FloatArray) -> FloatArray:
    """Ties, as at no wind, go by each path's total. At random, they would lose correlation."""
    total = np.broadcast_to(values.sum(axis=1, keepdims=True), values.shape)
    ranks = np.lexsort((total, values), axis=0).argsort(axis=0)
    return ndtri((ranks + 0.5) / len(values))


def _at_levels(values: FloatArray, levels: FloatArray) -> FloatArray:
    """Each column's quantiles. With flat ends, their mean is that of the column."""
    ordered, last = np.sort(values, axis=0), len(values) - 1
    place = np.clip(levels * len(values) - 0.5, 0, last)
    below = np.minimum(place.astype(int), last - 1)
    low, high = (np.take_along_axis(ordered, at, axis=0) for at in (below, below + 1))
    return np.minimum(low + (place - below) * (high - low), high)
