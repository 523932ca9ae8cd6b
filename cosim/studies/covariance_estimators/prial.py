"""By how much an estimator beats the sample covariance."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.scenarios.covariance import Covariance
from cosim.settings import Estimator
from cosim.streams import Streams

ESTIMATORS: dict[Estimator, str] = {
    "ledoit_wolf": "Ledoit-Wolf",
    "rao_blackwell": "Rao-Blackwell",
    "oas": "OAS",
}


def prial(ensemble: FloatArray, n: int, repeats: int, batch: int) -> FloatArray:
    """(estimator,): the share of the sample covariance's mean squared error that each removes.

    Samples are drawn from `ensemble` (run, variable) with replacement, so its covariance is
    exactly the true one.
    """
    truth, rng = np.cov(ensemble.T, ddof=0), Streams(1, batch).generator("prial", n)
    names: list[Estimator] = ["sample", *ESTIMATORS]
    loss = np.zeros(len(names))
    for _ in range(repeats):
        sample = rng.choice(ensemble, n)
        loss += [np.square(Covariance.of(sample, name).matrix() - truth).sum() for name in names]
    return 1 - loss[1:] / loss[0]


def dimensions(ensemble: FloatArray) -> float:
    """tr²Σ / tr Σ²: 1 if all runs differ in one way, and p if Σ is a multiple of the identity."""
    covariance = np.cov(ensemble.T)
    return float(np.trace(covariance) ** 2 / np.square(covariance).sum())
