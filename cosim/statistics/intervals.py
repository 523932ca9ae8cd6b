"""Student's interval for a mean, and the members that it needs to exclude zero."""

from math import ceil, inf, sqrt

import numpy as np
from scipy.special import nctdtr, ndtri, stdtrit

from cosim.arrays import FloatArray

POWER = 0.8
# Below this, in any of our units, a figure is what a solver leaves of zero.
NEGLIGIBLE = 1e-6
_RELATIVE_ROUNDING = 1e-9
_NORMAL_BEYOND = 10_000  # members, from which the noncentral t adds nothing


def error_rate(confidence: float, family: int = 1) -> float:
    """The chance of a miss that Bonferroni's rule leaves to each of `family` intervals."""
    return (1 - confidence) / max(family, 1)


def t_quantile(alpha: float, freedom: float) -> float:
    return -float(stdtrit(freedom, alpha / 2))


def half_width(sample: FloatArray, alpha: float) -> float:
    """Of the t interval that misses the mean with chance `alpha`. Infinite for one member."""
    if (n := sample.size) < 2:
        return inf
    centred = sample - sample.sum() / n
    return t_quantile(alpha, n - 1) * sqrt((centred * centred).sum() / (n - 1) / n)


def rounding(*samples: FloatArray) -> float:
    """The largest difference between such figures that may be rounding alone."""
    return max(NEGLIGIBLE, *(_RELATIVE_ROUNDING * float(abs(x).max()) for x in samples))


def denoised(sample: FloatArray, tolerance: float = NEGLIGIBLE) -> FloatArray:
    return np.where(abs(sample) <= tolerance, 0.0, sample)


def skewness(sample: FloatArray) -> float:
    centred = sample - sample.mean()
    squares = centred * centred
    variance = float(squares.sum()) / sample.size
    return float((squares * centred).sum()) / sample.size / variance**1.5 if variance else 0.0


def members_for_power(effect: float, alpha: float) -> int:
    """The fewest that resolve, 80% of the time, a mean of `effect` standard deviations."""
    z = -float(ndtri(alpha / 2))
    n = max(2, ceil(((z + float(ndtri(POWER))) / effect) ** 2 + z**2 / 2))  # Guenther's rule
    if n > _NORMAL_BEYOND:
        return n

    def enough(members: int) -> bool:
        miss = nctdtr(members - 1, effect * sqrt(members), t_quantile(alpha, members - 1))
        return not miss > 1 - POWER  # SciPy gives NaN where a miss is all but impossible

    while not enough(n):
        n += 1
    while n > 2 and enough(n - 1):
        n -= 1
    return n


def unseen_chance(members: int, confidence: float) -> float:
    """The exact upper bound on the chance of what no member showed: about 3 / n at 95%."""
    return 1 - (1 - confidence) ** (1 / members)
