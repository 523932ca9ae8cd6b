"""Reads a scenario's plug-ins, and tries each before anything is solved."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from cosim.errors import PluginError, refuse
from cosim.plugins import Loader, Sources, home_of, is_plugin
from cosim.settings import Scenario, ThermalSettings, WindSettings, settings_for
from cosim.system import System


def read_plugins(system: System, scenario: Scenario) -> Sources:
    """Raises InputError for a plug-in that cannot be found, loaded or made."""
    sources: dict[str, bytes] = {}
    loader, problems = Loader(sources), []
    for key, plugin, options, method in _in_use(system, scenario):
        home = home_of(plugin)
        try:
            if home == "__main__":
                raise PluginError("put the class in a file of its own, where workers can find it")
            if home.endswith(".py") and home not in sources:
                sources[home] = Path(home).read_bytes()
            loader.create(plugin, options, method)
        except OSError as error:
            problems.append(f"{key}: {home}: cannot be read: {error.strerror}")
        except PluginError as error:
            problems.append(f"{key}: {error}")
    refuse(problems)
    return sources


def _in_use(
    system: System, scenario: Scenario
) -> Iterator[tuple[str, str, Mapping[str, object], str]]:
    """(key, plug-in, options, the method that it needs)"""
    rules = scenario.market
    if is_plugin(rules.settlement):
        yield "market.settlement", rules.settlement, rules.settlement_options, "settle"
    if is_plugin((forecast := scenario.forecast).sharing):
        yield "forecast.sharing", forecast.sharing, forecast.sharing_options, "share"
    for table, unit_settings in chosen(system, scenario).items():
        for settings in unit_settings:
            if is_plugin(settings.strategy):
                yield f"{table}.strategy", settings.strategy, settings.options, "offer"


def chosen(system: System, scenario: Scenario) -> dict[str, list[WindSettings | ThermalSettings]]:
    """The settings of each unit, under the name of their table."""
    return {
        "wind": [settings_for(scenario.wind, u.owner, u.name) for u in system.wind],
        "thermal": [settings_for(scenario.thermal, u.owner, u.name) for u in system.thermal],
    }
