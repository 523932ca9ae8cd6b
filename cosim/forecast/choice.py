"""Which weather and which forecaster a scenario asks for."""

from typing import get_args

from cosim.errors import InputError
from cosim.forecast.sources.base import Source
from cosim.forecast.sources.grid_series import GridSeries
from cosim.forecast.sources.synthetic import SyntheticSource
from cosim.settings import ModelName, Scenario, SourceName
from cosim.system import System

LEAST_DAYS = 14


def wind_source(system: System, scenario: Scenario) -> SourceName:
    weather = scenario.weather
    recorded = weather.attached or any(farm.available_mw is not None for farm in system.wind)
    return weather.source or ("recorded" if recorded else "synthetic")


def source_terms(scenario: Scenario) -> str:
    """The same for all scenarios that give one grid the same weather."""
    weather, market = scenario.weather, scenario.market
    # Files are checked against the hours that a case needs of them.
    span = (weather.path or weather.farms) and (
        scenario.days,
        market.gate_closure,
        market.lookahead_hours,
        market.dispatch_lookahead_hours,
        scenario.members,
    )
    paths = scenario.forecast.path_count
    return repr((weather, scenario.files, scenario.seed, scenario.start, paths, span))


def open_source(system: System, scenario: Scenario) -> Source:
    """`system` has its farms as the grid gives them. Raises InputError."""
    name = wind_source(system, scenario)
    if not system.wind or name == "synthetic":
        return SyntheticSource(system, scenario)
    if name == "qg":
        from cosim.forecast.sources.qg import QgSource

        return QgSource(system, scenario)
    if name != "recorded":
        from cosim.forecast.sources.outside import OutsideEnsemble

        return OutsideEnsemble(system, scenario)
    if scenario.weather.attached:
        from cosim.forecast.sources.attached import AttachedRecord

        return AttachedRecord(system, scenario)
    return GridSeries(system, scenario)


def forecast_method(
    system: System, scenario: Scenario, source: Source, key: str = "forecast.method"
) -> str:
    """Raises InputError if it cannot forecast this weather."""
    name = wind_source(system, scenario)
    # With no farms, the source is a stand-in.
    own = source.own_method if system.wind or name != "recorded" else "recorded"
    possible = [own] * (own is not None) + [*get_args(ModelName)] * source.trains
    method = scenario.forecast.method or own or "boosted"
    if method not in possible:
        why = "" if source.trains else ", which has no dated history to train on"
        choices = ", ".join(f"'{choice}'" for choice in possible)
        raise InputError(
            f"{key}: '{method}' cannot forecast {name} weather{why};"
            f" set it to {choices}, or change weather.source"
        )
    if system.wind and method != own and scenario.market.commitment != "perfect":
        _require_history(source, method, scenario, key)
    return method


def _require_history(source: Source, method: str, scenario: Scenario, asked_by: str) -> None:
    days, key = (
        source.history_days,
        "weather.record_start" if scenario.weather.record_start else "start",
    )
    if days < LEAST_DAYS:
        raise InputError(
            f"{asked_by}: '{method}' needs {LEAST_DAYS} days of every farm's wind to train on,"
            f" but the record has {days:.0f} before the first offers, which may be due 25 hours"
            f" ahead of {key}; make that later"
        )
