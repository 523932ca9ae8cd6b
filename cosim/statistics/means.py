"""A mean or a paired difference, with no interval where the members cannot support one."""

from math import ceil, log2

import numpy as np

from cosim.arrays import FloatArray
from cosim.statistics.findings import Difference, Estimate
from cosim.statistics.intervals import denoised, half_width, members_for_power, rounding, skewness

NO_DIFFERENCE = "No difference in any member."
_FEW = 10


def mean_estimate(sample: FloatArray, alpha: float, exact: bool = False) -> Estimate:
    """`exact` says that nothing is random. Otherwise equal members may have missed a rare event."""
    sample = denoised(sample)
    mean = float(sample.mean())
    if sample.size > 1 and exact:
        return Estimate(mean, mean, mean)
    if np.ptp(sample) <= rounding(sample):
        return Estimate(mean, None, None)
    half = half_width(sample, alpha)
    return Estimate(mean, mean - half, mean + half)


def paired_difference(
    own: FloatArray, base: FloatArray, alpha: float, exact: bool = False
) -> Difference:
    tolerance = rounding(own, base)
    sample = denoised(own - base, tolerance)
    mean, n = float(sample.mean()), sample.size
    if not sample.any():
        bound = 0.0 if exact and n > 1 else None
        return Difference(Estimate(0.0, bound, bound), False, None, NO_DIFFERENCE)
    if n == 1:
        return Difference(Estimate(mean, None, None), False, None, "")
    if exact:
        return Difference(Estimate(mean, mean, mean), True, None, "")
    if np.ptp(sample) <= tolerance:
        return _constant(mean, n, alpha)
    half = max(half_width(sample, alpha), tolerance)
    resolved, needed = abs(mean) > half, None
    if not resolved and abs(mean) > tolerance:
        needed = max(n + 1, members_for_power(abs(mean) / float(sample.std(ddof=1)), alpha))
    return Difference(Estimate(mean, mean - half, mean + half), resolved, needed, doubt(sample))


def _constant(value: float, members: int, alpha: float) -> Difference:
    """A few members can agree by chance, as on a count of hours, so they must pass a sign test."""
    needed = ceil(1 - log2(alpha))
    if members < needed:
        note = "The same in every member, but so few could agree by chance."
        return Difference(Estimate(value, None, None), False, needed, note)
    note = "The same in every member, so the interval cannot allow for events that none met."
    return Difference(Estimate(value, value, value), True, None, note)


def too_few_carriers(carriers: int, members: int) -> str:
    if 0 < carriers < _FEW and carriers <= members / 2:
        return f"It rests on {carriers} of {members:,} members, so the interval is unreliable."
    return ""


def doubt(sample: FloatArray) -> str:
    """Why a t interval of this sample may cover less often than it claims, if there is a sign."""
    n = sample.size
    if sparse := too_few_carriers(int(np.count_nonzero(denoised(sample))), n):
        return sparse
    # Cochran's rule. Small normal samples often break it too, but seldom with a skewness above 1.
    if (skew := abs(skewness(sample))) > 1 and n < 25 * skew**2:
        return "A few members carry much of it, so the interval is unreliable."
    return ""
