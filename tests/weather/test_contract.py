"""What holds for every source of wind."""

import numpy as np
import pytest
from weather.wind_cases import assert_same, recorded_farm, scenario, system_of

from cosim.forecast import wind_for
from cosim.weather.record import FIRST_HOUR

SERIES_MW = np.random.default_rng(0).uniform(0, 100, (3, 2, 24 * 220))
SYSTEM = system_of(*(recorded_farm(*pair, name=f"w{i}") for i, pair in enumerate(SERIES_MW)))


@pytest.fixture(params=["recorded", "synthetic"])
def case(request):
    return scenario(weather={"source": request.param}, forecast={"scenarios": 7})


@pytest.mark.parametrize("hours", [1, 24])
def test_forecast_opens_with_the_observation_and_stays_in_bounds(case, hours):
    truth, forecaster = wind_for(SYSTEM, case, 1, 30)
    forecast = forecaster.forecast(truth.until(6), 6, hours)
    power_mw = forecast.scenarios.power_mw
    assert truth.last_hour == 29
    assert power_mw.shape == (7, hours, 3)
    assert forecast.scenarios.weight.sum() == pytest.approx(1)
    assert (power_mw[:, 0] == truth.power(6, 1)).all()
    assert (forecast.mean_mw[0] == truth.power(6, 1)).all()
    for values in (truth.power_mw, forecast.mean_mw, power_mw):
        assert ((values >= 0) & (values <= 100)).all()


def test_later_truth_changes_no_forecast(case):
    truth, forecaster = wind_for(SYSTEM, case, 1, 72)
    before = forecaster.forecast(truth.until(12), 24, 48)
    for values in (truth.power_mw, truth.speed_ms):
        if values is not None:
            values[13 - FIRST_HOUR :] = 5.0
    assert_same(before, forecaster.forecast(truth.until(12), 24, 48))


def test_neither_run_length_nor_order_of_calls_matters(case):
    short, forecaster = wind_for(SYSTEM, case, 2, 37)
    long, other = wind_for(SYSTEM, case, 2, 500)
    np.testing.assert_array_equal(short.power_mw, long.until(36).power_mw)
    other.forecast(long.until(300), 300, 4)
    assert_same(
        forecaster.forecast(short.until(-12), 0, 36), other.forecast(long.until(-12), 0, 36)
    )


def test_seed_and_member_each_change_the_wind(case):
    cases = [(case, 1), (case, 2), (case.model_copy(update={"seed": 2}), 1)]
    assert len({wind_for(SYSTEM, *pair, 120)[0].power_mw.tobytes() for pair in cases}) == 3


def test_no_farms(case):
    truth, forecaster = wind_for(system_of(), case, 1, 24)
    assert truth.power(0, 24).shape == (24, 0)
    assert forecaster.forecast(truth.until(-12), 0, 24).mean_mw.shape == (24, 0)
