"""Paths within 0 and 1 that keep their mean."""

import numpy as np

from cosim.arrays import FloatArray

_STEPS = 60
_TOLERANCE = 1e-9


def bounded(paths: FloatArray, mean: FloatArray) -> FloatArray:
    """(path, ...), shifted and then cut off at 0 and 1, so that they average `mean` (...).

    Cutting off alone would add energy in a calm, and take it away in a gale.
    """
    flat, wanted = paths.reshape(len(paths), -1).T, mean.ravel()
    low, high = -flat.max(axis=1), 1 - flat.min(axis=1)
    shift = np.select([wanted <= 0, wanted >= 1], [low - 1, high + 1], wanted - flat.mean(axis=1))
    (open_,) = np.nonzero((wanted > 0) & (wanted < 1))
    for _ in range(_STEPS):  # Newton's method, which bisects where it would leave the bracket
        cut = np.clip(flat[open_] + shift[open_, None], 0, 1)
        short = wanted[open_] - cut.mean(axis=1)
        if not (unmet := abs(short) > _TOLERANCE).any():
            break
        slope = np.maximum(((cut > 0) & (cut < 1)).mean(axis=1), _TOLERANCE)[unmet]
        open_, short = open_[unmet], short[unmet]
        low[open_] = below = np.where(short > 0, shift[open_], low[open_])
        high[open_] = above = np.where(short < 0, shift[open_], high[open_])
        step = shift[open_] + short / slope
        shift[open_] = np.where((below < step) & (step < above), step, (below + above) / 2)
    return np.clip(paths + shift.reshape(mean.shape), 0, 1)
