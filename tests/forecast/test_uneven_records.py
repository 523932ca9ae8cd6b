"""Records whose farms were not measured alike."""

from datetime import datetime

import numpy as np
import pytest
from forecast.simulated_shares import autoregression

from cosim.forecast.models import Terms, fit
from cosim.forecast.training_checks import training_warnings
from cosim.settings import ForecastSettings
from cosim.system.wind_data import FarmData, Guidance

HOURS = 24 * 240


def two_farms(seed=0):
    share = 0.5 + 0.1 * autoregression(HOURS, 0.8, farms=2, correlation=0.8, seed=seed)
    return FarmData(datetime(2020, 1, 1), ("old", "new"), share)


def trained(method, data, leads):
    return fit(method, data, Terms(issues={11: leads}, farms=(0, 1), settings=ForecastSettings()))


@pytest.mark.parametrize("method", ["persistence", "arima", "beta", "svr", "boosted"])
def test_a_farm_with_a_short_record_stays_correlated_with_the_others(method):
    """Over three records, as the 40 days of one tell it only to about 0.05."""
    found = []
    for data in map(two_farms, range(3)):
        data.share[: -24 * 40, 1] = np.nan
        forecast = trained(method, data, 4).predict(data, 4, 4_000, np.random.default_rng(0))
        found.append(np.corrcoef(forecast.scenarios.power_mw[:, -1].T)[0, 1])
    assert np.mean(found) == pytest.approx(0.8, abs=0.12)


def test_svr_widens_after_a_gap_though_trained_for_one_hour():
    data = two_farms()
    model = trained("svr", data, 1)
    data.share[-12:] = np.nan
    low, *_, high = model.predict(data, 1, 10, np.random.default_rng(0)).quantiles()
    np.testing.assert_allclose(high - low, 2 * 1.645 * 0.1, rtol=0.2)


@pytest.mark.parametrize("method", ["beta", "svr", "boosted"])
def test_weather_forecasts_that_begin_after_training_are_not_used(method):
    data = two_farms().since(HOURS - 24 * 20)
    guidance = Guidance(np.array([data.now]), np.full((1, 4, 2, 1), 9.0), ("speed_ms",))
    guided = FarmData(data.start, data.names, data.share, guidance)
    model = trained(method, guided.until(data.now - 1), 4)
    means = [model.predict(one, 4, 5, np.random.default_rng(0)).mean_mw for one in (data, guided)]
    np.testing.assert_array_equal(*means)


def test_farms_that_were_hardly_measured_together_are_told_of():
    data = two_farms()
    assert not list(training_warnings(data, (0, 1), "beta"))
    data.share[1_000:, 0] = data.share[:900, 1] = np.nan
    (warning,) = training_warnings(data, (0, 1), "beta")
    assert "'old' and 'new' were measured together for only 100 hours" in warning
