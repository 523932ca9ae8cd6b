"""A trained model as the forecaster of one member."""

from dataclasses import dataclass, replace

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.models import Model
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.streams import Streams
from cosim.system.wind_data import FarmData
from cosim.weather.record import WindRecord

_MEMORY_H = 24 * 28  # bounds the cost of a forecast in a long run


@dataclass(frozen=True, slots=True, eq=False)
class TrainedForecaster:
    model: Model
    past: FarmData
    max_mw: FloatArray  # (farm,)
    paths: int
    streams: Streams

    def forecast(self, seen: WindRecord, first: int, hours: int) -> PowerForecast:
        now = seen.last_hour
        if not (leads := first + hours - 1 - now):
            return PowerForecast.certain(seen.power_mw[-1:])
        rng = self.streams.for_sampling("forecast", now, first)
        ahead = self.model.predict(self._known(seen), leads, self.paths, rng)

        def in_mw(share: FloatArray) -> FloatArray:
            present_mw = np.broadcast_to(seen.power_mw[-1], share[..., :1, :].shape)
            return np.concatenate([present_mw, self.max_mw * share], axis=-2)[..., first - now :, :]

        scenarios = ScenarioSet(in_mw(ahead.scenarios.power_mw), ahead.scenarios.weight)
        quantile_mw = None if ahead.quantile_mw is None else in_mw(ahead.quantile_mw)
        return PowerForecast(in_mw(ahead.mean_mw), scenarios, quantile_mw)

    def _known(self, seen: WindRecord) -> FarmData:
        share = seen.power_mw / np.where(self.max_mw > 0, self.max_mw, 1.0)
        data = replace(self.past, share=np.concatenate([self.past.share, share]))
        return data.until(data.now).since(max(data.now - _MEMORY_H, 0))
