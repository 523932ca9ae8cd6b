"""Total wind in each hour as a Beta distribution, and that distribution in steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, softmax

from cosim.arrays import FloatArray, ratio
from cosim.clearing.problem import Problem

_CERTAIN_MW = 1e-6  # a smaller standard deviation is none
_WIDEST = 0.99  # of the variance of wind that is either nothing or all, which no Beta reaches


class WindBins(NamedTuple):
    mw: FloatArray  # (hour, bin)
    chance: FloatArray  # (hour, bin), sums to 1 in each hour
    shares: Mapping[str, FloatArray]  # as in BetaWind


@dataclass(frozen=True, slots=True)
class BetaWind:
    """Each array is (hour,). Wind that is certain has `low_mw` equal to `high_mw`."""

    alpha: FloatArray
    beta: FloatArray
    low_mw: FloatArray
    high_mw: FloatArray
    shares: Mapping[str, FloatArray]  # each farm's part of it; other plants give what they offer

    @property
    def mean_mw(self) -> FloatArray:
        return self._mw(self.alpha / (self.alpha + self.beta))

    def error_mw(self, tail: float = 0.0) -> FloatArray:
        """From the mean to the further limit (equation 34), with `tail` cut off each end."""
        ends = self._mw(betaincinv(self.alpha, self.beta, [[tail], [1 - tail]]))
        return np.abs(ends - self.mean_mw).max(axis=0)

    def binned(self, steps: int, shift: float = 0.0, printed: bool = False) -> WindBins:
        """On `steps + 1` even points, moved down by `shift` steps but not below the low limit.

        The printed chances (equation 3) sample the density, and so miss much of a peak at a limit.
        Otherwise each step's chance is shared between its ends so as to keep its mean.
        """
        q, a, b = np.arange(steps + 1), self.alpha[:, None], self.beta[:, None]
        if printed:
            chance = softmax((a - 1) * np.log(1 + q) + (b - 1) * np.log(steps + 1 - q), axis=1)
        else:
            within = np.diff(betainc(a, b, q / steps)).clip(min=0)
            moment = np.diff(betainc(a + 1, b, q / steps)) * a / (a + b)
            upper = np.clip(steps * moment - q[:-1] * within, 0, within)  # against rounding
            chance = np.pad(within - upper, ((0, 0), (0, 1))) + np.pad(upper, ((0, 0), (1, 0)))
        place = np.maximum(q - shift, 0)[:, None] / steps
        return WindBins(self._mw(place).T, chance, self.shares)

    def _mw(self, place: FloatArray) -> FloatArray:
        return self.low_mw + (self.high_mw - self.low_mw) * place


def fitted(problem: Problem) -> BetaWind:
    """To the mean and variance of the scenarios' total, between nothing and the farms' capacity.

    The scenarios' own range would rule out a calm merely because none of a few has one.
    """
    scenarios, ones = problem.scenarios, np.ones(problem.hours)
    if scenarios is None:
        return BetaWind(ones, ones, 0 * ones, 0 * ones, {})
    names = [offer.unit for offer in problem.variable]
    is_farm = np.array([name in problem.farm_mw for name in names], dtype=bool)
    if np.ptp(scenarios.available_mw[:, ~is_farm], axis=0).any():
        raise ValueError("a unit whose scenarios differ needs its capacity in Problem.farm_mw")
    farms = [name for name in names if name in problem.farm_mw]
    weight, farm_mw = scenarios.weight, scenarios.available_mw[:, is_farm]
    total_mw = farm_mw.sum(axis=1)
    mean_mw = weight @ total_mw
    shares = {name: ratio(weight @ farm_mw[:, f], mean_mw) for f, name in enumerate(farms)}

    variance = weight @ (total_mw - mean_mw) ** 2
    varies = variance > _CERTAIN_MW**2
    if (own := weight @ weight) < 1:
        # A new draw strays further from the mean of n than they do: by (n + 1) / (n - 1).
        variance *= (1 + own) / (1 - own)
    high_mw = np.maximum(sum(problem.farm_mw[name] for name in farms), total_mw.max(axis=0))
    most = mean_mw * (high_mw - mean_mw)
    size = ratio(most, np.minimum(variance, _WIDEST * most)) - 1  # alpha + beta
    place = ratio(mean_mw, high_mw)
    return BetaWind(
        np.where(varies, size * place, 1.0),
        np.where(varies, size * (1 - place), 1.0),
        np.where(varies, 0.0, mean_mw),
        np.where(varies, high_mw, mean_mw),
        shares,
    )
