"""From a standard normal score to wind speed and power."""

from dataclasses import dataclass, field
from math import gamma, pi, sqrt

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from cosim.arrays import FloatArray
from cosim.weather.curve import Curve, PowerCurve

WEIBULL_SHAPE = 2.0

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_TAIL_DEVIATIONS = 6.5  # beyond which lies a probability of 1e-10


@dataclass(frozen=True, slots=True)
class Climate:
    """Weibull speeds and a power curve. A speed's score is the normal value of equal rank."""

    mean_speed_ms: float
    curve: Curve = field(default_factory=PowerCurve)

    @property
    def scale_ms(self) -> float:
        return self.mean_speed_ms / gamma(1 + 1 / WEIBULL_SHAPE)

    def speed_ms(self, score: FloatArray) -> FloatArray:
        return self.scale_ms * (-log_ndtr(-score)) ** (1 / WEIBULL_SHAPE)

    def score(self, speed_ms: FloatArray) -> FloatArray:
        # A dead calm would score minus infinity.
        return -ndtri_exp(-((np.maximum(speed_ms, 1e-9) / self.scale_ms) ** WEIBULL_SHAPE))

    def share(self, score: FloatArray) -> FloatArray:
        """Output as a share of capacity."""
        return self.curve.share(self.speed_ms(score))

    def expected_share(self, mean: FloatArray, deviation: FloatArray) -> FloatArray:
        """The mean of `share` over normal scores, whose `deviation` must be above 0."""
        mean, deviation = np.broadcast_arrays(mean, deviation)
        total = np.zeros(mean.shape)
        # Quadrature converges slowly across a corner, so it is given one smooth piece at a time.
        for *speeds_ms, level in self.curve.pieces():
            low, high = ((corner - mean) / deviation for corner in self.score(np.array(speeds_ms)))
            if level is None:
                low, high = np.clip([low, high], -_TAIL_DEVIATIONS, _TAIL_DEVIATIONS)
                near = high != low
                total[near] += self._integral(mean[near], deviation[near], low[near], high[near])
            else:
                total = total + level * ndtr(high) - level * ndtr(low)
        return np.clip(total, 0.0, 1.0)

    def _integral(
        self, mean: FloatArray, deviation: FloatArray, low: FloatArray, high: FloatArray
    ) -> FloatArray:
        """Of `share` times the normal density, from `low` to `high` deviations from the mean."""
        half = (high - low) / 2
        at = (low + half)[..., None] + half[..., None] * _NODES
        shares = self.share(mean[..., None] + deviation[..., None] * at)
        return half * (shares * np.exp(-(at**2) / 2) * _WEIGHTS).sum(axis=-1) / sqrt(2 * pi)
