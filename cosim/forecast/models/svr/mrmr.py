"""Ranks features by most relevance and least redundancy (mRMR), each split at its median."""

import numpy as np
from scipy.special import xlogy

from cosim.arrays import FloatArray, IntArray


def information_bits(values: FloatArray) -> FloatArray:
    """(variable, variable) of mutual information, from (sample, variable)."""
    median = np.median(values, axis=0)
    # A farm that is mostly at capacity has nothing above its median.
    high = np.where(median < values.max(axis=0), values > median, values >= median).astype(float)
    count, size = high.sum(axis=0), len(values)
    both = high.T @ high
    cells = np.array(
        [both, count[:, None] - both, count - both, size - count[:, None] - count + both]
    )
    alone = _entropy_bits(np.array([count, size - count]) / size)
    return alone[:, None] + alone - _entropy_bits(cells / size)


def rank(features: FloatArray, target: FloatArray) -> IntArray:
    """The columns of (sample, feature), best first. Of two that tie, the earlier wins."""
    bits = information_bits(np.column_stack([features, target]))
    relevance, shared = bits[-1, :-1].copy(), np.zeros(features.shape[1])
    order: list[int] = []
    for taken in range(features.shape[1]):
        # Rounded, so that the last digit of a logarithm breaks no tie.
        order.append(best := int(np.argmax(np.round(relevance - shared / max(taken, 1), 12))))
        relevance[best] = -np.inf
        shared += bits[best, :-1]
    return np.array(order, dtype=int)


def _entropy_bits(chances: FloatArray) -> FloatArray:
    return -xlogy(chances, chances).sum(axis=0) / np.log(2)
