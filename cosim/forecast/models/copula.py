"""Joins the distributions of single hours and farms into paths."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, ratio
from cosim.forecast.models.filling import filled

MOST_SAMPLES = 730


@dataclass(frozen=True, slots=True, eq=False)
class Copula:
    """Gaussian, with the correlation of past errors over all leads and farms.

    A draw is a random sum of those errors, so the correlation matrix is never formed.
    """

    factor: FloatArray  # (lead, farm, sample), of length 1 along the samples

    @classmethod
    def of(cls, scores: FloatArray) -> Self:
        """From the normal scores (sample, lead, farm) of past forecasts; NaN where unknown."""
        scores = np.ascontiguousarray(np.moveaxis(scores, 0, -1))
        known = np.isfinite(scores)
        scores = np.where(known, scores, 0.0)
        centre = ratio(scores.sum(axis=-1, keepdims=True), known.sum(axis=-1, keepdims=True))
        factor = filled(known * (scores - centre), known)
        # Where the errors never varied, any direction will do, but the draws must still spread.
        factor[np.linalg.norm(factor, axis=-1) < 1e-9] = 1.0
        return cls(factor / np.linalg.norm(factor, axis=-1, keepdims=True))

    def draw(self, leads: int, paths: int, rng: np.random.Generator) -> FloatArray:
        """(path, lead, farm), each standard normal."""
        weights = rng.standard_normal((paths, self.factor.shape[-1]))
        return np.einsum("ps,lfs->plf", weights, self.factor[:leads])
