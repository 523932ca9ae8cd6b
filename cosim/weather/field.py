"""A Gaussian field over hours and farms."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, IntArray


@dataclass(frozen=True, slots=True, eq=False)
class GaussianField:
    """Mean 0, variance 1, and correlation exp(-lag / memory - distance / reach)."""

    memory_h: float
    mixing: FloatArray  # (farm, farm): square root of the correlation between farms

    @classmethod
    def over(cls, distances_km: FloatArray, reach_km: float, memory_h: float) -> Self:
        # Farms at one spot make the matrix singular, which rules out Cholesky's factor.
        values, vectors = np.linalg.eigh(np.exp(-distances_km / reach_km))
        roots = np.sqrt(np.where(values > 1e-10, values, 0.0))
        return cls(memory_h, (vectors * roots) @ vectors.T)

    def persistence(self, lag_h: IntArray | FloatArray) -> FloatArray:
        """Correlation of a farm with itself `lag_h` later."""
        return np.exp(-lag_h / self.memory_h)

    def draw(self, rng: np.random.Generator, hours: int) -> FloatArray:
        """(hour, farm) from the long-run distribution. A longer draw begins with a shorter one."""
        return self.surprises(rng, np.inf, hours, paths=1)[0]

    def surprises(
        self, rng: np.random.Generator, lead_h: float, hours: int, paths: int
    ) -> FloatArray:
        """(path, hour, farm) of the field from `lead_h` hours after one in which it is 0."""
        steps_h = np.ones(hours)
        steps_h[0] = lead_h
        kept = self.persistence(steps_h)
        # One product for each hour, so that rounding cannot depend on the number of hours.
        values = rng.standard_normal((hours, paths, len(self.mixing))) @ self.mixing
        values *= np.sqrt(1 - kept**2)[:, None, None]
        for hour in range(1, hours):
            values[hour] += kept[hour] * values[hour - 1]
        return values.swapaxes(0, 1)
