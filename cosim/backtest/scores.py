"""Scores of one forecast. Axes are (path or level, lead, farm), and NaN is an unobserved hour.

Paths are equally likely, and are scored as the distribution that they are.
"""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import pdist

from cosim.arrays import FloatArray
from cosim.market.forecasts import LEVELS

_ORDER = 0.5  # of the variogram, as Scheuerer and Hamill (2015) advise


def crps(paths: FloatArray, observed: FloatArray) -> FloatArray:
    """E|X - y| - E|X - X'| / 2, for each hour."""
    count = len(paths)
    weights = (2 * np.arange(count) + 1 - count) / count**2
    return np.abs(paths - observed).mean(axis=0) - np.tensordot(weights, np.sort(paths, axis=0), 1)


def pinball(quantiles: FloatArray, observed: FloatArray) -> FloatArray:
    """The quantile loss of each hour, as a mean over LEVELS."""
    losses = (
        (observed - quantile) * (level - (observed < quantile))
        for level, quantile in zip(LEVELS, quantiles, strict=True)
    )
    return sum(losses, np.zeros(observed.shape)) / len(LEVELS)


def interval(quantiles: FloatArray, percent: int) -> tuple[FloatArray, FloatArray]:
    """The bounds of a central interval."""
    (low,) = np.flatnonzero(np.isclose(LEVELS, (1 - percent / 100) / 2))
    return quantiles[low], quantiles[-1 - low]


def covered(quantiles: FloatArray, observed: FloatArray, percent: int) -> FloatArray:
    """1 for each hour in the interval, bounds included, and else 0."""
    low, high = interval(quantiles, percent)
    return np.where(np.isnan(observed), np.nan, (low <= observed) & (observed <= high))


def covered_fairly(quantiles: FloatArray, observed: FloatArray, percent: int) -> FloatArray:
    """As `covered`, but a tie with a bound counts for the part of its levels that lies inside.

    If a calm has odds of 40% and happens, it stands for levels 0 to 40%, and 7/8 of it is in the
    90% interval. The odds are known only to lie between two levels, so the middle is taken.
    """
    between = np.concatenate([[0], LEVELS]) + LEVELS[0] / 2
    below, reached = (quantiles < observed).sum(axis=0), (quantiles <= observed).sum(axis=0)
    first = np.where(observed <= 0, 0.0, between[below])
    last = np.where(observed >= 1, 1.0, between[reached])
    tail = (1 - percent / 100) / 2
    inside = np.maximum(np.minimum(last, 1 - tail) - np.maximum(first, tail), 0.0)
    whole = covered(quantiles, observed, percent)
    return np.divide(inside, last - first, out=whole, where=reached > below)


def rank_counts(paths: FloatArray, observed: FloatArray) -> FloatArray:
    """(rank,): hours with 0, 1, ... paths below them. A tie is shared among the ranks it spans."""
    known = np.isfinite(observed)
    below = (paths < observed).sum(axis=0)[known, None]
    reached = (paths <= observed).sum(axis=0)[known, None]
    ranks = np.arange(len(paths) + 1)
    return (((below <= ranks) & (ranks <= reached)) / (reached - below + 1)).sum(axis=0)


def energy(paths: FloatArray, observed: FloatArray) -> float:
    """CRPS for whole paths, whose distance is the RMS difference over all leads and farms."""
    known = np.isfinite(observed)
    if not known.any():
        return np.nan
    points = paths[:, known]
    miss = np.linalg.norm(points - observed[known], axis=1).mean()
    return float((miss - pdist(points).sum() / len(points) ** 2) / np.sqrt(known.sum()))


def variogram_over_hours(paths: FloatArray, observed: FloatArray) -> float:
    """Over pairs of hours at one farm, weighted by the inverse of the time between them."""
    return _variogram(paths, observed, 1 / np.arange(1, len(observed)))


def variogram_over_farms(paths: FloatArray, observed: FloatArray) -> float:
    """Over pairs of farms in one hour."""
    return _variogram(paths.swapaxes(1, 2), observed.T, np.ones(observed.shape[1] - 1))


def _variogram(paths: FloatArray, observed: FloatArray, weights: Iterable[float]) -> float:
    """The weighted mean of (|y_i - y_j|^p - E|X_i - X_j|^p)², with a weight for each j - i."""
    total = weight_sum = 0.0
    for lag, weight in enumerate(weights, 1):
        expected = (np.abs(paths[:, lag:] - paths[:, :-lag]) ** _ORDER).mean(axis=0)
        seen = np.abs(observed[lag:] - observed[:-lag]) ** _ORDER
        known = np.isfinite(seen)
        total += weight * np.square(seen - expected)[known].sum()
        weight_sum += weight * known.sum()
    return total / weight_sum if weight_sum else np.nan
