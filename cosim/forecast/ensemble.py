"""The forecast of synthetic wind: its exact distribution, given all that can be known."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from cosim.arrays import FloatArray
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.streams import Streams
from cosim.weather.record import FIRST_HOUR, WindRecord
from cosim.weather.synthetic import SyntheticWind


@dataclass(frozen=True, slots=True, eq=False)
class EnsembleForecaster:
    wind: SyntheticWind
    known_score: FloatArray  # (hour, farm) from FIRST_HOUR
    scenarios: int
    streams: Streams

    def forecast(self, seen: WindRecord, first: int, hours: int) -> PowerForecast:
        if seen.speed_ms is None:
            raise ValueError("the ensemble forecast needs observed wind speeds")
        wind, climate, now = self.wind, self.wind.climate, seen.last_hour
        leads_h = np.arange(first, first + hours) - now
        known = self.known_score[now - FIRST_HOUR + leads_h]
        # The error is Markov, so the hours before this one say nothing more about it.
        error_now = climate.score(seen.speed_ms[-1]) - self.known_score[now - FIRST_HOUR]
        kept = wind.error.persistence(leads_h)[:, None]
        centre = known + kept * error_now  # (hour, farm)

        size = sqrt(wind.unpredictable_share)
        rng = self.streams.for_sampling("forecast", now, first)
        surprises = wind.error.surprises(rng, first - now, hours, self.scenarios)
        power_mw = wind.max_mw * climate.share(centre + size * surprises)

        ahead = leads_h > 0
        mean_mw = np.empty_like(centre)
        deviation = size * np.sqrt(1 - kept[ahead] ** 2)
        mean_mw[ahead] = wind.max_mw * climate.expected_share(centre[ahead], deviation)
        mean_mw[~ahead] = power_mw[:, ~ahead] = seen.power_mw[-1]
        weight = np.full(self.scenarios, 1 / self.scenarios)
        return PowerForecast(mean_mw, ScenarioSet(power_mw, weight))
