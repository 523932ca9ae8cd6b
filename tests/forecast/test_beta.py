"""The Beta forecast, against Lujano-Rojas et al., scipy and series of a known law."""

import numpy as np
import pytest
from forecast.simulated_shares import ask, autoregression, coverage, record, trained
from scipy import stats

from cosim.forecast.models.beta.distribution import Beta
from cosim.forecast.models.beta.guided import Curve, Outlooks
from cosim.market.forecasts import LEVELS
from cosim.system.wind_data import Guidance

# Hours 1, 4, 5, 6, 11, 14, 15 and 24 of their Table 3: alpha, beta, forecast, maximum, minimum.
TABLE_3 = [
    (2.860350, 10.42120, 35.87775463, 150, 4.545437013),
    (3.406050, 17.10470, 26.80320913, 150, 2.272724935),
    (2.762190, 4.30981, 23.59278973, 56.817994810, 2.272724935),
    (1.884270, 3.81715, 17.28766489, 52.272622080, 0),
    (0.725405, 2.76941, 23.59664687, 113.63598960, 0),
    (0.405002, 1.09549, 30.64876957, 113.63598960, 0),
    (0.363353, 1.19035, 26.52163851, 113.63598960, 0),
    (1.585750, 9.93250, 19.40137314, 140.90874030, 0),
]
AR1 = 0.5 + 0.08 * autoregression(8_000, farms=2, correlation=0.7)


@pytest.fixture(scope="module")
def model():
    return trained("beta", record(AR1))


@pytest.mark.parametrize(("alpha", "beta", "forecast_mw", "high", "low"), TABLE_3)
def test_the_published_forecast_is_the_mean(alpha, beta, forecast_mw, high, low):
    exact = stats.beta(alpha, beta, low, high - low)
    ours = Beta.of_moments(forecast_mw, exact.var(), low, high)
    # The published means are up to 0.2% from those of the published shapes.
    assert (ours.alpha, ours.beta) == pytest.approx((alpha, beta), rel=0.005)
    ours = Beta.of_moments(exact.mean(), exact.var(), low, high)
    assert (ours.alpha, ours.beta, ours.mean) == pytest.approx((alpha, beta, exact.mean()))
    assert ours.quantile(LEVELS) == pytest.approx(exact.ppf(LEVELS))
    assert ours.level(exact.ppf(LEVELS)) == pytest.approx(LEVELS)


def test_no_variance_is_certainty():
    certain = Beta.of_moments([0, 0.3, 1], 0)
    assert (certain.quantile(LEVELS[:, None]) == [0, 0.3, 1]).all()
    assert list(certain.level(np.full(3, 0.3))) == [1, 1, 0]


@pytest.mark.parametrize(("mean", "variance"), [(0.5, 0.25), (0, 0.01), (1.1, 0), (0.5, np.nan)])
def test_impossible_moments_are_refused(mean, variance):
    with pytest.raises(ValueError, match="no Beta"):
        Beta.of_moments(mean, variance)


@pytest.mark.parametrize("age_h", [0, 5])
def test_mean_and_variance_by_lead_are_those_of_an_ar1(model, age_h):
    known = np.array([[0.6, 0.4], *[[np.nan] * 2] * age_h])
    forecast = ask(model, record(known), paths=2_000)
    fade = 0.9 ** (np.arange(1, 25) + age_h)[:, None]
    deviation = 0.08 * np.sqrt(1 - fade**2) * np.ones(2)
    assert forecast.mean_mw == pytest.approx(0.5 + fade * [0.1, -0.1], abs=0.015)
    assert forecast.scenarios.power_mw.std(axis=0) == pytest.approx(deviation, rel=0.08)


def test_paths_are_joined_over_hours_and_farms(model):
    paths = ask(model, record(AR1), paths=1_000).scenarios.power_mw
    assert np.corrcoef(paths[:, -1].T)[0, 1] == pytest.approx(0.7, abs=0.07)
    assert np.corrcoef(paths[:, -2:, 0].T)[0, 1] == pytest.approx(0.9, abs=0.03)


@pytest.mark.slow
def test_intervals_cover_fresh_wind_at_every_lead(model):
    fresh = record(0.5 + 0.08 * autoregression(6_000, farms=2, seed=5))
    covered = coverage(model, fresh, range(100, 5_900, 29), leads=12)
    assert covered.mean() == pytest.approx(0.9, abs=0.025)
    assert covered == pytest.approx(0.9, abs=0.05)


def test_a_true_beta_is_recovered_from_speed_and_direction_at_each_level():
    rng = np.random.default_rng(0)
    speed, direction = rng.uniform(0, 12, (2, 12_100, 1)) * np.array([1, 30])[:, None, None]
    mean = 0.1 + 0.7 * (speed / 12) ** 2 + 0.1 * speed / 12 * np.sin(np.radians(direction))
    size = 40 - 35 * mean  # alpha + beta: high levels are less sure
    parts = [Guidance.of_series(x, "share", 24) for x in (speed, direction)]
    values = np.concatenate([part.values for part in parts], axis=-1)
    guidance = Guidance(parts[0].issued, values, ("speed_ms", "direction_deg"))
    data = record(rng.beta(size * mean, size * (1 - mean)), guidance).until(12_000)
    true = stats.beta(size * mean, size * (1 - mean)).ppf(LEVELS[:, None, None])[:, 12_001:12_025]
    assert ask(trained("beta", data), data).quantiles() == pytest.approx(true, abs=0.03)


def test_training_sees_the_guidance_that_a_forecast_would_have():
    rng = np.random.default_rng(0)
    values = rng.random((30, 20, 1, 1))
    values[rng.random(values.shape) < 0.3] = np.nan
    guidance = Guidance(5 + np.cumsum(rng.integers(1, 25, 30)), values, ("share",))
    same = Curve({"share": np.array([0.0, 1.0])}, np.array([0.0, 0.0, 1.0]))
    outlooks, hours = Outlooks.of(guidance, 0, same, 12), np.arange(guidance.issued[-1] + 30)
    true = np.array([guidance.latest(now, now, 13)[0][:, 0, 0] for now in hours])
    ours = np.column_stack([outlooks.at(hours, lead) for lead in range(13)])
    np.testing.assert_allclose(ours, true)


def test_hours_beyond_the_guidance_fall_back_on_the_climate():
    share = 0.5 + 0.08 * autoregression(3_000, phi=0)
    data = record(share, Guidance.of_series(share, "share", 6)).until(2_879)
    forecast = ask(trained("beta", data), data)  # at an issue, which reaches 18 hours
    width = np.ptp(forecast.quantiles()[:, :, 0], axis=0)
    assert forecast.mean_mw[:18] == pytest.approx(share[2_880:2_898], abs=1e-3)
    assert width[:18].max() < 1e-3
    assert width[18:] == pytest.approx(2 * 1.645 * 0.08, rel=0.05)
