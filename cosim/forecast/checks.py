"""What a user should know about the wind before a run."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from cosim.forecast.choice import wind_source
from cosim.forecast.recorded import LIKE_DAYS
from cosim.forecast.training_checks import training_warnings
from cosim.forecast.wind import Wind
from cosim.settings import ForecastSettings, Scenario, Section
from cosim.system import System
from cosim.weather.recorded import RecordedWind, has_errors
from cosim.weather.sites import ASSUMED_SPACING_KM, position

_FEW_DONOR_DAYS = 60
_OUTSIDE = ("wrf", "netcdf", "table")
_FROM_FILES = ("attached", *_OUTSIDE)
_FROM_SPEEDS = ("synthetic", "qg", *_FROM_FILES)
# The weather that each key shapes, and the forecast methods that each key serves.
_WEATHER_KEYS = {
    "mean_speed_ms": ("synthetic", "qg"),
    "unpredictable_share": ("synthetic",),
    "inflation": ("qg",),
    "path": _FROM_FILES,
    "truth_path": _OUTSIDE,
    "record_start": _FROM_FILES,
    "utc_offset_h": _FROM_FILES,
    "unit": _FROM_FILES,
    "height_m": _FROM_FILES,
    "farms": ("attached", "table"),
    "curve": _FROM_SPEEDS,
    "hub_height_m": _FROM_FILES,
    "shear": _FROM_FILES,
}
_FORECAST_KEYS = {
    "training_days": ("persistence", "beta", "arima", "svr", "boosted"),
    "select_features": ("svr",),
    "other_farms": ("boosted",),
}


def wind_warnings(wind: Wind) -> Iterator[str]:
    system, scenario = wind.system, wind.scenario
    if not system.wind:
        cause = "the grid has no wind farms"
        for key in _changed(scenario.weather, _WEATHER_KEYS):
            yield f"weather.{key}: has no effect, as {cause}"
        if scenario.members > 1 and not (scenario.load.forecast_error or scenario.outages.random):
            yield _identical(scenario, cause)
        return
    source = "attached" if scenario.weather.attached else wind_source(system, scenario)
    yield from _unused_keys(scenario, source, wind.method, [other.method for other in wind.others])
    yield from wind.source.warnings
    if source == "recorded":
        recorded = RecordedWind.of(system, scenario.start)
        yield from _foresight(system, scenario, wind.method)
        if wind.method == "recorded":
            yield from _spread(recorded, scenario)
        yield from _members(recorded, scenario)
    elif source != "attached":
        yield from _unused_series(system, source)
    if source in ("synthetic", "qg"):
        yield from _unplaced(system)
    elif wind.trained_methods:
        data = wind.source.training(scenario.forecast.training_days, wind.leads)
        for method in sorted(wind.trained_methods):
            yield from training_warnings(data, range(len(data.names)), method)


def _changed(section: Section, keys: Iterable[str]) -> list[str]:
    default = type(section)()
    return [key for key in keys if getattr(section, key) != getattr(default, key)]


def unused_forecast_keys(
    forecast: ForecastSettings, method: str, others: Iterable[str] = ()
) -> Iterator[str]:
    for key in _changed(forecast, _FORECAST_KEYS):
        if not {method, *others} & {*_FORECAST_KEYS[key]}:
            yield f"forecast.{key}: has no effect on the '{method}' forecast"


def _unused_keys(scenario: Scenario, source: str, method: str, others: list[str]) -> Iterator[str]:
    weather = {"attached": "measured", "recorded": "the grid's own series"}.get(source, source)
    for key in _changed(scenario.weather, _WEATHER_KEYS):
        if source not in _WEATHER_KEYS[key]:
            yield f"weather.{key}: has no effect, as the weather is {weather}"
    tables = (scenario.grid.path, scenario.grid.load_profile, Path(scenario.weather.curve).suffix)
    if source not in ("attached", "table") and not any(tables):
        for key in _changed(scenario.files, type(scenario.files).model_fields):
            yield f"files.{key}: has no effect, as none of your tables is read"
    forecast = scenario.forecast
    yield from unused_forecast_keys(forecast, method, others)
    made = (forecast.draws or forecast.scenarios) if forecast.resampling else forecast.path_count
    if made < forecast.scenarios:
        key = "draws" if forecast.resampling else "paths"
        yield f"forecast.{key}: gives only {made} of the {forecast.scenarios} scenarios"
    if forecast.sharing == "pooled":  # whose own draws these keys shape too
        return
    if forecast.draws and not forecast.resampling:
        yield "forecast.draws: has no effect without forecast.resampling"
    if forecast.latin_hypercube and forecast.resampling in (None, "weighted"):
        yield "forecast.latin_hypercube: has no effect unless forecast.resampling is a covariance"


def _unused_series(system: System, source: str) -> Iterator[str]:
    if names := [farm.name for farm in system.wind if farm.available_mw is not None]:
        yield f"weather.source: the weather is {source}, so the series of {_few(names)} go unused"


def _unplaced(system: System) -> Iterator[str]:
    names = [farm.name for farm in system.wind if position(farm, system) is None]
    if names and len(system.wind) > 1:
        yield (
            f"no latitude and longitude for {_few(names)}: wind farms without them are taken to"
            f" stand {ASSUMED_SPACING_KM:g} km from each other, around the centre of any others"
        )


def _foresight(system: System, scenario: Scenario, method: str) -> Iterator[str]:
    profiles = {farm.name: farm.available_mw for farm in system.wind if farm.available_mw}
    names = [name for name, p in profiles.items() if p.series and not has_errors(p)]
    if names and method == "recorded":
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
    if scenario.forecast.path_count > LIKE_DAYS:
        yield (
            f"forecast.scenarios: a recorded forecast has at most {LIKE_DAYS} different scenarios,"
            f" so {scenario.forecast.path_count} will hold repeats"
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
