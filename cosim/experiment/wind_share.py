"""Scales a grid's wind farms to a share of its load's energy."""

from dataclasses import replace

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.forecast.choice import refuse_impossible, wind_source
from cosim.settings import Scenario
from cosim.system import Profile, System, VariableUnit
from cosim.weather.climate import Climate


def with_wind_share(system: System, scenario: Scenario) -> System:
    """Raises InputError if there is no wind to scale, or no load to scale it to."""
    share = scenario.wind.energy_share
    if share is None:
        return system
    if not system.wind:
        raise InputError("wind.energy_share: the grid has no wind farms to scale")
    refuse_impossible(system, scenario)
    wind_mw = _mean_wind_mw(system, scenario)
    load_mw = sum(float(_whole(load.demand_mw).clip(min=0).mean()) for load in system.loads)
    if not wind_mw > 0:
        raise InputError("wind.energy_share: the grid's wind farms have no energy to scale")
    if not load_mw > 0:
        raise InputError("wind.energy_share: the grid has no load to take a share of")
    factor = share * load_mw / wind_mw
    variable = tuple(_scaled(u, factor) if u.kind == "wind" else u for u in system.variable)
    return replace(system, variable=variable, wind_scale=factor, unscaled=system)


def _mean_wind_mw(system: System, scenario: Scenario) -> float:
    """In the long run, so that it depends on neither the member nor the days."""
    if wind_source(system, scenario) == "recorded":
        return sum(float(_whole(f.available_mw).mean()) for f in system.wind if f.available_mw)
    climate = Climate(scenario.weather.mean_speed_ms)
    capacity_factor = climate.expected_share(np.zeros(1), np.ones(1)).item()
    return capacity_factor * sum(farm.max_mw for farm in system.wind)


def _whole(profile: Profile) -> FloatArray:
    """The true values, over all of the series."""
    series = profile.actual or profile.forecast
    return profile.scale * (np.ones(1) if series is None else series.values)


def _scaled(farm: VariableUnit, factor: float) -> VariableUnit:
    available = farm.available_mw
    return replace(
        farm,
        max_mw=farm.max_mw * factor,
        available_mw=available and replace(available, scale=available.scale * factor),
    )
