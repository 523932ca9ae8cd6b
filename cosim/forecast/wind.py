"""The wind of a case, and the work that its members share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast, get_args

import numpy as np

from cosim.forecast.choice import forecast_method, open_source, wind_source
from cosim.forecast.ensemble import EnsembleForecaster
from cosim.forecast.models import Model, Terms, fit
from cosim.forecast.producers import Producer, Producers
from cosim.forecast.scenarios import Refined
from cosim.forecast.sources.base import Forecaster, Source
from cosim.forecast.spread import Shelf, Spread, in_memory, one_by_one
from cosim.forecast.trained import TrainedForecaster
from cosim.settings import ModelName, Scenario, settings_for
from cosim.streams import Streams
from cosim.system import System
from cosim.weather.record import WindRecord


@dataclass(slots=True, eq=False)
class Wind:
    system: System
    scenario: Scenario
    source: Source
    method: str
    model: Model | None = None  # set by `train`, if the method has one
    others: tuple["Wind", ...] = ()  # with the methods that only some producers use

    @classmethod
    def of(cls, system: System, scenario: Scenario, source: Source) -> Self:
        """Its scenario names the source and the method. Raises InputError if they do not fit."""
        method, name = forecast_method(system, scenario, source), wind_source(system, scenario)
        resolved = {
            "weather": scenario.weather.model_copy(update={"source": name}),
            "forecast": scenario.forecast.model_copy(update={"method": method}),
        }
        wind = cls(system, scenario.model_copy(update=resolved), source, method)
        for other in dict.fromkeys(farm.method for farm in wind.producers):
            if other != method:
                asked = scenario.forecast.model_copy(update={"method": other})
                own = scenario.model_copy(update={"forecast": asked})
                forecast_method(system, own, source, key="wind.forecaster")
                wind.others += (cls(system, own, source, other),)
        return wind

    @property
    def producers(self) -> list[Producer]:
        chosen = (settings_for(self.scenario.wind, f.owner, f.name) for f in self.system.wind)
        return [
            Producer(farm.max_mw, keys.forecaster or self.method, keys.skill)
            for farm, keys in zip(self.system.wind, chosen, strict=True)
        ]

    @property
    def trained_methods(self) -> set[str]:
        return {wind.method for wind in (self, *self.others) if wind.needs_training}

    @property
    def needs_training(self) -> bool:
        """Perfect commitment makes no forecast."""
        wanted = self.system.wind and self.scenario.market.commitment != "perfect"
        return bool(wanted) and self.method in get_args(ModelName)

    @property
    def issues(self) -> dict[int, int]:
        """The last lead of a forecast at each hour of the day."""
        market = self.scenario.market
        issues = {
            hour: max(market.dispatch_hours(hour), market.recommitment_hours(hour)) - 1
            for hour in range(24)
        }
        # The gate closes as its hour begins, so the hour before is the last that was seen.
        gate, lead = market.gate_closure, 48 - market.gate_closure + market.lookahead_hours
        issues[(gate - 1) % 24] = max(lead, issues[(gate - 1) % 24])
        return {hour: lead for hour, lead in issues.items() if lead}

    @property
    def leads(self) -> int:
        return max(self.issues.values())

    def of_member(
        self, member: int, hours: int, batch: str | None = None
    ) -> tuple[WindRecord, Forecaster | None]:
        """The truth from FIRST_HOUR up to `hours`, and a forecaster unless none was trained.

        Each `batch` has other scenarios: by `forecast.resampling`, else new paths if the forecaster
        draws them, else weighted averages of the paths that it has.
        """
        settings, streams = self.scenario.forecast, Streams(self.scenario.seed, member)
        max_mw = np.array([farm.max_mw for farm in self.system.wind], dtype=float)
        weather = self.source.weather(member, hours, max_mw, self.leads)
        forecaster = None if self.needs_training else weather.own
        if self.model is not None and weather.past is not None:
            terms = (self.model, weather.past, max_mw, settings.path_count, streams)
            forecaster = TrainedForecaster(*terms)
        if batch is not None:
            streams = replace(streams, batch=batch)
            if settings.resampling is None:
                if isinstance(forecaster, EnsembleForecaster | TrainedForecaster):
                    forecaster = replace(forecaster, streams=streams)
                else:
                    settings = settings.model_copy(update={"resampling": "weighted"})
        if forecaster and len(max_mw):
            forecaster = Refined(forecaster, settings, streams)
        return weather.truth, forecaster

    def producers_of(self, member: int, hours: int, batch: str | None = None) -> Producers:
        made = {wind.method: wind.of_member(member, hours, batch)[1] for wind in self.others}
        others = {method: forecaster for method, forecaster in made.items() if forecaster}
        return Producers(self.producers, others, Streams(self.scenario.seed, member))


def train(winds: Sequence[Wind], spread: Spread) -> None:
    """Cases with the same history, method and leads share one model. Raises InputError."""
    models: dict[object, Model] = {}
    for wind in (one for case in winds for one in (case, *case.others) if one.needs_training):
        settings, issues = wind.scenario.forecast, wind.issues
        options = (settings.training_days, settings.select_features, settings.other_farms)
        if (key := (wind.source, wind.method, options, *issues.items())) not in models:
            data = wind.source.training(settings.training_days, wind.leads)
            farms, seed = tuple(range(len(data.names))), wind.scenario.seed
            terms = Terms(issues=issues, farms=farms, settings=settings, seed=seed, spread=spread)
            models[key] = fit(cast(ModelName, wind.method), data, terms)
        wind.model = models[key]


def prepare(winds: Sequence[Wind], members: Sequence[int], spread: Spread, shelf: Shelf) -> None:
    """Compute these members' weather, once for all cases that share it."""
    for source in dict.fromkeys(wind.source for wind in winds):
        users = [wind for wind in winds if wind.source is source]
        hours = max(wind.scenario.hours + wind.scenario.hours_beyond for wind in users)
        source.prepare(members, hours, max(wind.leads for wind in users), spread, shelf)


def wind_for(
    system: System, scenario: Scenario, member: int, hours: int
) -> tuple[WindRecord, Forecaster | None]:
    """One member by itself, with nothing shared."""
    source = open_source(system.unscaled or system, scenario)
    wind = Wind.of(system, scenario, source)
    train([wind], one_by_one)
    source.prepare([member], hours, wind.leads, one_by_one, in_memory)
    return wind.of_member(member, hours)
