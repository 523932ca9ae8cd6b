"""Makes more scenarios from a forecaster's paths, or fewer. docs/forecasts.md gives the methods."""

from dataclasses import dataclass

import numpy as np

from cosim.forecast.scenarios.reduction import reduced
from cosim.forecast.scenarios.resampling import resampled
from cosim.forecast.sources.base import Forecaster
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.settings import ForecastSettings
from cosim.streams import Streams
from cosim.weather.record import WindRecord


@dataclass(frozen=True, slots=True, eq=False)
class Refined:
    """The mean and the quantiles stay those of the forecaster, whose paths are equally likely."""

    forecaster: Forecaster
    settings: ForecastSettings
    streams: Streams

    def forecast(self, seen: WindRecord, first: int, hours: int) -> PowerForecast:
        made, settings = self.forecaster.forecast(seen, first, hours), self.settings
        power_mw = made.scenarios.power_mw
        if settings.resampling is None and len(power_mw) <= settings.scenarios:
            return made
        rng = self.streams.generator("scenarios", seen.last_hour, first)
        if settings.resampling is not None:
            draws = settings.draws or settings.scenarios
            power_mw = resampled(
                power_mw, settings.resampling, draws, settings.latin_hypercube, rng
            )
        scenarios = ScenarioSet(power_mw, np.full(len(power_mw), 1 / len(power_mw)))
        if len(power_mw) > settings.scenarios:
            scenarios = reduced(power_mw, settings.scenarios, rng)
        return PowerForecast(made.mean_mw, scenarios, made.quantiles())
