"""The conditional value at risk (CVaR): the mean of the costliest members."""

from math import ceil, floor, sqrt

import numpy as np
from scipy.special import ndtri

from cosim.arrays import FloatArray
from cosim.statistics.findings import Difference, Estimate
from cosim.statistics.intervals import denoised, members_for_power, rounding, skewness, t_quantile
from cosim.statistics.means import mean_estimate, paired_difference, too_few_carriers

TAIL_MEMBERS = 10
_SLACK = 1e-9  # as 100 * (1 - 0.9) is just below 10


def members_for_tail(level: float) -> int:
    return ceil(TAIL_MEMBERS / (1 - level) * (1 - _SLACK))


def _terms(sample: FloatArray, level: float) -> FloatArray:
    """Their mean is Rockafellar and Uryasev's CVaR, and their spread is its influence function."""
    rank = min(floor(sample.size * level + _SLACK), sample.size - 1)
    # Where the tail is a whole number of members, any threshold up to its first gives that CVaR.
    if rank and abs(sample.size * level - rank) <= _SLACK:
        rank -= 1
    threshold = np.partition(sample, rank)[rank]
    return threshold + np.maximum(sample - threshold, 0) / (1 - level)


def _bounds(terms: FloatArray, level: float, alpha: float) -> tuple[float, float]:
    """Student's interval, stretched on the side of the skew by the Cornish-Fisher term.

    A sample that lacks its share of extremes has both a low CVaR and a low spread. Shifting the
    whole interval instead covers worse, as the skew of so few members is itself noisy.
    """
    n, mean = terms.size, float(terms.mean())
    error = float(terms.std(ddof=1)) / sqrt(n)
    quantile = t_quantile(alpha, n * (1 - level) - 1)  # only the tail tells of the spread
    stretch = skewness(terms) * (2 * float(ndtri(alpha / 2)) ** 2 + 1) / (6 * sqrt(n))
    return mean - error * (quantile - min(stretch, 0)), mean + error * (quantile + max(stretch, 0))


def cvar_estimate(sample: FloatArray, level: float, alpha: float, exact: bool = False) -> Estimate:
    terms = _terms(sample, level)
    plain = mean_estimate(terms, alpha, exact)
    if exact or plain.low is None:
        return plain
    if sample.size < members_for_tail(level):
        return Estimate(plain.value, None, None)
    return Estimate(plain.value, *_bounds(terms, level, alpha))


def cvar_difference(
    own: FloatArray, base: FloatArray, level: float, alpha: float, exact: bool = False
) -> Difference:
    """The difference of two CVaRs, which is not the CVaR of the differences."""
    if exact or not denoised(own - base, rounding(own, base)).any():
        return paired_difference(own, base, alpha, exact)
    ours, theirs = _terms(own, level), _terms(base, level)
    tolerance = rounding(ours, theirs)
    terms = denoised(ours - theirs, tolerance)
    value = float(terms.mean())
    if own.size < members_for_tail(level):
        note = "The tail has too few members for an interval."
        return Difference(Estimate(value, None, None), False, None, note)
    if not terms.any():
        return Difference(Estimate(0.0, None, None), False, None, "No difference in the tail.")
    if np.ptp(terms) <= tolerance:
        note = "The same throughout the tail, so the interval cannot allow for rarer events."
        return Difference(Estimate(value, value, value), True, None, note)
    low, high = _bounds(terms, level, alpha)
    low, high = min(low, value - tolerance), max(high, value + tolerance)
    resolved, needed = low > 0 or high < 0, None
    if not resolved and abs(value) > tolerance:
        effect = abs(value) / float(terms.std(ddof=1))
        # Only the tail's members give degrees of freedom, so the count is made in those.
        in_tail = members_for_power(effect / sqrt(1 - level), alpha)
        needed = max(own.size + 1, ceil(in_tail / (1 - level)))
    # Members outside both tails all have one term, so they tell nothing of the spread.
    carriers = np.count_nonzero(denoised(terms - np.median(terms), tolerance))
    note = too_few_carriers(int(carriers), own.size)
    return Difference(Estimate(value, low, high), resolved, needed, note)
