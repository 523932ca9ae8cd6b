from itertools import pairwise
from math import exp, pi, sqrt

import numpy as np
import pytest
from scipy import integrate, stats
from weather.wind_cases import FALSE_ALARM, assert_mean, farm, scenario, system_of

from cosim.forecast import wind_for
from cosim.system import Bus
from cosim.weather.climate import Climate
from cosim.weather.curve import PowerCurve
from cosim.weather.sites import distances_km

PAIR = system_of(farm("south", 0), farm("north", 200))
LEADS_H = [1, 3, 12, 36]


def weibull(mean_ms):
    return stats.weibull_min(2, scale=2 * mean_ms / sqrt(pi))


@pytest.fixture(scope="module")
def trials():
    """Independent members: the truth, and a forecast of hours 1 to 36 issued in hour 0."""
    case = scenario(forecast={"scenarios": 9})
    winds = [wind_for(PAIR, case, member, 37) for member in range(1500)]
    made = [forecaster.forecast(truth.until(0), 1, 36) for truth, forecaster in winds]
    return {
        "speed": np.array([truth.speed_ms for truth, _ in winds]),
        "true": np.array([truth.power(1, 36) for truth, _ in winds]),
        "mean": np.array([forecast.mean_mw for forecast in made]),
        "scenarios": np.array([forecast.scenarios.power_mw for forecast in made]),
    }


def test_power_curve():
    speeds = np.array([0, 3, 6, 12, 25, 25.01])
    assert PowerCurve().share(speeds) == pytest.approx([0, 0, 189 / 1701, 1, 1, 0])


@pytest.mark.parametrize("row", [0, -1])
def test_speed_is_weibull_from_the_first_hour_on(trials, row):
    assert stats.kstest(trials["speed"][:, row, 1], weibull(8).cdf).pvalue > FALSE_ALARM


@pytest.mark.parametrize(("lag_h", "other"), [(0, 1), (1, 0), (24, 0), (24, 1)])
def test_correlation_in_space_and_time(lag_h, other):
    case = scenario(weather={"mean_speed_ms": 6.0, "unpredictable_share": 0.4})
    speeds = np.array([wind_for(PAIR, case, m, 1500)[0].speed_ms for m in range(40)])
    score = stats.norm.ppf(weibull(6).cdf(speeds))
    km = 200 * other
    expected = 0.6 * exp(-lag_h / 36 - km / 300) + 0.4 * exp(-lag_h / 24 - km / 150)
    # The variogram, as it tells a correlation near 1 far more sharply than a product does.
    gaps = score[:, lag_h:, other] - score[:, : score.shape[1] - lag_h, 0]
    assert_mean(np.mean(gaps**2, axis=1) / 2, 1 - expected)


@pytest.mark.parametrize("mean_ms", [1, 8, 25])
@pytest.mark.parametrize(("mean", "deviation"), [(0, 1), (-1.2, 0.15), (0.9, 0.01), (3.3, 0.5)])
def test_expected_power_matches_adaptive_quadrature(mean_ms, mean, deviation):
    def power(score):
        speed = weibull(mean_ms).isf(stats.norm.sf(score))
        return min(max((speed**3 - 27) / 1701, 0), 1) * (speed <= 25)

    low, high = mean - 8 * deviation, mean + 8 * deviation
    corners = np.clip(stats.norm.isf(weibull(mean_ms).sf([3, 12, 25])), low, high)
    density = stats.norm(mean, deviation).pdf
    exact = sum(integrate.quad(lambda z: power(z) * density(z), *c)[0] for c in pairwise(corners))
    found = Climate(mean_ms).expected_share(np.array([mean]), np.array([deviation]))
    assert found == pytest.approx([exact], abs=1e-8)


@pytest.mark.parametrize("lead_h", LEADS_H)
@pytest.mark.parametrize("farms", [[0], [0, 1]], ids=["farm", "fleet"])
def test_rank_histogram_is_flat(trials, lead_h, farms):
    true = trials["true"][:, lead_h - 1, farms].sum(axis=-1)[:, None]
    scenarios = trials["scenarios"][:, :, lead_h - 1, farms].sum(axis=-1)
    ties = np.random.default_rng(0).integers((scenarios == true).sum(axis=1) + 1)
    counts = np.bincount((scenarios < true).sum(axis=1) + ties, minlength=10)
    assert stats.chisquare(counts).pvalue > FALSE_ALARM


def test_scenarios_ramp_like_the_truth(trials):
    true, drawn = (np.diff(trials[key], axis=-2) ** 2 for key in ("true", "scenarios"))
    assert_mean(drawn.mean(axis=(1, 2)) - true.mean(axis=1), 0)


def test_mean_is_unbiased_at_low_and_high_forecasts(trials):
    error = trials["true"] - trials["mean"]
    for level in (trials["mean"] < 30, trials["mean"] > 60):
        assert_mean((error * level).mean(axis=(1, 2)), 0)


def test_error_grows_with_lead(trials):
    squares = np.square(trials["true"] - trials["mean"]).mean(axis=2)
    for near, far in pairwise(LEADS_H):
        growth = stats.ttest_rel(squares[:, far - 1], squares[:, near - 1], alternative="greater")
        assert growth.pvalue < FALSE_ALARM


def test_scenarios_of_a_late_window_average_to_the_mean():
    truth, forecaster = wind_for(PAIR, scenario(forecast={"scenarios": 10_000}), 0, 24)
    forecast = forecaster.forecast(truth.until(-12), 0, 24)
    assert_mean(forecast.scenarios.power_mw[:, [0, 23]], forecast.mean_mw[[0, 23]])


def test_farms_at_one_spot_share_their_wind():
    system = system_of(farm("a"), farm("b"), farm("c", 50), bus=Bus("a", "1", 0.0, 0.0))
    speed_ms = wind_for(system, scenario(), 0, 48)[0].speed_ms
    np.testing.assert_allclose(speed_ms[:, 0], speed_ms[:, 1], rtol=1e-9)
    assert not np.allclose(speed_ms[:, 0], speed_ms[:, 2])


def test_distances():
    apart_km = distances_km(system_of(farm("a", 0), farm("b", 200), farm("c"), farm("d")))
    assert apart_km[0, 1] == pytest.approx(200, abs=0.01)
    assert apart_km[2, 3] == pytest.approx(100)
    assert apart_km[2, 0] == pytest.approx(apart_km[2, 1])
