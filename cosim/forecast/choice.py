"""Which weather and which forecaster a scenario asks for."""

from typing import Literal, Protocol

from cosim.errors import refuse
from cosim.forecast.ensemble import EnsembleForecaster
from cosim.forecast.recorded import RecordedForecaster
from cosim.market.forecasts import PowerForecast
from cosim.settings import Scenario
from cosim.streams import Streams
from cosim.system import System
from cosim.weather.record import WindRecord
from cosim.weather.recorded import RecordedWind
from cosim.weather.resample import recorded_truth
from cosim.weather.synthetic import SyntheticWind

Source = Literal["recorded", "synthetic"]
Method = Literal["ensemble", "recorded"]

_METHOD_OF: dict[Source, Method] = {"recorded": "recorded", "synthetic": "ensemble"}


class Forecaster(Protocol):
    def forecast(self, seen: WindRecord, first: int, hours: int) -> PowerForecast:
        """Power for `hours` hours from hour `first`, which is no earlier than `seen.last_hour`."""


def wind_source(system: System, scenario: Scenario) -> Source:
    recorded = any(farm.available_mw is not None for farm in system.wind)
    return scenario.weather.source or ("recorded" if recorded else "synthetic")


def forecast_method(system: System, scenario: Scenario) -> Method:
    return scenario.forecast.method or _METHOD_OF[wind_source(system, scenario)]


def wind_for(
    system: System, scenario: Scenario, member: int, hours: int
) -> tuple[WindRecord, Forecaster]:
    """One member's true wind from FIRST_HOUR up to `hours`, and a forecaster for those hours."""
    refuse_impossible(system, scenario)
    streams, scenarios = Streams(scenario.seed, member), scenario.forecast.scenarios
    if wind_source(system, scenario) == "recorded":
        # Donor days are picked before scaling, whose rounding would reorder those that tie.
        unscaled = RecordedWind.of(system.unscaled or system, scenario.start)
        truth = WindRecord(system.wind_scale * recorded_truth(unscaled, streams, hours).power_mw)
        recorded = RecordedWind.of(system, scenario.start)
        return truth, RecordedForecaster.of(recorded, hours, scenarios, streams)
    synthetic = SyntheticWind.of(system, scenario.weather)
    known_score = synthetic.known_score(streams, hours)
    truth = synthetic.truth(known_score, streams)
    return truth, EnsembleForecaster(synthetic, known_score, scenarios, streams)


def refuse_impossible(system: System, scenario: Scenario) -> None:
    source, method = wind_source(system, scenario), forecast_method(system, scenario)
    problems = [
        f"weather.source: the weather is 'recorded', but wind farm '{farm.name}' has no series;"
        " give it one, or set weather.source to 'synthetic'"
        for farm in system.wind
        if source == "recorded" and farm.available_mw is None
    ]
    if method != _METHOD_OF[source]:
        problems.append(
            f"forecast.method: '{method}' cannot forecast {source} weather;"
            f" set it to '{_METHOD_OF[source]}', or change weather.source"
        )
    refuse(problems)
