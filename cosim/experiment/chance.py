"""Chance constraints, as two reserve products that a case gains. See docs/chance.md."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor

from cosim.errors import InputError, refuse
from cosim.forecast import Source
from cosim.settings import ForecastSettings, ReserveSettings, Scenario, StorageSettings
from cosim.system import System

PRODUCTS = {"wind_up": "up", "wind_down": "down"}


def regulation(alpha: float, scenarios: int) -> dict[str, ReserveSettings]:
    """A new draw passes the k-th most extreme of n scenarios with a chance of k / (n + 1).

    Raises InputError if even the most extreme is passed too often.
    """
    tail = Fraction(str(alpha)) / 2
    if not (k := floor(tail * (scenarios + 1))):
        raise InputError(
            f"market.chance.alpha: {alpha:g} needs {ceil(1 / tail) - 1:,} different scenarios, but"
            f" the forecast gives {scenarios:,}; raise forecast.scenarios (and any limit on paths,"
            " draws or members), or raise alpha"
        )
    keys = {"wind_at_risk_share": 1.0, "wind_confidence": 1 - (k - 0.5) / scenarios}
    return {
        name: ReserveSettings.model_validate(keys | {"direction": direction})
        for name, direction in PRODUCTS.items()
    }


def with_regulation(system: System, scenario: Scenario, source: Source) -> Scenario:
    """Any other commitment is left as it is. Raises InputError."""
    if scenario.market.commitment != "chance":
        return scenario
    count = min(scenario.forecast.scenarios, _paths(scenario, source))
    reserves, conflicts = dict(scenario.reserves), []
    for name, product in regulation(scenario.market.chance.alpha, count).items():
        own, needed = reserves.get(name, product), product.model_dump(exclude_unset=True)
        conflicts += [
            f"reserves.{name}.{key}: chance-constrained commitment sets it to {value!r}; leave it"
            " out, or give your own product another name"
            for key, value in needed.items()
            if getattr(own, key) not in (None, value)
        ]
        reserves[name] = own.model_copy(update=needed)
    refuse(conflicts)
    storage = scenario.storage
    if system.storage and "strategy" not in storage.model_fields_set:
        storage = StorageSettings(strategy="combined")
    return scenario.model_copy(update={"reserves": reserves, "storage": storage})


def _redrawn(forecast: ForecastSettings) -> bool:
    return forecast.resampling is not None or forecast.sharing == "pooled"


def _paths(scenario: Scenario, source: Source) -> int:
    """How many different ones there are before any reduction."""
    forecast = scenario.forecast
    if _redrawn(forecast):
        return forecast.draws or forecast.scenarios
    own = source.own_method is not None and forecast.method in (None, source.own_method)
    return source.different_paths(forecast.path_count) if own else forecast.path_count


def chance_warnings(system: System, scenario: Scenario, source: Source) -> Iterator[str]:
    """Where alpha is not what a run will meet. `system` is the grid before it is amended."""
    forecast = scenario.forecast
    if scenario.market.commitment != "chance":
        return
    if not system.wind:
        yield "market.commitment: the grid has no wind farms, so 'chance' holds no regulation"
    elif forecast.sharing in ("none", "point"):
        yield (
            f"forecast.sharing: '{forecast.sharing}' gives the ISO no spread, so 'chance' holds no"
            " regulation for forecast errors, whatever market.chance.alpha is"
        )
    elif forecast.sharing in ("independent", "coalition") and len(system.wind) > 1:
        yield (
            f"forecast.sharing: '{forecast.sharing}' hides part of the spread of total wind, so"
            " regulation may be exceeded far more often than market.chance.alpha"
        )
    elif _redrawn(forecast) or _paths(scenario, source) > forecast.scenarios:
        yield (
            "market.chance.alpha: holds only roughly on scenarios that are reduced or drawn again"
            " (forecast.paths, forecast.resampling, or the policy 'pooled'), and may be exceeded"
        )
    for product in system.reserves:
        if product.name not in PRODUCTS:
            continue
        if product.zones:
            yield f"the grid's '{product.name}' has zones, and covers only the wind within them"
        if product.requirement_mw.scale and scenario.reserves[product.name].grid_share is None:
            yield (
                f"reserves.{product.name}: the chance constraint replaces the grid's requirement;"
                " set grid_share to 1 to hold both"
            )


def uneven_storage(asked: dict[str, Scenario], resolved: dict[str, Scenario]) -> Iterator[str]:
    """A default that only some cases get would be mistaken for an effect of the method."""
    unset = [name for name in resolved if "strategy" not in asked[name].storage.model_fields_set]
    chance = {resolved[n].storage.strategy for n in unset if asked[n].market.commitment == "chance"}
    if "combined" in chance and any(asked[n].market.commitment != "chance" for n in unset):
        yield (
            "storage.strategy: is unset, so stores hold reserve only in the cases with 'chance'"
            " commitment; set it to compare the methods alone"
        )
