"""Support vector regression with a radial kernel, and the cross-validation of its settings."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from sklearn import config_context
from sklearn.svm import SVR

from cosim.arrays import BoolArray, FloatArray, IntArray

# Penalties and sharpnesses. Beyond these products, a machine is flat, or rough and slow to fit.
KERNELS = tuple(
    (4.0**c, 4.0**s) for c, s in product(range(-2, 3), range(-4, 1)) if -3 <= c + s <= 0
)
COUNTS = (1, 2, 4, 6, 9, 14, 24, 48)


@dataclass(frozen=True, slots=True)
class Setting:
    count: int  # of the features, from the first
    penalty: float  # C
    sharpness: float  # gamma, times the summed variance of those features
    epsilon: float


@dataclass(frozen=True, slots=True, eq=False)
class Machine:
    """Its support vectors are named, not kept, as all leads draw them from one table."""

    support: IntArray  # (vector,) of samples
    weight: FloatArray  # (vector,)
    intercept: float
    gamma: float

    def at(self, squares: FloatArray) -> FloatArray:
        """A share of capacity, from (..., vector) squared distances to the support vectors."""
        return np.clip(np.exp(-self.gamma * squares) @ self.weight + self.intercept, 0.0, 1.0)


@dataclass(frozen=True, slots=True, eq=False)
class Samples:
    """One lead's, in the order of time."""

    features: FloatArray  # (sample, feature), the best first
    target: FloatArray  # (sample,); NaN where it was not measured
    blocks: int  # of time, which the folds take in turn

    def fit(self, setting: Setting, among: BoolArray | bool = True) -> Machine:
        (used,) = np.nonzero(np.isfinite(self.target) & among)
        features, target = self.features[:, : setting.count], self.target[used]
        if not setting.count or not np.ptp(target):
            return Machine(used[:0], np.empty(0), float(target.mean()), 0.0)
        gamma = float(setting.sharpness / features.var(axis=0).sum())
        kernel = _squares(features[used], features[used])
        np.exp(np.multiply(kernel, -gamma, out=kernel), out=kernel)
        svr = SVR(kernel="precomputed", C=setting.penalty, epsilon=setting.epsilon)
        with config_context(assume_finite=True, skip_parameter_validation=True):
            svr.fit(kernel, target)
        return Machine(used[svr.support_], svr.dual_coef_[0], float(svr.intercept_[0]), gamma)

    def held_out(self, setting: Setting, folds: int = 2) -> FloatArray:
        """(sample,): each fold, as forecast by a machine that learnt from the others."""
        measured, features = np.isfinite(self.target), self.features[:, : setting.count]
        block = self.blocks * (np.cumsum(measured) - measured) // measured.sum()
        forecast = np.empty(len(block))
        for fold in range(folds):
            held = np.minimum(block, self.blocks - 1) % folds == fold
            machine = self.fit(setting, ~held)
            forecast[held] = machine.at(_squares(features[held], features[machine.support]))
        return forecast

    def rmse(self, setting: Setting) -> float:
        """By two-fold cross-validation."""
        return float(np.sqrt(np.nanmean((self.held_out(setting) - self.target) ** 2)))

    def best_count(self, setting: Setting, nearby: bool) -> Setting:
        """Of all counts, or only of the present one and its neighbours."""
        most = self.features.shape[1]
        counts = [*(count for count in COUNTS if count < most), most]
        if nearby:
            at = bisect_left(counts, setting.count)
            counts = counts[max(at - 1, 0) : at + 2]
        return min((replace(setting, count=count) for count in counts), key=self.rmse)

    def best_kernel(self, setting: Setting) -> Setting:
        return min((replace(setting, penalty=c, sharpness=s) for c, s in KERNELS), key=self.rmse)


def _squares(points: FloatArray, others: FloatArray) -> FloatArray:
    """(point, other) of squared distances. In place, as this is much of a fit's time."""
    squares = -2 * points @ others.T
    squares += (points**2).sum(axis=1)[:, None]
    squares += (others**2).sum(axis=1)
    return squares
