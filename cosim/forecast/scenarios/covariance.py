"""Estimates of a covariance from fewer samples than it has variables."""

from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np

from cosim.arrays import FloatArray
from cosim.settings import Estimator


@dataclass(frozen=True, slots=True, eq=False)
class Covariance:
    """(1 - shrinkage) S + shrinkage (tr S / p) I, kept as a factor of the sample covariance S."""

    factor: FloatArray  # (sample, variable): S = factor.T @ factor
    shrinkage: float

    @classmethod
    def of(cls, samples: FloatArray, estimator: Estimator) -> Self:
        """From (sample, variable). S is taken about the samples' mean, and divided by n."""
        factor = (samples - samples.mean(axis=0)) / sqrt(len(samples))
        return cls(factor, _shrinkage(factor, estimator))

    @property
    def mean_variance(self) -> float:
        return float(np.square(self.factor).sum()) / self.factor.shape[1]

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """(draw, variable), normal with mean 0."""
        samples, variables = self.factor.shape
        factor = self.factor if samples <= variables else np.linalg.qr(self.factor, mode="r")
        shared = rng.standard_normal((count, len(factor))) @ factor
        own = sqrt(self.mean_variance) * rng.standard_normal((count, variables))
        return sqrt(1 - self.shrinkage) * shared + sqrt(self.shrinkage) * own

    def matrix(self) -> FloatArray:
        """For small problems only."""
        target = self.mean_variance * np.eye(self.factor.shape[1])
        return (1 - self.shrinkage) * self.factor.T @ self.factor + self.shrinkage * target


def _shrinkage(factor: FloatArray, estimator: Estimator) -> float:
    """After Ledoit and Wolf (2004), and Chen, Wiesel, Eldar and Hero (2010)."""
    n, p = factor.shape
    lengths = np.square(factor).sum(axis=1)
    gram = factor @ factor.T if n <= p else factor.T @ factor  # either has the eigenvalues of S
    trace_squared, trace_of_square = lengths.sum() ** 2, np.square(gram).sum()
    distance = trace_of_square - trace_squared / p  # of S from the target, squared
    if estimator == "sample" or distance <= 1e-12 * trace_of_square:
        return 0.0
    if estimator == "ledoit_wolf":
        error = np.square(lengths).sum() - trace_of_square / n
    elif estimator == "rao_blackwell":
        error = ((n - 2) / n * trace_of_square + trace_squared) / (n + 2)
    else:
        error = ((1 - 2 / p) * trace_of_square + trace_squared) / (n + 1 - 2 / p)
    return float(np.clip(error / distance, 0.0, 1.0))
