"""Ridge regression that also says what it would have made of data that it had not seen."""

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray

FOLDS = 4
ALL = FOLDS  # stands for a fold where none is to be left out
_BLOCK_H = 24 * 15


def folds_of(measured: BoolArray) -> IntArray:
    """(hour,): blocks longer than a spell of weather, dealt so that each fold has all seasons."""
    count = int(measured.sum())
    blocks = FOLDS * max(round(count / (FOLDS * _BLOCK_H)), 1)
    return np.maximum(np.cumsum(measured) - 1, 0) * blocks // count % FOLDS


def moments(terms: FloatArray, target: FloatArray, folds: IntArray) -> FloatArray:
    """(fold, ..., term, term + 1): X'X and X'y, from (..., row, term). NaN targets are left out."""
    both = np.concatenate([terms, np.nan_to_num(target)[..., None]], axis=-1)
    known, across = np.isfinite(target), terms.swapaxes(-1, -2)
    return np.stack([(across * (known & (folds == k))[..., None, :]) @ both for k in range(FOLDS)])


def solve(moments: FloatArray, penalty: FloatArray) -> FloatArray:
    """(fold + 1, ..., term): the weights without each fold in turn, and last those from ALL."""
    total = moments.sum(axis=0)
    kept = np.concatenate([total - moments, total[None]])
    prior = penalty[..., None] * np.eye(moments.shape[-2])
    return np.linalg.solve(kept[..., :-1] + prior, kept[..., -1:])[..., 0]


def like_leads(leads: int) -> FloatArray:
    """(lead, lead): how much each lead learns from the rows of another."""
    lead_h = np.arange(1, leads + 1)
    return np.exp(-0.5 * (np.log(lead_h[:, None] / lead_h) / 0.25) ** 2)
