from datetime import date

import pytest
from weather.wind_cases import farm, recorded_farm, scenario, system_of

from cosim.errors import InputError
from cosim.forecast import Wind, open_source, wind_warnings
from cosim.system import Profile

YEAR = recorded_farm([40] * 8784, [50] * 8784)
WEEK = recorded_farm([40] * 168, [50] * 168)
JANUARY = {"start": date(2020, 1, 3)}


def check_wind(system, case):
    return list(wind_warnings(Wind.of(system, case, open_source(system, case))))


@pytest.mark.parametrize(
    ("farms", "source", "method"),
    [
        ([YEAR], "recorded", "recorded"),
        ([farm(profile=Profile(30.0))], "recorded", "recorded"),
        ([farm()], "synthetic", "ensemble"),
        ([], "synthetic", "ensemble"),
    ],
)
def test_defaults_follow_the_grid_and_warn_of_nothing(farms, source, method):
    arguments = system_of(*farms), scenario()
    resolved = Wind.of(*arguments, open_source(*arguments)).scenario
    assert (resolved.weather.source, resolved.forecast.method) == (source, method)
    assert check_wind(*arguments) == []


@pytest.mark.parametrize(
    ("farms", "keys", "message"),
    [
        ([YEAR, farm("bare")], {}, "weather.source: .*'bare' has no series"),
        ([farm()], {"weather": {"source": "recorded"}}, "weather.source: .*'w' has no series"),
        ([YEAR], {"forecast": {"method": "ensemble"}}, "forecast.method: .*set it to 'recorded'"),
        ([farm()], {"forecast": {"method": "recorded"}}, "forecast.method: .*set it to 'ensemble'"),
        ([WEEK], {"forecast": {"method": "arima"}, **JANUARY}, "14 days .* has 0 before"),
        ([farm(profile=Profile(30.0))], {"forecast": {"method": "svr"}}, "no dated history"),
    ],
)
def test_refusals(farms, keys, message):
    with pytest.raises(InputError, match=message):
        check_wind(system_of(*farms), scenario(**keys))


@pytest.mark.parametrize(
    ("farms", "keys", "words"),
    [
        ([], {"members": 3}, "all 3 members will face the same weather"),
        ([recorded_farm([40] * 8784, [40] * 8784)], {"members": 2}, "the same weather"),
        ([recorded_farm([40] * 24, [50] * 24, None)], {"members": 2}, "the same weather"),
        ([WEEK], {"members": 2, **JANUARY}, "only 7 days"),
        ([WEEK], JANUARY, "2 whole days before 2020-01-03"),
        ([recorded_farm([40] * 48, [50] * 48, None)], {}, "without dates"),
        ([recorded_farm([40] * 8784)], {}, "perfect foresight"),
        ([YEAR], {"market": {"lookahead_hours": 48}}, "too good"),
        ([YEAR], {"forecast": {"scenarios": 31}}, "repeats"),
        ([YEAR], {"weather": {"mean_speed_ms": 9.0}}, "weather.mean_speed_ms: has no effect"),
        ([YEAR], {"forecast": {"other_farms": False}}, "forecast.other_farms: has no effect"),
        ([farm()], {"weather": {"inflation": False}}, "weather.inflation: has no effect"),
        ([farm()], {"forecast": {"draws": 50}}, "forecast.draws: has no effect"),
        ([YEAR], {"weather": {"source": "synthetic"}}, "the series of 'w' go unused"),
        ([farm("a", 0), farm("b")], {}, "no latitude and longitude for 'b'"),
    ],
)
def test_warnings(farms, keys, words):
    assert any(words in warning for warning in check_wind(system_of(*farms), scenario(**keys)))
