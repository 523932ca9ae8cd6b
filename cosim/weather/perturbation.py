"""Perturbed and inflated ensembles of a gridded state, after Constantinescu et al. (2011).

A scale L, in grid cells, stands for the correlation exp(-d² / 2L²) at a distance of d cells.
"""

from collections.abc import Sequence
from math import exp, log, sqrt

import numpy as np

from cosim.arrays import FloatArray

MOST_INFLATION = 4.0


def length_scales(differences: FloatArray) -> tuple[float, ...]:
    """One for each axis of (sample, *axes) differences between forecasts of the same hour.

    Each is the distance at which their correlation falls to exp(-1/2), and at most the length of
    the axis. It is 0 where neighbours are not correlated, or where nothing differs.
    """
    values = np.asarray(differences, dtype=float)
    if not np.isfinite(values).all():
        raise ValueError("the differences must be finite")
    return tuple(_scale(np.moveaxis(values, axis, 0)) for axis in range(1, values.ndim))


def _scale(values: FloatArray) -> float:
    """Along the first axis. Each slice is scaled by itself, as the size of errors varies."""
    slices = values.reshape(len(values), -1)
    sizes = np.linalg.norm(slices, axis=1)
    slices = slices / np.where(sizes > 0, sizes, 1.0)[:, None]
    correlation, varies = slices @ slices.T, np.outer(sizes > 0, sizes > 0)
    lag, fall = 0, 0.0  # the fall, sqrt(-2 log correlation), is lag / L for a Gaussian
    while (pairs := varies.diagonal(lag + 1)).any():
        found = float(correlation.diagonal(lag + 1)[pairs].mean())
        if found <= 0:
            return float(lag)
        further = sqrt(max(-2 * log(found), 0.0))
        if found <= exp(-1 / 2):
            return lag + (1 - fall) / (further - fall)
        lag, fall = lag + 1, further
    return lag / max(fall, lag / len(values)) if lag else 0.0


def filtered_noise(
    rng: np.random.Generator, shape: Sequence[int], scales: Sequence[float]
) -> FloatArray:
    """Normal, with mean 0 and variance 1 everywhere. `scales` are those of the last axes.

    Any axes before them hold independent draws.
    """
    noise = rng.standard_normal(tuple(shape))
    for axis, scale in enumerate(scales, -len(scales)):
        if scale > 0:
            filtered = np.moveaxis(noise, axis, -1) @ _filter(shape[axis], scale)
            noise = np.moveaxis(filtered, -1, axis)
    return noise


def _filter(size: int, scale: float) -> FloatArray:
    """The square root of the correlation matrix.

    Inside the grid, this is a Gaussian filter. Unlike one, it is exact at the edges too, and for
    scales under a cell.
    """
    apart = np.subtract.outer(np.arange(size), np.arange(size))
    values, vectors = np.linalg.eigh(np.exp(-np.square(apart / scale) / 2))
    return (vectors * np.sqrt(np.where(values > 1e-12, values, 0.0))) @ vectors.T


def inflation(members: FloatArray, analysis: FloatArray) -> float:
    """The factor for (member, *axes): mean(|analysis - mean| / deviation), held within 1 to 4.

    Points at which all members agree are left out.
    """
    differ = (members != members[0]).any(axis=0)
    if not differ.any():
        return 1.0
    values = np.asarray(members[:, differ], dtype=float)
    misses = abs(analysis[differ] - values.mean(axis=0)) / values.std(axis=0, ddof=1)
    return float(np.clip(misses.mean(), 1.0, MOST_INFLATION))
