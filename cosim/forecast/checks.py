"""What a user should know about the wind before a run."""

from collections.abc import Iterator

from cosim.forecast.choice import refuse_impossible, wind_source
from cosim.forecast.recorded import LIKE_DAYS
from cosim.settings import Scenario, WeatherSettings
from cosim.system import System
from cosim.weather.recorded import RecordedWind, has_errors
from cosim.weather.sites import ASSUMED_SPACING_KM, position

_FEW_DONOR_DAYS = 60


def check_wind(system: System, scenario: Scenario) -> list[str]:
    """Raise InputError for impossible settings, and return warnings about the rest."""
    refuse_impossible(system, scenario)
    if not system.wind:
        warnings = list(_unused_keys(scenario, "the grid has no wind farms"))
        if scenario.members > 1 and not (scenario.load.forecast_error or scenario.outages.random):
            warnings.append(_identical(scenario, "the grid has no wind farms"))
        return warnings
    if wind_source(system, scenario) == "synthetic":
        return list(_synthetic(system))
    wind = RecordedWind.of(system, scenario.start)
    return [
        *_unused_keys(scenario, "the weather is recorded"),
        *_foresight(system, scenario),
        *_spread(wind, scenario),
        *_members(wind, scenario),
    ]


def wind_varies(system: System, scenario: Scenario) -> bool:
    """Whether members face different wind."""
    if wind_source(system, scenario) == "synthetic":
        return any(farm.max_mw for farm in system.wind)
    return RecordedWind.of(system, scenario.start).can_resample


def _unused_keys(scenario: Scenario, cause: str) -> Iterator[str]:
    for key in ("mean_speed_ms", "unpredictable_share"):
        if getattr(scenario.weather, key) != getattr(WeatherSettings(), key):
            yield f"weather.{key}: has no effect, as it shapes synthetic wind and {cause}"


def _synthetic(system: System) -> Iterator[str]:
    if names := [farm.name for farm in system.wind if farm.available_mw is not None]:
        yield f"weather.source: the weather is synthetic, so the series of {_few(names)} go unused"
    names = [farm.name for farm in system.wind if position(farm, system) is None]
    if names and len(system.wind) > 1:
        yield (
            f"no latitude and longitude for {_few(names)}: wind farms without them are taken to"
            f" stand {ASSUMED_SPACING_KM:g} km from each other, around the centre of any others"
        )


def _foresight(system: System, scenario: Scenario) -> Iterator[str]:
    profiles = {farm.name: farm.available_mw for farm in system.wind if farm.available_mw}
    if names := [name for name, p in profiles.items() if p.series and not has_errors(p)]:
        yield (
            f"the wind at {_few(names)} is forecast with perfect foresight, as one series is both"
            " forecast and actual; give both, or set weather.source to 'synthetic'"
        )
    if scenario.market.lookahead_hours > 24 and any(map(has_errors, profiles.values())):
        yield (
            "market.lookahead_hours: the recorded wind forecast is a day-ahead one, so it is too"
            f" good for a look-ahead of {scenario.market.lookahead_hours} hours"
        )


def _spread(wind: RecordedWind, scenario: Scenario) -> Iterator[str]:
    if not any(map(has_errors, wind.profiles)):
        return
    past_days = max(0, -wind.error_days.start)
    if wind.repeats:
        yield (
            "wind series without dates have no past, so forecast scenarios have no spread at first;"
            " once the series repeat, the scenarios include the true wind"
        )
    elif past_days < LIKE_DAYS:
        yield (
            f"start: the wind record has {past_days} whole days before {scenario.start}, and the"
            f" spread of a forecast needs {LIKE_DAYS}; scenarios will have too little spread, or"
            " none, until the run has seen the rest"
        )
    if scenario.forecast.scenarios > LIKE_DAYS:
        yield (
            f"forecast.scenarios: a recorded forecast has at most {LIKE_DAYS} different scenarios,"
            f" so {scenario.forecast.scenarios} will hold repeats"
        )


def _members(wind: RecordedWind, scenario: Scenario) -> Iterator[str]:
    if scenario.members == 1:
        return
    days = wind.error_days
    if not wind.can_resample:
        yield _identical(scenario, "resampling needs forecast errors on two whole days or more")
    elif len(days) < _FEW_DONOR_DAYS:
        yield (
            f"members: only {len(days)} days of wind forecast errors can be resampled, so members"
            " may differ too little, and their wind energy may be biased"
        )


def _identical(scenario: Scenario, cause: str) -> str:
    return f"members: all {scenario.members} members will face the same weather, as {cause}"


def _few(names: list[str]) -> str:
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return ", ".join(f"'{name}'" for name in names[:3]) + more
