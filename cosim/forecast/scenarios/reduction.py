"""A few weighted scenarios that stand for many paths."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

from cosim.arrays import FloatArray, IntArray
from cosim.market.forecasts import ScenarioSet


def at_most(power_mw: FloatArray, most: int, rng: np.random.Generator) -> ScenarioSet:
    """Equally likely paths as they are, if they are few enough."""
    if len(power_mw) > most:
        return reduced(power_mw, most, rng)
    return ScenarioSet.equally_likely(power_mw)


def reduced(power_mw: FloatArray, most: int, rng: np.random.Generator) -> ScenarioSet:
    """One path from each k-means++ cluster of (path, hour, farm), with the cluster's weight.

    It is drawn at random, so that any expectation is kept on average. A cluster's centre, or the
    path nearest to it, would be smoother than the wind and understate its spread.
    """
    cluster = clusters(power_mw.reshape(len(power_mw), -1), most, rng)
    order = rng.permutation(len(power_mw))
    _, first, sizes = np.unique(cluster[order], return_index=True, return_counts=True)
    return ScenarioSet(power_mw[order[first]], sizes / len(power_mw))


def clusters(points: FloatArray, most: int, rng: np.random.Generator) -> IntArray:
    """The cluster of each of (point, axis)."""
    different, same_as = np.unique(points, axis=0, return_inverse=True)
    if len(different) <= most:
        return same_as.ravel()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")  # it gives no scenario
        return kmeans2(points, most, minit="++", seed=rng)[1]
