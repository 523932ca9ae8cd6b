"""Internal: the scenario keys, each with its default and its line of documentation.

`make docs` turns the docstrings into docs/reference/keys.md. Links in them are relative to docs/.
"""

from cosim.settings.bidding import (
    LoadSettings,
    StorageSettings,
    ThermalSettings,
    WindSettings,
    settings_for,
)
from cosim.settings.files import FileSettings
from cosim.settings.market import MarketSettings, PenaltySettings, ReserveSettings, SolverSettings
from cosim.settings.methods import ChanceSettings, PriorityListSettings, RobustSettings
from cosim.settings.scenario import (
    GridSettings,
    OutageSettings,
    OutputSettings,
    Scenario,
    StatisticsSettings,
)
from cosim.settings.section import Options, Section
from cosim.settings.weather import (
    Estimator,
    FarmRecord,
    ForecastSettings,
    ModelName,
    SourceName,
    Unit,
    WeatherSettings,
)

__all__ = [
    "ChanceSettings",
    "Estimator",
    "FarmRecord",
    "FileSettings",
    "ForecastSettings",
    "GridSettings",
    "LoadSettings",
    "MarketSettings",
    "ModelName",
    "Options",
    "OutageSettings",
    "OutputSettings",
    "PenaltySettings",
    "PriorityListSettings",
    "ReserveSettings",
    "RobustSettings",
    "Scenario",
    "Section",
    "SolverSettings",
    "SourceName",
    "StatisticsSettings",
    "StorageSettings",
    "ThermalSettings",
    "Unit",
    "WeatherSettings",
    "WindSettings",
    "settings_for",
]
