"""What a forecast is, whoever makes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cosim.arrays import FloatArray

LEVELS = np.arange(1, 20) / 20
"""Of every forecast's quantiles."""


@dataclass(frozen=True, slots=True)
class ScenarioSet:
    """Possible futures. Members are aligned across farms, which carries their correlation."""

    power_mw: FloatArray  # (scenario, hour, farm)
    weight: FloatArray  # (scenario,), sums to 1

    @classmethod
    def equally_likely(cls, power_mw: FloatArray) -> Self:
        return cls(power_mw, np.full(len(power_mw), 1 / len(power_mw)))

    def levels(self) -> FloatArray:
        """Same axes: the chance of less wind at that farm and hour, to the middle of each member.

        Ties, as in a calm, go by the wind at all farms together.
        """
        total_mw = np.broadcast_to(self.power_mw.sum(axis=2, keepdims=True), self.power_mw.shape)
        order = np.lexsort((total_mw, self.power_mw), axis=0)
        weight, levels = self.weight[order], np.empty(order.shape)
        np.put_along_axis(levels, order, weight.cumsum(axis=0) - weight / 2, axis=0)
        return levels

    def at_levels(self, levels: FloatArray) -> FloatArray:
        """The quantile at each of (member, hour, farm): the inverse of `levels`."""
        order = np.argsort(self.power_mw, axis=0)
        below = self.weight[order].cumsum(axis=0)[:-1]
        power_mw = np.empty(levels.shape)
        for t, farm in product(*map(range, levels.shape[1:])):
            place = below[:, t, farm].searchsorted(levels[:, t, farm])
            power_mw[:, t, farm] = self.power_mw[order[place, t, farm], t, farm]
        return power_mw

    def total_quantile(self, level: ArrayLike, farms: Sequence[int] | None = None) -> FloatArray:
        """(..., hour) of the sum over these farms, or over all."""
        total_mw = self.power_mw[:, :, slice(None) if farms is None else farms].sum(axis=2)
        level = np.asarray(level, dtype=float).round(12)
        return np.quantile(total_mw, level, axis=0, weights=self.weight, method="inverted_cdf")


@dataclass(frozen=True, slots=True)
class PowerForecast:
    """Available power over a window. `mean_mw` need not be the average of the few scenarios."""

    mean_mw: FloatArray  # (hour, farm)
    scenarios: ScenarioSet
    quantile_mw: FloatArray | None = None  # (level, hour, farm), if finer than the scenarios tell
    path_mw: FloatArray | None = None  # (path, hour, farm), if the scenarios stand for more

    @property
    def is_certain(self) -> bool:
        """Whether its only scenario is its mean."""
        return np.array_equal(self.scenarios.power_mw, self.mean_mw[None])

    def paths(self) -> FloatArray:
        """(path, hour, farm), equally likely."""
        return self.scenarios.power_mw if self.path_mw is None else self.path_mw

    def changed(self, mean_mw: FloatArray, change: Callable[[FloatArray], FloatArray]) -> Self:
        """With another mean, and `change` applied to the scenarios, quantiles and paths."""
        scenarios = ScenarioSet(change(self.scenarios.power_mw), self.scenarios.weight)
        others = (None if mw is None else change(mw) for mw in (self.quantile_mw, self.path_mw))
        return type(self)(mean_mw, scenarios, *others)

    def quantiles(self) -> FloatArray:
        """(level, hour, farm) at LEVELS."""
        if self.quantile_mw is not None:
            return self.quantile_mw
        power_mw, weight = self.scenarios.power_mw, self.scenarios.weight
        return np.quantile(power_mw, LEVELS, axis=0, weights=weight, method="inverted_cdf")

    @classmethod
    def certain(cls, power_mw: FloatArray) -> "PowerForecast":
        """A forecast of `power_mw` (hour, farm) with no spread."""
        return cls(power_mw, ScenarioSet(power_mw[None], np.ones(1)))

    def of_farm(self, farm: int) -> "PowerForecast":
        """One farm's part, copied so that it leads to no other farm's."""
        return self.changed(self.mean_mw[:, [farm]], lambda mw: mw[:, :, [farm]])
