"""From a standard normal score to wind speed and power."""

from dataclasses import dataclass, field
from math import gamma, pi, sqrt

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from cosim.arrays import FloatArray
from cosim.weather.curve import PowerCurve

WEIBULL_SHAPE = 2.0

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_TAIL_DEVIATIONS = 6.5  # beyond which lies a probability of 1e-10


@dataclass(frozen=True, slots=True)
class Climate:
    """Weibull speeds and a power curve. A speed's score is the normal value of equal rank."""

    mean_speed_ms: float
    curve: PowerCurve = field(default_factory=PowerCurve)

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
        curve = self.curve
        corners = self.score(np.array([curve.cut_in_ms, curve.rated_ms, curve.cut_out_ms]))
        cut_in, rated, cut_out = ((corner - mean) / deviation for corner in corners)
        # Quadrature converges slowly across a corner, so it is given only the smooth rise.
        low, high = np.clip([cut_in, rated], -_TAIL_DEVIATIONS, _TAIL_DEVIATIONS)
        half = (high - low) / 2
        at = (low + half)[..., None] + half[..., None] * _NODES
        shares = self.share(mean[..., None] + deviation[..., None] * at)
        rising = half * (shares * np.exp(-(at**2) / 2) * _WEIGHTS).sum(axis=-1) / sqrt(2 * pi)
        return np.clip(rising + ndtr(cut_out) - ndtr(rated), 0.0, 1.0)
