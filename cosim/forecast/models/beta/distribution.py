"""Beta distributions on an interval, as Lujano-Rojas et al. give the wind of each hour."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv

from cosim.arrays import FloatArray, ratio

_CERTAIN = 1e-12  # a variance below this share of the greatest possible is none


@dataclass(frozen=True, slots=True, eq=False)
class Beta:
    """All four have one shape. A value that is certain has `low` equal to `high`."""

    alpha: FloatArray
    beta: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def of_moments(
        cls, mean: ArrayLike, variance: ArrayLike, low: ArrayLike = 0.0, high: ArrayLike = 1.0
    ) -> Self:
        """Raises ValueError unless the variance is 0, or less than (mean - low)(high - mean)."""
        m, v, a, b = np.broadcast_arrays(
            *(np.asarray(x, float) for x in (mean, variance, low, high))
        )
        most = (m - a) * (b - m)
        if not ((a <= m) & (m <= b) & ((v == 0) | ((v > 0) & (v < most)))).all():
            raise ValueError("no Beta distribution has this mean and variance within these limits")
        varies = v > _CERTAIN * most
        size = np.divide(most, v, out=np.full(m.shape, 3.0), where=varies) - 1  # alpha + beta
        place = np.divide(m - a, b - a, out=np.full(m.shape, 0.5), where=varies)
        return cls(size * place, size * (1 - place), np.where(varies, a, m), np.where(varies, b, m))

    @property
    def mean(self) -> FloatArray:
        return self.low + (self.high - self.low) * self.alpha / (self.alpha + self.beta)

    def quantile(self, level: FloatArray) -> FloatArray:
        return self.low + (self.high - self.low) * betaincinv(self.alpha, self.beta, level)

    def level(self, value: FloatArray) -> FloatArray:
        """The chance of no more than `value`."""
        place = ratio(np.clip(value, self.low, self.high) - self.low, self.high - self.low)
        return np.where(value >= self.high, 1.0, betainc(self.alpha, self.beta, place))
