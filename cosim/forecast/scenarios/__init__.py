"""Makes more scenarios from a forecaster's paths, or fewer. docs/forecasts.md gives the methods."""

from dataclasses import dataclass

from cosim.forecast.scenarios.reduction import at_most
from cosim.forecast.scenarios.resampling import resampled
from cosim.forecast.sources.base import Forecaster
from cosim.market.forecasts import PowerForecast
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
        rng = self.streams.for_sampling("scenarios", seen.last_hour, first)
        if settings.resampling is not None:
            draws = settings.draws or settings.scenarios
            power_mw = resampled(
                power_mw, settings.resampling, draws, settings.latin_hypercube, rng
            )
        path_mw = power_mw if len(power_mw) > settings.scenarios else None
        scenarios = at_most(power_mw, settings.scenarios, rng)
        return PowerForecast(made.mean_mw, scenarios, made.quantiles(), path_mw)
