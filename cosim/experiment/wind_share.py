"""Scales a grid's wind farms to a share of its load's energy."""

from dataclasses import replace

from cosim.errors import InputError
from cosim.forecast import Source
from cosim.settings import Scenario
from cosim.system import System, VariableUnit


def with_wind_share(system: System, scenario: Scenario, source: Source) -> System:
    """Raises InputError if there is no wind to scale, or no load to scale it to."""
    share = scenario.wind.energy_share
    if share is None:
        return system
    if not system.wind:
        raise InputError("wind.energy_share: the grid has no wind farms to scale")
    # In the long run, so that it depends on neither the member nor the days.
    wind_mw = float(source.capacity_factors() @ [farm.max_mw for farm in system.wind])
    load_mw = sum(float(load.demand_mw.whole().clip(min=0).mean()) for load in system.loads)
    if not wind_mw > 0:
        raise InputError("wind.energy_share: the grid's wind farms have no energy to scale")
    if not load_mw > 0:
        raise InputError("wind.energy_share: the grid has no load to take a share of")
    factor = share * load_mw / wind_mw
    variable = tuple(_scaled(u, factor) if u.kind == "wind" else u for u in system.variable)
    return replace(system, variable=variable, unscaled=system)


def _scaled(farm: VariableUnit, factor: float) -> VariableUnit:
    available = farm.available_mw
    return replace(
        farm,
        max_mw=farm.max_mw * factor,
        available_mw=available and replace(available, scale=available.scale * factor),
    )
