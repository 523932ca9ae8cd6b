"""What a forecast is, whoever makes it."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray

LEVELS = np.arange(1, 20) / 20
"""Of every forecast's quantiles."""


@dataclass(frozen=True, slots=True)
class ScenarioSet:
    """Possible futures. Members are aligned across farms, which carries their correlation."""

    power_mw: FloatArray  # (scenario, hour, farm)
    weight: FloatArray  # (scenario,), sums to 1


@dataclass(frozen=True, slots=True)
class PowerForecast:
    """Available power over a window. `mean_mw` need not be the average of the few scenarios."""

    mean_mw: FloatArray  # (hour, farm)
    scenarios: ScenarioSet
    quantile_mw: FloatArray | None = None  # (level, hour, farm), if finer than the scenarios tell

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
        scenarios = ScenarioSet(self.scenarios.power_mw[:, :, [farm]], self.scenarios.weight)
        own = None if self.quantile_mw is None else self.quantile_mw[:, :, [farm]]
        return PowerForecast(self.mean_mw[:, [farm]], scenarios, own)
