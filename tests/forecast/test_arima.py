"""The ARIMA bootstrap, against statsmodels, closed forms and series of a known law."""

import numpy as np
import pytest
from forecast.simulated_shares import ask, autoregression, coverage, record, trained
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.stats import norm

from cosim.forecast.models.arima.bootstrap import Bootstrap
from cosim.forecast.models.arima.bounds import bounded
from cosim.forecast.models.arima.estimate import Arma, Sample, select
from cosim.forecast.models.arima.residuals import drawn_hours, table, variance_terms

LEADS = np.arange(1, 25)
AR1 = 0.5 + 0.08 * autoregression(8_000, farms=2, correlation=0.7)  # far from both bounds


def arma(ar, ma, hours=3_000):
    shocks = np.random.default_rng(1).standard_normal(hours)
    return 5 + lfilter([1, *ma], [1, *np.negative(ar)], shocks)


def refit(series, p, q):
    return Sample.of(series, p).fitted(Arma(0.0, np.zeros(p), np.zeros(q)))


@pytest.fixture(scope="module")
def model():
    return trained("arima", record(AR1))


@pytest.mark.parametrize(
    ("ar", "ma", "missing"),
    [([0.9], [], 0), ([0.8], [0.4], 0), ([1.2, -0.4], [0.5, 0.3], 0), ([0.8], [0.4], 0.03)],
)
def test_estimates_are_within_a_standard_error_of_exact_likelihood(ar, ma, missing):
    from statsmodels.tsa.arima.model import ARIMA

    series = arma(ar, ma, 1_000)
    series[np.random.default_rng(2).random(len(series)) < missing] = np.nan
    exact, ours = ARIMA(series, order=(len(ar), 0, len(ma))).fit(), refit(series, len(ar), len(ma))
    assert (abs([ours.mean, *ours.ar, *ours.ma] - exact.params[:-1]) < exact.bse[:-1]).all()


@pytest.mark.parametrize(("ar", "ma"), [([0.9], []), ([1.2, -0.5], []), ([0.7], [0.6, 0.4])])
def test_the_chosen_order_gives_the_true_response_to_a_shock(ar, ma):
    chosen, residuals = select(arma(ar, ma, 10_000))
    impulse = np.eye(12)[0]
    true = lfilter([1, *ma], [1, *np.negative(ar)], impulse)
    assert chosen.series(impulse) - chosen.mean == pytest.approx(true, abs=0.06)
    assert np.nanstd(residuals) == pytest.approx(1, abs=0.03)


def test_terms_that_add_nothing_are_mostly_left_out():
    models = [select(series)[0] for series in autoregression(300, farms=20).T]
    assert sum((len(one.ar), len(one.ma)) == (1, 0) for one in models) >= 10


def test_stability_is_that_of_the_roots():
    for ar in np.random.default_rng(0).uniform(-1.2, 1.2, (200, 3)):
        assert Arma(0.0, ar, np.zeros(0)).stable == (abs(np.roots([1, *-ar])).max() < 0.999)
    assert refit(1.01 ** np.arange(300.0), 1, 0).ar[0] < 1


def test_replicates_vary_as_the_estimate_would():
    series = autoregression(1_000, phi=0.6)
    bootstrap = Bootstrap.of(series, 300, np.random.default_rng(0), shares=False)
    assert bootstrap.mean.std() == pytest.approx(np.sqrt(1.6 / 0.4 / 1_000), rel=0.2)
    lag_one = (bootstrap.ar[0] + bootstrap.ma[0]).std()  # whatever order was chosen
    assert lag_one == pytest.approx(np.sqrt((1 - 0.6**2) / 1_000), rel=0.3)


@pytest.mark.parametrize("age_h", [0, 5])
def test_mean_and_variance_by_lead_are_those_of_an_ar1(model, age_h):
    now = AR1[:, 0].argmax()
    known = np.concatenate([AR1[: now + 1], np.full((age_h, 2), np.nan)])
    forecast = ask(model, record(known), paths=4_000)
    fade = 0.9 ** (LEADS + age_h)[:, None]
    mean, deviation = 0.5 + fade * (AR1[now] - 0.5), 0.08 * np.sqrt(1 - fade**2) * np.ones(2)
    paths = forecast.scenarios.power_mw
    assert forecast.mean_mw == pytest.approx(mean, abs=0.015)
    assert paths.mean(axis=0) == pytest.approx(forecast.mean_mw)
    assert paths.std(axis=0) == pytest.approx(deviation, rel=0.08)
    assert forecast.quantiles()[-1] == pytest.approx(mean + 1.645 * deviation, abs=0.025)


def test_the_latest_residual_enters_the_mean_as_in_statsmodels():
    from statsmodels.tsa.arima.model import ARIMA

    series, one = arma([0.8, -0.2], [0.5, 0.3], 200), np.ones((1, 1))
    ar, ma = np.multiply.outer([0.8, -0.2, 0], one), np.multiply.outer([0.5, 0.3], one)
    bootstrap = Bootstrap(5 * one, ar, ma, np.array([[1.0], [0.0]]), one)
    mean, _ = bootstrap.paths(series[:, None], 6, 1, 1, np.random.default_rng(0))
    exact = ARIMA(series, order=(2, 0, 2)).filter([5, 0.8, -0.2, 0.5, 0.3, 1]).forecast(6)
    assert mean[:, 0] == pytest.approx(exact)


def test_with_nothing_known_it_gives_the_climate(model):
    paths = ask(model, record(AR1[:0]), 1, 2_000).scenarios.power_mw
    assert (paths.mean(), paths.std()) == pytest.approx((0.5, 0.08), abs=0.01)


@pytest.mark.slow
def test_intervals_cover_fresh_wind_at_every_lead(model):
    fresh = record(0.5 + 0.08 * autoregression(6_000, farms=2, seed=5))
    covered = coverage(model, fresh, range(100, 5_900, 29), leads=12)
    assert covered.mean() == pytest.approx(0.9, abs=0.025)
    assert covered == pytest.approx(0.9, abs=0.05)


def test_farms_keep_their_correlation(model):
    paths = ask(model, record(AR1), paths=3_000).scenarios.power_mw
    for lead in (0, 23):
        assert np.corrcoef(paths[:, lead].T)[0, 1] == pytest.approx(0.7, abs=0.05)


def test_weather_that_reaches_one_farm_later_does_so_in_the_paths():
    wind = 0.5 + 0.08 * autoregression(2_002)[:, 0]
    data = record(np.column_stack([wind[2:], wind[:-2]]))
    paths = ask(trained("arima", data), data, paths=2_000).scenarios.power_mw
    # It is 1 in truth. Hours drawn singly would give 0, and runs break once in 24 hours.
    assert np.corrcoef(paths[:, -3, 0], paths[:, -1, 1])[0, 1] == pytest.approx(0.92, abs=0.05)


def test_gaps_in_the_residuals_lose_no_correlation():
    rng, residuals = np.random.default_rng(0), autoregression(3_000, 0, 6, correlation=0.6)
    residuals[rng.random(residuals.shape) < 0.3] = np.nan
    residuals[400:, 0] = np.nan
    correlation = np.corrcoef(table(residuals, rng).T)
    assert correlation[np.triu_indices(6, 1)] == pytest.approx(0.6, abs=0.08)


def test_every_hour_is_as_likely_at_every_step():
    rows = drawn_hours(10, (5, 20_000), 4, np.random.default_rng(0))
    assert np.bincount(rows[-1]) / 20_000 == pytest.approx(0.1, abs=0.01)
    assert (np.diff(rows, axis=0) % 10 == 1).mean() == pytest.approx(3 / 4 + 1 / 40, abs=0.01)


def test_the_variance_by_level_is_recovered():
    rng = np.random.default_rng(0)
    level = rng.random(50_000)
    residuals = rng.normal(0, np.sqrt(0.002 + 0.04 * level * (1 - level)))
    assert variance_terms(level, residuals) == pytest.approx([0.002, 0.04], rel=0.1)


def test_bounding_gives_the_censored_normal_of_the_same_mean():
    normal = 0.1 * norm.ppf((np.arange(2_000) + 0.5) / 2_000)[:, None]
    mean = np.array([0, 0.001, 0.03, 0.5, 0.97, 1])
    paths = bounded(mean + normal, mean)
    centre = brentq(lambda m: m * norm.cdf(m / 0.1) + 0.1 * norm.pdf(m / 0.1) - 0.03, -1, 1)
    assert paths.mean(axis=0) == pytest.approx(mean, abs=1e-8)
    assert (paths.min(), paths.max()) == (0, 1)
    assert (paths[:, 2] == 0).mean() == pytest.approx(norm.cdf(-centre / 0.1), abs=0.001)
    assert paths[:, 3] == pytest.approx(0.5 + normal[:, 0])
