"""Fills the gaps in past errors with draws that keep their correlation.

Zeros would not: a farm with a twelfth of the others' record would keep under a third of it.
"""

import numpy as np

from cosim.arrays import BoolArray, FloatArray, ratio

_LEAST_EIGENVALUE = 1e-3  # correlations from different samples need not agree with each other


def filled(errors: FloatArray, known: BoolArray) -> FloatArray:
    """(lead, farm, sample), which has mean 0 where it is known, and is 0 elsewhere.

    A gap is drawn given the lead before it and the other farms. Leads beyond all that a sample
    knows, as at the end of the record, stay 0.
    """
    reached = np.logical_or.accumulate(known[::-1].any(axis=1))[::-1]
    gaps = ~known & reached[:, None]
    if not gaps.any():
        return errors
    size = np.sqrt(ratio((errors**2).sum(axis=-1), known.sum(axis=-1)))
    standard = ratio(errors, np.broadcast_to(size[..., None], errors.shape))
    whole, rng = standard.copy(), np.random.default_rng(0)
    before = np.zeros(whole.shape[1:])  # the last lead, with the farms' correlation taken out
    for step in range(len(whole)):
        near = slice(step - step // 4, step + step // 4 + 1)
        between = _correlation(np.hstack(list(standard[near])), np.hstack(list(known[near])))
        root, noise = np.linalg.cholesky(between), rng.standard_normal(whole.shape[1:])
        if step:
            pair = slice(step - 1, step + 1)
            kept = _correlation(standard[pair].reshape(2, -1), known[pair].reshape(2, -1))[0, 1]
            noise = kept * before + np.sqrt(1 - kept**2) * noise
        drawn = root @ noise
        patterns, which = np.unique(gaps[step].T, axis=0, return_inverse=True)
        for number, gap in enumerate(patterns):
            if gap.any():
                samples = which == number
                given, wanted = np.ix_(~gap, samples), np.ix_(gap, samples)
                surprise = whole[step][given] - drawn[given]
                pull = np.linalg.solve(between[np.ix_(~gap, ~gap)], surprise)
                whole[step][wanted] = drawn[wanted] + between[np.ix_(gap, ~gap)] @ pull
        before = np.linalg.solve(root, whole[step])
    return whole


def _correlation(values: FloatArray, known: BoolArray) -> FloatArray:
    """Of the rows, each pair over what both know. It is positive definite."""
    sums = values @ known.T
    means = ratio(sums, known.astype(float) @ known.T)
    squares = np.maximum(values**2 @ known.T - sums * means, 0.0)
    pairwise = np.clip(
        ratio(values @ values.T - sums * means.T, np.sqrt(squares * squares.T)), -1, 1
    )
    np.fill_diagonal(pairwise, 1.0)
    sizes, axes = np.linalg.eigh(pairwise)
    mended = axes * np.maximum(sizes, _LEAST_EIGENVALUE) @ axes.T
    return mended / np.sqrt(np.outer(mended.diagonal(), mended.diagonal()))
