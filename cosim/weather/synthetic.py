"""Seeded wind: a signal that forecasters know, plus an error that they do not."""

from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np

from cosim.arrays import FloatArray
from cosim.settings import WeatherSettings
from cosim.streams import Streams
from cosim.system import System
from cosim.weather.climate import Climate
from cosim.weather.curve import Curve
from cosim.weather.field import GaussianField
from cosim.weather.record import FIRST_HOUR, WindRecord
from cosim.weather.sites import distances_km


@dataclass(frozen=True, slots=True, eq=False)
class SyntheticWind:
    """The law of the wind, without any draw from it."""

    max_mw: FloatArray  # (farm,)
    climate: Climate
    signal: GaussianField
    error: GaussianField
    unpredictable_share: float

    @classmethod
    def of(cls, system: System, settings: WeatherSettings, curve: Curve) -> Self:
        apart_km = distances_km(system)
        return cls(
            max_mw=np.array([farm.max_mw for farm in system.wind], dtype=float),
            climate=Climate(settings.mean_speed_ms, curve),
            signal=GaussianField.over(apart_km, reach_km=300.0, memory_h=36.0),
            error=GaussianField.over(apart_km, reach_km=150.0, memory_h=24.0),
            unpredictable_share=settings.unpredictable_share,
        )

    def known_score(self, streams: Streams, hours: int) -> FloatArray:
        """(hour, farm) from FIRST_HOUR up to `hours`: the signal's part of the score."""
        signal = self.signal.draw(streams.generator("wind", "signal"), hours - FIRST_HOUR)
        return sqrt(1 - self.unpredictable_share) * signal

    def truth(self, known_score: FloatArray, streams: Streams) -> WindRecord:
        error = self.error.draw(streams.generator("wind", "error"), len(known_score))
        speed_ms = self.climate.speed_ms(known_score + sqrt(self.unpredictable_share) * error)
        return WindRecord(self.max_mw * self.climate.curve.share(speed_ms), speed_ms)
