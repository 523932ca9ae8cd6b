"""The series that a grid gives its own farms."""

from dataclasses import replace

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import refuse
from cosim.forecast.recorded import LIKE_DAYS, RecordedForecaster
from cosim.forecast.sources.base import Source, Weather
from cosim.settings import Scenario
from cosim.streams import Streams
from cosim.system import HOUR, System
from cosim.system.wind_data import FarmData, Guidance
from cosim.weather.record import FIRST_HOUR, WindRecord
from cosim.weather.recorded import RecordedWind, has_errors
from cosim.weather.resample import recorded_truth

_PAST_H = 24 * 28


class GridSeries(Source):
    own_method = "recorded"

    def __init__(self, system: System, scenario: Scenario) -> None:
        refuse(
            f"weather.source: the weather is 'recorded', but wind farm '{farm.name}' has no series;"
            " give it one, or set weather.source to 'synthetic'"
            for farm in system.wind
            if farm.available_mw is None
        )
        self._wind = RecordedWind.of(system, scenario.start)
        self._names = tuple(farm.name for farm in system.wind)
        self._seed, self._paths = scenario.seed, scenario.forecast.path_count
        self._size_mw = np.where(self._wind.max_mw > 0, self._wind.max_mw, 1.0)
        self.varies = self._wind.can_resample
        # The past of a series without dates would be a copy of its future.
        self.trains = all(p.series and all(s.start for s in p.series) for p in self._wind.profiles)
        if self.trains:
            begins = max(s.start for p in self._wind.profiles for s in p.series if s.start)
            self.history_days = max((self._wind.start - begins) / HOUR + FIRST_HOUR, 0) // 24

    def capacity_factors(self) -> FloatArray:
        return np.array([profile.whole().mean() for profile in self._wind.profiles]) / self._size_mw

    def different_paths(self, asked: int) -> int:
        return min(asked, LIKE_DAYS)

    def training(self, days: int, leads: int) -> FarmData:
        data = self._data(24 * days, 0, leads)
        (measured,) = np.nonzero(np.isfinite(data.share).any(axis=1))
        return data.until(data.now).since(int(measured[0]) if len(measured) else data.now + 1)

    def weather(self, member: int, hours: int, max_mw: FloatArray, leads: int) -> Weather:
        wind, streams = self._wind, Streams(self._seed, member)
        # Donor days are picked before scaling, whose rounding would reorder those that tie.
        scale = max_mw / self._size_mw
        truth = WindRecord(scale * recorded_truth(wind, streams, hours).power_mw)
        profiles = (
            replace(p, scale=p.scale * x) for p, x in zip(wind.profiles, scale, strict=True)
        )
        scaled = RecordedWind(max_mw, tuple(profiles), wind.start)
        own = RecordedForecaster.of(scaled, hours, self._paths, streams)
        return Weather(truth, own, self._data(_PAST_H, hours + leads + 12, leads))

    def _data(self, past_h: int, until: int, leads: int) -> FarmData:
        wind, first, guidance = self._wind, FIRST_HOUR - past_h, None
        if any(map(has_errors, wind.profiles)):
            forecast = wind.forecast_mw(first, until - first) / self._size_mw
            # With one series, a farm's forecast is its truth.
            forecast[:, [not has_errors(profile) for profile in wind.profiles]] = 0.0
            guidance = Guidance.of_series(forecast, "share", leads)
        share = wind.actual_mw(first, past_h) / self._size_mw
        return FarmData(wind.start + first * HOUR, self._names, share, guidance)
