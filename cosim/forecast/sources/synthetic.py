"""Seeded wind, with its exact forecast."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.ensemble import EnsembleForecaster
from cosim.forecast.sources.base import Source, Weather
from cosim.forecast.sources.turbine import Turbine
from cosim.settings import Scenario
from cosim.streams import Streams
from cosim.system import HOUR, System
from cosim.system.wind_data import FarmData, Guidance
from cosim.weather.record import FIRST_HOUR
from cosim.weather.synthetic import SyntheticWind

_NO_MEMBER = 2**32  # whose streams give the history


class SyntheticSource(Source):
    own_method = "ensemble"

    def __init__(self, system: System, scenario: Scenario) -> None:
        turbine = Turbine.of(scenario.weather, scenario.files)
        self.warnings, self.digests = turbine.warnings, turbine.digests
        self._law = SyntheticWind.of(system, scenario.weather, turbine.curve)
        self._names = tuple(farm.name for farm in system.wind)
        self._seed, self._start = scenario.seed, scenario.start_time
        self._paths = scenario.forecast.path_count
        self.varies = any(farm.max_mw for farm in system.wind)

    def capacity_factors(self) -> FloatArray:
        share = self._law.climate.expected_share(np.zeros(1), np.ones(1)).item()
        return np.full(len(self._names), share)

    def training(self, days: int, leads: int) -> FarmData:
        law = replace(self._law, max_mw=np.ones(len(self._names)))
        streams = Streams(self._seed, _NO_MEMBER)
        known_score = law.known_score(streams, 24 * days + FIRST_HOUR)
        share = law.truth(known_score, streams).power_mw
        return self._data(self._start - (24 * days - FIRST_HOUR) * HOUR, share, known_score, leads)

    def weather(self, member: int, hours: int, max_mw: FloatArray, leads: int) -> Weather:
        law, streams = replace(self._law, max_mw=max_mw), Streams(self._seed, member)
        # Guidance runs on past the last hour, so that no forecast depends on the run's length.
        beyond = law.known_score(streams, hours + leads + 12)
        known_score, no_past = beyond[: hours - FIRST_HOUR], np.empty((0, len(max_mw)))
        return Weather(
            law.truth(known_score, streams),
            EnsembleForecaster(law, known_score, self._paths, streams),
            self._data(self._start + FIRST_HOUR * HOUR, no_past, beyond, leads),
        )

    def _data(self, start: datetime, share: FloatArray, known: FloatArray, leads: int) -> FarmData:
        guidance = Guidance.of_series(self._law.climate.speed_ms(known), "speed_ms", leads)
        return FarmData(start, self._names, share, guidance)
