"""ARMA models of one series with gaps, by conditional least squares.

A bootstrap needs a thousand fits, and those of statsmodels take hundreds of times as long.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from cosim.arrays import BoolArray, FloatArray

MOST_AR, MOST_MA = 3, 2
LEAST_RUNS = 24
_RUNS_PER_TERM = 12
_AR_ROOT = 0.999
_MA_ROOT = 0.95  # so that a forecast can work out the latest residuals from a few days
_STEPS = 30
_SETTLED = 0.01  # a gain in twice the log likelihood that is not worth another step


@dataclass(frozen=True, slots=True, eq=False)
class Arma:
    """x[t] = ar @ (x[t - 1], ...) + e[t] + ma @ (e[t - 1], ...), where x is less its mean."""

    mean: float
    ar: FloatArray
    ma: FloatArray

    @property
    def stable(self) -> bool:
        return _within(-self.ar, _AR_ROOT) and _within(self.ma, _MA_ROOT)

    def moved(self, step: FloatArray) -> "Arma":
        p = len(self.ar)
        return Arma(self.mean, self.ar + step[:p], self.ma + step[p:])

    def series(self, shocks: FloatArray) -> FloatArray:
        return self.mean + lfilter([1, *self.ma], [1, *-self.ar], shocks)


@dataclass(frozen=True, slots=True, eq=False)
class Sample:
    """An hour counts if it ends an unbroken run as long as the lags, so all orders share hours."""

    mean: float
    lagged: FloatArray  # (lag from 0, hour) less the mean; 0 where the hour does not count
    counts: BoolArray  # (hour,)

    @classmethod
    def of(cls, series: FloatArray, lags: int) -> Self:
        mean = float(np.nanmean(series))
        padded = np.concatenate([np.full(lags, np.nan), series - mean])
        lagged = sliding_window_view(padded, len(series))[::-1]
        counts = np.isfinite(lagged).all(axis=0)
        return cls(mean, np.where(counts, lagged, 0.0), counts)

    def residuals(self, model: Arma) -> FloatArray:
        """(hour,), and 0 where it does not count."""
        unexplained = self.lagged[0] - model.ar @ self.lagged[1 : 1 + len(model.ar)]
        return self.counts * _without_ma(unexplained, model.ma)

    def fitted(self, start: Arma) -> Arma:
        """The best stable model of that order near `start`, by Levenberg and Marquardt."""
        model, damping = replace(start, mean=self.mean), 1e-6
        residuals, hours = self.residuals(model), self.counts.sum()
        for _ in range(_STEPS):
            slopes, squares = self._slopes(model, residuals), residuals @ residuals
            gram, pull = slopes @ slopes.T, slopes @ residuals
            while True:
                if damping > 1e3 or not gram.any():
                    return model
                ridge = damping * gram.trace() * np.eye(len(gram))
                trial = model.moved(np.linalg.solve(gram + ridge, pull))
                if trial.stable and (new := self.residuals(trial)) @ new <= squares:
                    break
                damping *= 10
            model, residuals, damping = trial, new, max(damping / 10, 1e-9)
            if hours * (squares - new @ new) <= _SETTLED * squares:
                break
        return model

    def _slopes(self, model: Arma, residuals: FloatArray) -> FloatArray:
        """(term, hour): by how much each residual falls as each coefficient rises."""
        p, q = len(model.ar), len(model.ma)
        terms = np.concatenate([self.lagged[1 : 1 + p], np.zeros((q, len(residuals)))])
        for lag in range(1, q + 1):
            terms[p + lag - 1, lag:] = residuals[:-lag]
        return self.counts * _without_ma(terms, model.ma)


def runs(series: FloatArray, lags: int) -> int:
    """How many hours were measured along with the `lags` before them."""
    if len(series) <= lags:
        return 0
    return int(sliding_window_view(np.isfinite(series), lags + 1).all(axis=1).sum())


def select(series: FloatArray) -> tuple[Arma, FloatArray]:
    """The model of least AIC, and its residuals (hour,), which are NaN at and just after gaps.

    Needs LEAST_RUNS runs with one lag. Many gaps allow only low orders.
    """
    enough = (p for p in range(2, MOST_AR + 1) if runs(series, p) >= _RUNS_PER_TERM * (p + MOST_MA))
    lags = max(enough, default=1)
    sample, none = Sample.of(series, lags), np.zeros(0)
    hours = int(sample.counts.sum())

    def aic(model: Arma) -> float:
        squares = max((sample.residuals(model) ** 2).mean(), 1e-24)  # a constant leaves rounding
        return hours * np.log(squares) + 2 * (len(model.ar) + len(model.ma))

    # Each starts from the better of those it holds, so that more terms never fit worse.
    models = {(0, 0): Arma(sample.mean, none, none)}
    for p in range(1, lags + 1):
        for q in range(min(lags, MOST_MA) + 1):
            held = min((models[k] for k in ((p - 1, q), (p, q - 1)) if k in models), key=aic)
            models[p, q] = sample.fitted(Arma(sample.mean, padded(held.ar, p), padded(held.ma, q)))
    best = min(models.values(), key=aic)
    return best, np.where(sample.counts, sample.residuals(best), np.nan)


def padded(terms: FloatArray, count: int) -> FloatArray:
    return np.concatenate([terms, np.zeros(count - len(terms))])


def _without_ma(values: FloatArray, ma: FloatArray) -> FloatArray:
    return lfilter([1.0], [1, *ma], values) if len(ma) else values


def _within(terms: FloatArray, radius: float) -> bool:
    """Whether all roots of z^n + terms[0] z^(n - 1) + ... are, by the test of Schur and Cohn."""
    scaled = [term / radius**power for power, term in enumerate(terms.tolist(), 1)]
    while scaled:
        if not abs(last := scaled.pop()) < 1:
            return False
        scaled = [(a - last * b) / (1 - last**2) for a, b in zip(scaled, scaled[::-1], strict=True)]
    return True
