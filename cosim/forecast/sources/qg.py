"""A quasi-geostrophic model's wind, with the forecasts of its ensemble."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import ceil

import numpy as np
from scipy.special import ndtri

from cosim.arrays import FloatArray
from cosim.forecast.sources.base import Source, Weather
from cosim.forecast.sources.cycles import Cycle, CycledForecaster
from cosim.forecast.sources.turbine import Turbine
from cosim.forecast.spread import Receipt, Shelf, Spread, on_one_thread
from cosim.settings import Scenario
from cosim.streams import Streams
from cosim.system import HOUR, System
from cosim.system.wind_data import FarmData, Guidance
from cosim.weather.climate import Climate
from cosim.weather.qg.flow import RESTART_H
from cosim.weather.qg.layout import places_km
from cosim.weather.qg.runs import BLOCK, Runs
from cosim.weather.record import FIRST_HOUR, WindRecord

_NO_MEMBER = 2**32  # whose streams give the history
_BEGINS = -24 * 15  # the hour of the run at which a member's truth begins, so that it has a past
_FIRST_CYCLE = (FIRST_HOUR - _BEGINS) // RESTART_H


@dataclass(frozen=True, slots=True, eq=False)
class _Work:
    """The jobs of `prepare`. What one computes depends on no other member, block or process."""

    runs: Runs
    seed: int
    restarts: int
    reach_h: int
    inflates: bool
    shelf: Shelf

    def truth(self, member: int) -> tuple[Receipt, dict[int, Receipt]]:
        """Also what the ensemble of each restart begins from."""
        runs, streams = self.runs, Streams(self.seed, member)
        speed_ms, analyses = runs.truth(streams, self.restarts)
        starts = {}
        for restart in range(_FIRST_CYCLE, self.restarts):
            factor = np.array(runs.inflation(streams, analyses, restart) if self.inflates else 1.0)
            starts[restart] = self.shelf({"analysis": analyses[restart], "inflation": factor})
        controls = runs.controls(analyses, self.reach_h)
        return self.shelf({"speed_ms": speed_ms, "controls": controls}), starts

    def paths(self, job: tuple[int, int, int, Receipt]) -> Receipt:
        member, restart, block, receipt = job
        rng, start = Streams(self.seed, member).generator("qg", "paths", restart, block), receipt()
        terms = (start["analysis"], float(start["inflation"]), self.reach_h)
        return self.shelf({"speed_ms": self.runs.paths(rng, *terms)})


class QgSource(Source):
    own_method = "ensemble"
    prepares = True

    def __init__(self, system: System, scenario: Scenario) -> None:
        self._places_km, self._settings = places_km(system), scenario.weather
        turbine = Turbine.of(scenario.weather, scenario.files)
        self._curve, self.warnings, self.digests = turbine.curve, turbine.warnings, turbine.digests
        self._names = tuple(farm.name for farm in system.wind)
        self._seed, self._start = scenario.seed, scenario.start_time
        self._paths = scenario.forecast.path_count
        self.varies = any(farm.max_mw for farm in system.wind)
        self._truths: dict[int, Receipt] = {}
        self._blocks: dict[tuple[int, int], list[Receipt]] = {}  # by member and restart

    @cached_property
    def _runs(self) -> Runs:
        return on_one_thread(lambda ms: Runs.at(self._places_km, ms), self._settings.mean_speed_ms)

    def capacity_factors(self) -> FloatArray:
        scores = ndtri((np.arange(100_000) + 0.5) / 100_000)
        share = self._curve.share(Climate(self._settings.mean_speed_ms).speed_ms(scores))
        return np.full(len(self._names), share.mean())

    def training(self, days: int, leads: int) -> FarmData:
        def history(runs: Runs) -> FarmData:
            speed_ms, analyses = runs.truth(Streams(self._seed, _NO_MEMBER), 24 * days // RESTART_H)
            controls = runs.controls(analyses, leads + RESTART_H)
            return self._data(_BEGINS - 24 * days, speed_ms, controls)

        return on_one_thread(history, self._runs)

    def prepare(
        self, members: Sequence[int], hours: int, leads: int, spread: Spread, shelf: Shelf
    ) -> None:
        restarts, inflates = _restarts(hours), self._settings.inflation
        work = _Work(self._runs, self._seed, restarts, leads + RESTART_H, inflates, shelf)
        truths = dict(zip(members, spread(work.truth, members), strict=True))
        jobs = [
            (member, restart, block, start)
            for member, (_, starts) in truths.items()
            for (restart, start), block in product(starts.items(), range(ceil(self._paths / BLOCK)))
        ]
        self._truths, self._blocks = {member: truth for member, (truth, _) in truths.items()}, {}
        for (member, restart, *_), block in zip(jobs, spread(work.paths, jobs), strict=True):
            self._blocks.setdefault((member, restart), []).append(block)

    def weather(self, member: int, hours: int, max_mw: FloatArray, leads: int) -> Weather:
        """Cut to `hours` and `leads`, so that no case depends on what another asked for."""
        truth, restarts, reach_h = self._truths[member](), _restarts(hours), leads + RESTART_H
        if restarts > len(truth["controls"]) or reach_h > truth["controls"].shape[1]:
            raise ValueError("the weather was prepared for fewer hours or leads")
        cycles = []
        for restart in range(_FIRST_CYCLE, restarts):
            paths_ms = np.concatenate([b()["speed_ms"] for b in self._blocks[member, restart]])
            hour = _BEGINS + RESTART_H * restart
            cycles.append(Cycle(hour, hour, self._curve.share(paths_ms[: self._paths, :reach_h])))
        past_ms, speed_ms = np.split(truth["speed_ms"][: hours - _BEGINS], [FIRST_HOUR - _BEGINS])
        return Weather(
            WindRecord(max_mw * self._curve.share(speed_ms), speed_ms),
            CycledForecaster(cycles, max_mw),
            self._data(_BEGINS, past_ms, truth["controls"][:restarts, :reach_h]),
        )

    def _data(self, first: int, speed_ms: FloatArray, controls: FloatArray) -> FarmData:
        issued = RESTART_H * np.arange(len(controls))
        guidance = Guidance(issued, controls, ("speed_ms", "direction_deg"))
        start = self._start + first * HOUR
        return FarmData(start, self._names, self._curve.share(speed_ms), guidance)


def _restarts(hours: int) -> int:
    return ceil((hours - _BEGINS) / RESTART_H)
