"""The table of past residuals that all farms draw from together."""

import numpy as np
from scipy.optimize import nnls

from cosim.arrays import FloatArray, IntArray, ratio

_SWEEPS = 3
_LEAST_SHARED_H = 24 * 7
_LEAST_VARIANCE = 0.05  # at a bound, as a share of the average


def room(level: FloatArray) -> FloatArray:
    """The greatest variance of a share with this mean."""
    return np.maximum(level * (1 - level), 0.0)


def variance_terms(level: FloatArray, residuals: FloatArray) -> FloatArray:
    """a and b of the variance a + b * room(level). Both are (hour,), and NaN alike."""
    known = np.isfinite(residuals)
    squares, rooms = residuals[known] ** 2, room(level[known])
    least = _LEAST_VARIANCE * squares.mean()
    terms, _ = nnls(np.column_stack([np.ones(len(rooms)), rooms]), squares - least)
    return terms + np.array([least, 0.0])


def table(residuals: FloatArray, rng: np.random.Generator) -> FloatArray:
    """(hour, farm) without gaps, and with mean 0 and variance 1 at each farm that varies.

    A farm's gap takes its residual of the hour when the other farms did most alike. Keeping only
    whole hours could leave none, and filling at random would lose the farms' correlation.
    """
    residuals = _shared(residuals[np.isfinite(residuals).any(axis=1)])
    known, filled = np.isfinite(residuals), residuals.copy()
    (gappy,) = np.nonzero(~known.all(axis=0))
    for farm in gappy:
        gaps = ~known[:, farm]
        filled[gaps, farm] = rng.choice(residuals[~gaps, farm], gaps.sum())
    for farm in np.tile(gappy, _SWEEPS):
        gaps, others = ~known[:, farm], np.delete(filled, farm, axis=1)
        own, beside = residuals[~gaps, farm], others[~gaps]
        expected = others @ np.linalg.lstsq(beside.T @ beside, beside.T @ own)[0]
        filled[gaps, farm] = own[_nearest(expected[~gaps], expected[gaps], rng)]
    centred = filled - filled.mean(axis=0)
    return ratio(centred, np.broadcast_to(centred.std(axis=0), centred.shape))


def _shared(residuals: FloatArray) -> FloatArray:
    """The days on which all farms have most of theirs, if there are enough.

    A filled hour knows nothing of the weather that reached other farms hours before.
    """
    days = np.array_split(residuals, max(len(residuals) // 24, 1))
    kept = [day for day in days if np.isfinite(day).mean(axis=0).min() >= 0.5]
    return np.concatenate(kept) if sum(map(len, kept)) >= _LEAST_SHARED_H else residuals


def _nearest(among: FloatArray, wanted: FloatArray, rng: np.random.Generator) -> IntArray:
    """The place of a next lower or higher value, at random among those that tie."""
    order = np.argsort(among)
    low, high = (np.searchsorted(among[order], wanted, side) for side in ("left", "right"))
    return order[np.clip(rng.integers(low - 1, high + 1), 0, len(among) - 1)]


def drawn_hours(
    hours: int, shape: tuple[int, ...], run_h: int, rng: np.random.Generator
) -> IntArray:
    """Rows of the table. Along the first axis they follow each other, for `run_h` on average.

    This is the stationary bootstrap of Politis and Romano: every row is as likely at every step.
    """
    starts, steps = rng.integers(hours, size=shape), np.indices(shape, sparse=True)[0]
    began = np.maximum.accumulate(steps * (rng.random(shape) < 1 / run_h), axis=0)
    return (np.take_along_axis(starts, began, axis=0) + steps - began) % hours
