"""The truth of one member. Only the engine holds it, and it reveals one hour at a time."""

from collections.abc import Sequence
from datetime import datetime
from math import inf

import numpy as np

from cosim.arrays import FloatArray
from cosim.engine.load_error import LoadError
from cosim.engine.outages import outages
from cosim.forecast import Wind
from cosim.market import messages as m
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.market.post import WORLD, Post
from cosim.settings import Scenario
from cosim.streams import Streams
from cosim.system import Profile, System


class _Known:
    """Quantities with a true value and a day-ahead forecast, both on the axes (item, hour).

    Each item is a sum of profiles, none of which counts for less than `least`.
    """

    def __init__(
        self, sums: Sequence[Sequence[Profile]], start: datetime, hours: int, least: float = -inf
    ) -> None:
        self._true, self._forecast = np.zeros((2, len(sums), hours))
        for item, profiles in enumerate(sums):
            for profile in profiles:
                self._true[item] += profile.true_values(start, hours).clip(min=least)
                self._forecast[item] += profile.forecast_values(start, hours).clip(min=least)

    def view(self, window: m.Window, true_hours: int) -> FloatArray:
        """The window's forecast, with the truth in its first `true_hours`."""
        values = self._forecast[:, window.first : window.first + window.hours].copy()
        values[:, :true_hours] = self._true[:, window.first : window.first + true_hours]
        return values


class World:
    def __init__(
        self,
        system: System,
        scenario: Scenario,
        wind: Wind,
        member: int,
        briefed: Sequence[str] = (),
        batch: str | None = None,
    ) -> None:
        """The ISO's weather members cover the `briefed` farms."""
        start, hours = scenario.start_time, scenario.hours + scenario.hours_beyond
        self._foresight = scenario.market.commitment == "perfect"
        self.wind, self._forecaster = wind.of_member(member, hours, batch)
        self._producers, self._briefed = wind.producers_of(member, hours, batch), tuple(briefed)
        self._farms = [unit.name for unit in system.wind]

        others = [unit for unit in system.variable if unit.kind != "wind"]
        self._others = [unit.name for unit in others]
        self._available = _Known([[u.available_mw or Profile(0)] for u in others], start, hours)
        self._must_take = _Known([[u.must_take] for u in (*system.wind, *others)], start, hours)
        self._required = _Known([[p.requirement_mw] for p in system.reserves], start, hours)

        network = system.network
        demands: list[list[Profile]] = [[] for _ in network.buses]
        for load in system.loads:
            demands[network.bus_index[load.bus]].append(load.demand_mw)
        self._load = _Known(demands, start, hours)
        self._zones = network.zones
        self.load_error = None
        if size := scenario.load.forecast_error:
            self.load_error = LoadError(size, Streams(scenario.seed, member), hours)
            self._drawn = _Known(demands, start, hours, least=0.0)  # without fixed injections

        self._failures: dict[int, list[tuple[str, m.Failure]]] = {}
        for unit, failed, repaired in outages(system, scenario, member):
            if repaired > 0:
                self._failures.setdefault(failed, []).append((unit, m.Failure(repaired)))

    def _report_failures(self, post: Post, seen_until: int) -> None:
        """Tell owners, once, of each failure up to hour `seen_until`, even one before the run."""
        for hour in [hour for hour in self._failures if hour <= seen_until]:
            for unit, failure in self._failures.pop(hour):
                post.send(WORLD, unit, failure)

    def reveal(self, post: Post, window: m.Window, seen_until: int, brief: bool = True) -> None:
        """Send each agent its own news, from what could be seen up to hour `seen_until`.

        `brief` says whether the ISO gets its weather members.
        """
        self._report_failures(post, seen_until)
        if self._foresight:
            true_hours = window.hours
            wind = PowerForecast.certain(self.wind.power(window.first, window.hours))
            own = [wind.of_farm(i) for i in range(len(self._farms))]
        else:
            true_hours = max(seen_until + 1 - window.first, 0)
            assert self._forecaster is not None, "the forecaster has not been trained"
            seen = self.wind.until(seen_until)
            wind = self._forecaster.forecast(seen, window.first, window.hours)
            own = self._producers.forecasts(wind, seen, window.first, window.hours)
        others = PowerForecast.certain(self._available.view(window, true_hours).T)
        own += [others.of_farm(i) for i in range(len(self._others))]
        names, must_take = [*self._farms, *self._others], self._must_take.view(window, true_hours)
        for name, forecast, share in zip(names, own, must_take, strict=True):
            post.send(WORLD, name, m.Outlook(forecast, share.copy()))
        if brief and self._briefed:
            places = [self._farms.index(farm) for farm in self._briefed]
            members = ScenarioSet(wind.scenarios.power_mw[:, :, places], wind.scenarios.weight)
            message = m.WeatherMembers(self._briefed, members.levels(), members.weight.copy())
            post.send(WORLD, m.ISO, message)

        load_mw = self._load.view(window, true_hours)
        if self.load_error is not None:
            factor = self.load_error.view(window.first, window.hours, true_hours)
            load_mw += self._drawn.view(window, true_hours) * (factor - 1)
        for zone, buses in self._zones.items():
            post.send(WORLD, m.load_agent(zone), m.Demand(load_mw[buses]))
        post.send(WORLD, m.ISO, m.Requirements(self._required.view(window, true_hours)))
