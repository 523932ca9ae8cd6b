"""`boosted` and `persistence`, on records whose best forecast is known."""

from dataclasses import replace

import numpy as np
import pytest
from forecast.simulated_shares import ask, autoregression, coverage, record, trained
from weather.wind_cases import assert_same

from cosim.forecast.models import Terms, fit
from cosim.forecast.models.copula import Copula
from cosim.settings import ForecastSettings
from cosim.system.wind_data import Guidance

TRAINING_H, PHI = 24 * 120, 0.9
HOURS = TRAINING_H + 3_000
ISSUES = range(TRAINING_H, HOURS - 24, 24)
LEADS = np.arange(1, 13)
TWO = record(0.5 + 0.1 * autoregression(HOURS, PHI, farms=2, correlation=0.7))


@pytest.fixture(scope="module", params=["boosted", "persistence"])
def model(request):
    return request.param, trained(request.param, TWO.until(TRAINING_H - 1), leads=12)


def misses(model, data, leads):
    """(issue, lead, farm)."""
    means = np.array([ask(model, data.until(now), leads, 1).mean_mw for now in ISSUES])
    return means - np.array([data.share[now + 1 : now + 1 + leads] for now in ISSUES])


def rms(values, axis=None):
    return np.sqrt(np.square(values).mean(axis))


def test_the_mean_and_intervals_of_an_autoregression(model):
    method, model = model
    kept = PHI**LEADS if method == "boosted" else np.ones(len(LEADS))
    for now in ISSUES[:40:10]:
        mean = ask(model, TWO.until(now), 12).mean_mw
        assert rms(mean - (0.5 + kept[:, None] * (TWO.share[now] - 0.5))) < 0.025
    assert coverage(model, TWO, ISSUES, 12).mean() == pytest.approx(0.9, abs=0.04)


def test_paths_keep_the_correlation_of_farms_and_hours(model):
    paths = ask(model[1], TWO, 12, 4_000).scenarios.power_mw
    variance = 1 - PHI ** (2 * LEADS)
    assert np.corrcoef(paths[:, 5].T)[0, 1] == pytest.approx(0.7, abs=0.1)
    over_hours = PHI**3 * np.sqrt(variance[2] / variance[5])
    assert np.corrcoef(paths[:, [2, 5], 0].T)[0, 1] == pytest.approx(over_hours, abs=0.1)


def test_an_old_measurement_leaves_more_doubt(model):
    stale = replace(TWO, share=np.concatenate([TWO.share, np.full((8, 2), np.nan)]))
    fresh, old = (np.ptp(ask(model[1], data, 1).quantiles(), axis=0) for data in (TWO, stale))
    assert (old > 1.5 * fresh).all()


def test_a_farm_upwind_helps_only_if_it_may_be_used():
    series = 0.5 + 0.1 * autoregression(HOURS + 1, PHI)[:, 0]
    data = record(np.column_stack([series[1:], series[:-1]]))  # the second is an hour behind

    def fitted(data, other_farms):
        settings = ForecastSettings(other_farms=other_farms)
        terms = Terms(issues={0: 1}, farms=(1,), settings=settings)
        return fit("boosted", data.until(TRAINING_H - 1), terms)

    def error(model):
        means = [ask(model, data.until(now), 1, 1).mean_mw.item() for now in ISSUES]
        return rms(np.array(means) - data.share[np.array(ISSUES) + 1, 1])

    alone, best_alone = fitted(data, False), 0.1 * np.sqrt(1 - PHI**2)
    assert error(alone) == pytest.approx(best_alone, rel=0.2)
    assert error(fitted(data, True)) < best_alone / 2
    other = record(data.share * [0.3, 1])
    assert_same(ask(alone, data, 1), ask(fitted(other, False), other, 1))


def test_a_weather_forecast_is_used_and_missed():
    signal, error = autoregression(HOURS + 24, PHI, farms=2).T
    issued = np.arange(0, HOURS, 12)
    speed_ms = (8 + 2 * signal)[issued[:, None] + np.arange(1, 25), None, None]
    share = (0.5 + 0.12 * signal + 0.03 * error)[:HOURS, None]
    data = record(share, Guidance(issued, speed_ms, ("speed_ms",)))
    model = trained("boosted", data.until(TRAINING_H - 1))
    assert rms(misses(model, data, 24)[:, 12:]) == pytest.approx(0.03, rel=0.2)
    blind = record(share, Guidance(issued[:1], speed_ms[:1], ("speed_ms",)))
    assert coverage(model, blind, ISSUES).mean() > 0.8


@pytest.mark.parametrize("gaps", ["short record", "scattered", "two records that hardly meet"])
def test_gaps_do_not_weaken_the_copula(gaps):
    scores = autoregression(8 * 4_000, 0.8, farms=3, correlation=0.7).reshape(-1, 8, 3)
    between = np.full((3, 3), 0.7) + 0.3 * np.eye(3)
    expected = np.kron(0.8 ** abs(np.arange(8)[:, None] - np.arange(8)), between)
    if gaps == "scattered":
        scores[np.random.default_rng(1).random(scores.shape) < 0.15] = np.nan
    else:
        scores[:3_000, :, 1] = np.nan
        scores[3_600:, :, 2] = scores[3_600:, :, 2] if gaps == "short record" else np.nan
    factor = Copula.of(scores).factor.reshape(24, -1)
    np.testing.assert_allclose(factor @ factor.T, expected, atol=0.08)


def test_the_copula_draws_with_the_correlation_of_its_scores():
    scores = autoregression(600, farms=3, correlation=0.5).reshape(300, 2, 3)
    draws = Copula.of(scores).draw(2, 100_000, np.random.default_rng(0)).reshape(-1, 6)
    np.testing.assert_allclose(np.cov(draws.T), np.corrcoef(scores.reshape(-1, 6).T), atol=0.02)
