"""An ensemble that was made elsewhere: by WRF, or by any model, in NetCDF files or a table."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.forecast.choice import LEAST_DAYS
from cosim.forecast.sources import outside_checks as checks
from cosim.forecast.sources.base import Source, Weather
from cosim.forecast.sources.cycles import Cycle, CycledForecaster
from cosim.forecast.sources.outside_hours import Start, extended, hourly, joined, known_by
from cosim.forecast.sources.turbine import Turbine
from cosim.readers.ensembles import Ensemble, Request, Site, read_ensemble
from cosim.readers.reading import Reading
from cosim.settings import Scenario
from cosim.system import HOUR, System
from cosim.system.wind_data import FarmData, Guidance
from cosim.weather.record import FIRST_HOUR, WindRecord
from cosim.weather.sites import position

_PAST_H = 24 * 28


class OutsideEnsemble(Source):
    own_method = "ensemble"

    def __init__(self, system: System, scenario: Scenario) -> None:
        weather, reading = scenario.weather, Reading(scenario.files)
        if weather.path is None:
            raise InputError(f"weather.path: '{weather.source}' weather needs its files named here")
        self._names = tuple(farm.name for farm in system.wind)
        self._start, self._turbine = scenario.start_time, Turbine.of(weather, scenario.files)
        sites = tuple(Site(farm.name, position(farm, system), farm.max_mw) for farm in system.wind)
        patterns = {"weather.path": weather.path, "weather.truth_path": weather.truth_path}
        ensembles = {
            key: read_ensemble(pattern, key, Request(sites, scenario), reading)
            for key, pattern in patterns.items()
            if pattern is not None
        }
        refuse(checks.member_problems(ensembles, scenario))
        starts = {key: self._hourly(one, key, scenario, reading) for key, one in ensembles.items()}
        records = {key: joined(own) for key, own in starts.items()}
        refuse(
            problem
            for key, one in ensembles.items()
            for problem in checks.uncovered(records[key], key, one.members, sites, scenario)
        )

        given, ensemble = starts["weather.path"], ensembles["weather.path"]
        self._truth = records.get("weather.truth_path", records["weather.path"])
        # Whether each member in turn is true, and so is left out of its own forecast.
        self.varies = weather.truth_path is None and len(ensemble.members) > 1
        self._paths = len(ensemble.members) - self.varies
        self._gate = scenario.market.gate_closure + FIRST_HOUR  # the last hour seen by the first
        self._starts, early = known_by(extended(given), self._gate)
        self._last_hour = scenario.hours - 1
        refuse(checks.gaps(self._cycled(scenario.hours), ensemble.members, sites, scenario))

        self.history_days = _days_before(self._truth)
        guides = self.varies or weather.truth_path is not None
        self._guided = guides and _days_before(records["weather.path"]) >= LEAST_DAYS
        notes = [
            *checks.keys(scenario),
            *checks.members(ensemble, self._truth, records["weather.path"], scenario),
            *checks.restarts(starts.get("weather.truth_path", given), self._truth, scenario),
            *checks.reach(self._cycled(scenario.hours), early, self._truth, scenario),
        ]
        if self.history_days >= LEAST_DAYS and guides and not self._guided:
            notes.append(
                f"weather.path: it has under {LEAST_DAYS} days before the run, so a trained"
                " forecaster would make no use of it"
            )
        self.warnings = (*self._turbine.warnings, *reading.warnings, *notes)
        self.mends = tuple(reading.mends)
        self.digests = {**self._turbine.digests, **{k: _digest(e) for k, e in ensembles.items()}}

    def _hourly(self, one: Ensemble, key: str, scenario: Scenario, reading: Reading) -> list[Start]:
        weather = scenario.weather
        offset = np.timedelta64((weather.utc_offset_h or 0) * (weather.source != "table"), "h")
        zero = np.datetime64(weather.record_start or scenario.start, "s") - offset
        is_true = key == "weather.truth_path" or weather.truth_path is None
        return hourly(one, zero, self._turbine.curve, key, is_true, reading)

    def capacity_factors(self) -> FloatArray:
        return np.nanmean(self._truth.share, axis=(0, 1))

    def different_paths(self, asked: int) -> int:
        return self._paths

    def training(self, days: int, leads: int) -> FarmData:
        data = self._data(0, 24 * days, FIRST_HOUR, leads)
        if (guidance := data.guidance) is None:
            return data
        # Forecasts made before the run reach into it, and may be other members' true wind.
        values = guidance.values.copy()
        values[guidance.issued[:, None] + 1 + np.arange(values.shape[1]) > data.now] = np.nan
        return replace(data, guidance=replace(guidance, values=values))

    def weather(self, member: int, hours: int, max_mw: FloatArray, leads: int) -> Weather:
        truth = self._truth.unbroken_after(self._last_hour)
        own = member if self.varies else 0
        if own >= len(truth.share):
            raise InputError(f"members: weather.path has only {len(truth.share)} to take as true")

        def from_first_hour(values: FloatArray) -> FloatArray:
            first = max(truth.first, FIRST_HOUR)
            record = Cycle(0, truth.first, values[[own]]).window(first, hours - first)[0]
            return np.pad(record, ((first - FIRST_HOUR, 0), (0, 0)), constant_values=np.nan)

        speed_ms = None if truth.speed_ms is None else from_first_hour(truth.speed_ms)
        cycles = [Cycle(s.issued, s.first, self._others(s.share, own)) for s in self._cycled(hours)]
        return Weather(
            WindRecord(max_mw * from_first_hour(truth.share), speed_ms),
            CycledForecaster(cycles, max_mw),
            self._data(own, _PAST_H, hours, leads),
        )

    def _cycled(self, hours: int) -> Sequence[Start]:
        """Those that a forecast in the run may use."""
        return [s for s in self._starts if s.issued < hours and s.end > self._gate]

    def _others(self, values: FloatArray, member: int) -> FloatArray:
        return np.delete(values, member, axis=0) if self.varies else values

    def _data(self, member: int, past_h: int, until: int, leads: int) -> FarmData:
        """The member's wind before FIRST_HOUR, and guidance issued before hour `until`."""
        truth = self._truth
        first = min(max(truth.first, FIRST_HOUR - past_h), FIRST_HOUR)
        share = truth.share[member, max(first - truth.first, 0) :][: FIRST_HOUR - first]
        starts = [s for s in self._starts if s.issued < until and s.end > first]
        guidance = self._guidance(starts, member, first, leads) if self._guided and starts else None
        return FarmData(self._start + first * HOUR, self._names, share, guidance)

    def _guidance(self, starts: Sequence[Start], member: int, zero: int, leads: int) -> Guidance:
        reach = max(leads, *(start.end - start.issued - 1 for start in starts))
        values = np.full((len(starts), reach, len(self._names), 1), np.nan)
        for row, start in zip(values, starts, strict=True):
            mean = self._others(start.values, member).mean(axis=0)
            lead = np.arange(start.first, start.end) - start.issued
            row[lead[lead > 0] - 1, :, 0] = mean[lead > 0]
        issued = np.array([start.issued - zero for start in starts])
        return Guidance(issued, values, ("share" if starts[0].speed_ms is None else "speed_ms",))


def _days_before(record: Start) -> int:
    known = np.isfinite(record.share[:, : max(FIRST_HOUR - record.first, 0)])
    return int(known.sum(axis=1).min()) // 24


def _digest(ensemble: Ensemble) -> str:
    """Of the wind at the farms, as the files themselves may take hours to read in whole."""
    digest = hashlib.sha256(ensemble.starts.tobytes())
    for run in (run for runs in ensemble.runs for run in runs):
        digest.update(run.time.tobytes() + np.nan_to_num(run.values, nan=-1.0).tobytes())
    return digest.hexdigest()
