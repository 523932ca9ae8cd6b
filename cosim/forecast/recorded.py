"""The recorded forecast, corrected by the latest error, with a spread from its past misses."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.streams import Streams
from cosim.weather.record import FIRST_HOUR, WindRecord
from cosim.weather.recorded import RecordedWind

FADE_H = 12  # the lead at which the latest error has stopped counting
MEMORY_DAYS = 365  # bounds the cost of a forecast in a long run
LIKE_DAYS = 30  # past days that make up the spread

_MEMORY_H = 24 * MEMORY_DAYS
_ORIGIN = FIRST_HOUR - _MEMORY_H


@dataclass(frozen=True, slots=True, eq=False)
class RecordedForecaster:
    max_mw: FloatArray  # (farm,)
    recorded_mw: FloatArray  # (hour, farm) from _ORIGIN: the recorded forecast
    history_mw: FloatArray  # (hour, farm) from _ORIGIN up to FIRST_HOUR: actual, NaN if unknown
    scenarios: int
    streams: Streams

    @classmethod
    def of(cls, wind: RecordedWind, hours: int, scenarios: int, streams: Streams) -> Self:
        history_mw = wind.actual_mw(_ORIGIN, _MEMORY_H)
        if wind.repeats:  # its past would be a copy of its future
            history_mw[:] = np.nan
        recorded_mw = wind.forecast_mw(_ORIGIN, hours - _ORIGIN)
        return cls(wind.max_mw, recorded_mw, history_mw, scenarios, streams)

    def forecast(self, seen: WindRecord, first: int, hours: int) -> PowerForecast:
        now = seen.last_hour
        leads_h = np.arange(first, first + hours) - now
        mean_mw = self._corrected(np.array([now]), seen.power_mw[-1:], leads_h)[0]
        misses_mw = self._like_misses(seen, leads_h, mean_mw)
        # Every like day is used once before any is used twice.
        order = self.streams.generator("forecast", now, first).permutation(len(misses_mw))
        power_mw = np.clip(mean_mw + misses_mw[np.resize(order, self.scenarios)], 0.0, self.max_mw)
        mean_mw[leads_h == 0] = power_mw[:, leads_h == 0] = seen.power_mw[-1]
        weight = np.full(self.scenarios, 1 / self.scenarios)
        return PowerForecast(mean_mw, ScenarioSet(power_mw, weight))

    def _corrected(self, issued: IntArray, actual_mw: FloatArray, leads_h: IntArray) -> FloatArray:
        """(issue, lead, farm): the means issued in hours whose wind was `actual_mw`."""
        rows = issued - _ORIGIN
        error_mw = np.nan_to_num(actual_mw - self.recorded_mw[rows])
        kept = np.maximum(1 - leads_h / FADE_H, 0.0)
        mean_mw = self.recorded_mw[rows[:, None] + leads_h] + kept[:, None] * error_mw[:, None]
        return np.clip(mean_mw, 0.0, self.max_mw)

    def _like_misses(self, seen: WindRecord, leads_h: IntArray, mean_mw: FloatArray) -> FloatArray:
        """(day, lead, farm): actual less mean, on the past days with a mean most like `mean_mw`."""
        # (hour, farm), ending now: an index of -1 - n is n hours ago.
        past_mw = np.concatenate(
            [self.history_mw[len(seen.power_mw) :], seen.power_mw[-_MEMORY_H:]]
        )
        ago_h = 24 * np.arange(max(1, ceil(leads_h[-1] / 24)), MEMORY_DAYS)
        means_mw = self._corrected(seen.last_hour - ago_h, past_mw[-1 - ago_h], leads_h)
        misses_mw = past_mw[-1 - ago_h[:, None] + leads_h] - means_mw
        known = np.flatnonzero(np.isfinite(misses_mw).all(axis=(1, 2)))
        if not len(known):
            return np.zeros((1, *mean_mw.shape))
        unlike = np.nansum(np.square(means_mw[known] - mean_mw), axis=(1, 2))
        return misses_mw[known[np.argsort(unlike, kind="stable")[:LIKE_DAYS]]]
