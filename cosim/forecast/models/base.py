"""What every trained forecaster is given, and what it gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cosim.forecast.spread import Spread, one_by_one
from cosim.market.forecasts import PowerForecast
from cosim.settings import ForecastSettings
from cosim.system.wind_data import FarmData


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    issues: Mapping[int, int]  # each hour of the day at which it will be asked, with the last lead
    farms: tuple[int, ...]  # to forecast, by their places in the data
    settings: ForecastSettings
    seed: int = 1
    spread: Spread = one_by_one

    @property
    def leads(self) -> int:
        return max(self.issues.values())


class Model(Protocol):
    """Picklable, and not changed by use, as all members share it."""

    def predict(
        self, known: FarmData, leads: int, paths: int, rng: np.random.Generator
    ) -> PowerForecast:
        """Shares of capacity for hours now + 1 to now + `leads`, at the farms of its Terms.

        The paths are equally likely. All is finite and within 0 to 1, however short `known` is,
        and whatever its gaps.
        """
