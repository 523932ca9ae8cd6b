"""Each producer's own forecast, where producers differ in forecaster or skill."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.sources.base import Forecaster
from cosim.market.forecasts import PowerForecast
from cosim.streams import Streams
from cosim.weather.record import WindRecord


@dataclass(frozen=True, slots=True)
class Producer:
    capacity_mw: float
    method: str
    skill: float


@dataclass(frozen=True, slots=True)
class Producers:
    farms: Sequence[Producer]
    others: Mapping[str, Forecaster]  # by method: those that are not the case's own
    streams: Streams

    def forecasts(
        self, common: PowerForecast, seen: WindRecord, first: int, hours: int
    ) -> list[PowerForecast]:
        """One for each farm. `common` is the forecast of the case's own method."""
        made = {name: one.forecast(seen, first, hours) for name, one in self.others.items()}
        forecasts = []
        for i, farm in enumerate(self.farms):
            own = made.get(farm.method, common).of_farm(i)
            if farm.skill < 1:
                rng = self.streams.generator("skill", seen.last_hour, first)
                own = blurred(own, farm.skill, farm.capacity_mw, rng)
            forecasts.append(own)
        return forecasts


def blurred(
    forecast: PowerForecast, skill: float, capacity_mw: float, rng: np.random.Generator
) -> PowerForecast:
    """Errors and spread both `1 / skill` times as large, until they meet 0 or capacity.

    The added error is one of the forecast's own, so it is as lasting as they are. Farms that draw
    alike take it from the same member, so it is as widespread too.
    """
    mean_mw, path_mw = forecast.mean_mw, forecast.paths()
    centre_mw = mean_mw + sqrt(1 / skill**2 - 1) * (
        path_mw[int(rng.random() * len(path_mw))] - mean_mw
    )

    def widened(power_mw: FloatArray) -> FloatArray:
        return np.clip(centre_mw + (power_mw - mean_mw) / skill, 0, capacity_mw)

    moved_mw = (widened(path_mw) - path_mw).mean(axis=0)
    return forecast.changed(np.clip(mean_mw + moved_mw, 0, capacity_mw), widened)
