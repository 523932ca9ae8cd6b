"""The support vector forecaster, against scikit-learn and series whose answers are known."""

import pickle
from dataclasses import replace
from datetime import datetime
from math import log

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr
from sklearn.metrics import mutual_info_score
from sklearn.model_selection import GridSearchCV, PredefinedSplit, cross_val_predict
from sklearn.svm import SVR

from cosim.errors import InputError
from cosim.forecast.models import Terms, fit
from cosim.forecast.models.margins import GRID
from cosim.forecast.models.svr.errors import quantile_table, quantiles_about
from cosim.forecast.models.svr.features import LAGS_H, Scale, candidates, window
from cosim.forecast.models.svr.mrmr import information_bits, rank
from cosim.forecast.models.svr.regression import KERNELS, Samples, Setting
from cosim.forecast.models.svr.samples import training_issues, training_windows
from cosim.settings import ForecastSettings
from cosim.system.wind_data import FarmData, Guidance

START = datetime(2020, 1, 1)
TRAINED = 24 * 14 - 1


def farms(days, count=2):
    """Speed is foreseen but for an error, of which the farms share the most."""
    rng = np.random.default_rng(0)
    signal = lfilter([0.6], [1, -0.8], rng.normal(size=(count, 24 * days))).T
    noise = rng.normal(size=24 * days) + 0.3 * rng.normal(size=(count, 24 * days))
    share = ndtr(signal + lfilter([0.2], [1, -0.7], noise).T)
    guidance = Guidance.of_series(10 + 2 * signal, "speed_ms", 6)
    return FarmData(START, tuple("abc"[:count]), share, guidance)


def trained(data, issues=None, until=TRAINED, select=True, **terms):
    terms = {"farms": tuple(range(len(data.names))), **terms}
    settings = ForecastSettings(select_features=select)
    return fit("svr", data.until(until), Terms(issues=issues or {0: 2}, settings=settings, **terms))


def ask(model, known, leads=2, paths=5):
    return model.predict(known, leads, paths, np.random.default_rng(1))


def assert_sound(forecast):
    assert (np.diff(forecast.quantiles(), axis=0) >= 0).all()
    for part in (forecast.mean_mw, forecast.quantiles(), forecast.scenarios.power_mw):
        assert ((part >= 0) & (part <= 1)).all()


DATA = farms(74)


@pytest.fixture(scope="module")
def model():
    return trained(DATA, {0: 5, 12: 5, 6: 1})


def test_ranking_matches_a_plain_search_on_scikit_learns_information():
    rng = np.random.default_rng(0)
    values = np.maximum(rng.normal(size=(201, 3)) @ rng.normal(size=(3, 8)), -0.2)
    high = (values > np.median(values, axis=0)).T
    bits = np.array([[mutual_info_score(a, b) for a in high] for b in high]) / log(2)
    assert information_bits(values) == pytest.approx(bits, abs=1e-12)
    order = [int(bits[7, :7].argmax())]
    while left := [column for column in range(7) if column not in order]:
        order.append(max(left, key=lambda column: bits[7, column] - bits[column, order].mean()))
    assert list(rank(values[:, :7], values[:, 7])) == order
    assert order != list(np.argsort(-bits[7, :7]))


def test_a_farm_that_is_mostly_at_capacity_still_has_information():
    values = np.array([[1, 1, 1, 0.5]]).T
    assert information_bits(values).item() == pytest.approx(2 - 0.75 * log(3, 2))


def test_the_search_and_its_forecasts_match_scikit_learns_own_kernel():
    rng = np.random.default_rng(0)
    features = rng.random((80, 2))
    target = 0.5 + 0.2 * np.sin(4 * features[:, 0]) + rng.normal(0, 0.03, 80)
    variance, folds = features.var(axis=0).sum(), PredefinedSplit(np.repeat([0, 1, 0, 1], 20))
    grid = [{"C": [c], "gamma": [s / variance]} for c, s in KERNELS]
    search = GridSearchCV(SVR(epsilon=0.02), grid, cv=folds, scoring="neg_mean_squared_error")
    best = search.fit(features, target).best_estimator_
    samples = Samples(features, target, blocks=4)
    ours = samples.best_kernel(Setting(2, 1.0, 1.0, 0.02))
    assert (ours.penalty, ours.sharpness / variance) == (best.C, best.gamma)
    expected = cross_val_predict(best, features, target, cv=folds)
    assert samples.held_out(ours) == pytest.approx(expected, abs=best.tol)


def test_the_count_stops_where_the_features_turn_to_noise():
    features = np.random.default_rng(0).random((200, 30))
    samples = Samples(features, features[:, :4].mean(axis=1) ** 2, blocks=4)
    assert samples.best_count(Setting(0, 1.0, 0.25, 0.001), nearby=False).count == 4
    assert samples.best_count(Setting(9, 1.0, 0.25, 0.001), nearby=True).count == 6


def test_candidates_are_the_stated_lags_of_what_was_known():
    hours = np.arange(100.0)
    issued = np.arange(0, 100, 12)
    values = (1000 * issued + issued)[:, None] + np.arange(1.0, 49)  # names its issue and its hour
    guidance = Guidance(issued, values[..., None, None], ("speed_ms",))
    flat = window(FarmData(START, ("a",), hours[:, None], guidance), 50, 20)[0].ravel()
    power, speed = np.split(flat[candidates(2, 3, 20)], [LAGS_H])
    np.testing.assert_array_equal(power, [np.nan, np.nan, *range(50, 28, -1)])
    assert list(speed % 1000) == list(range(53, 28, -1))
    assert list(speed // 1000) == [48] * 5 + [36] * 12 + [24] * 8


def test_directions_are_as_near_across_north_as_elsewhere():
    degrees = np.array([359.0, 1, 179, 181])[:, None]
    data = FarmData(
        START, ("a",), np.zeros((1, 1)), Guidance.of_series(degrees, "direction_deg", 3)
    )
    points = window(data, 0, 3)[0, 1:, -4:].T
    assert np.linalg.norm(points[::2] - points[1::2], axis=1) == pytest.approx(2 / 360, rel=1e-3)


def test_a_gap_fades_from_the_nearest_hour_to_the_mean():
    scale = Scale.of(np.array([[[0.0, 0.4], [10, 30]]]))
    gaps = np.array([[np.nan, 0.6, np.nan, np.nan, 0.1], [np.nan] * 5])
    kept = np.exp(-1 / 12)
    power = [0.2 + 0.4 * kept, 0.6, 0.2 + 0.4 * kept, 0.2 - 0.1 * kept, 0.1]
    assert scale.inputs(gaps) == pytest.approx(power + [20 / 30] * 5)


@pytest.mark.parametrize(
    ("days", "asked", "used"),
    [(730, [11], [11]), (366, [11], [11, 23]), (730, [0, 12], [0, 12]), (14, [11], range(24))],
)
def test_training_keeps_to_the_hours_asked_while_they_are_enough(days, asked, used):
    issues = training_issues(FarmData(START, ("a",), np.zeros((24 * days, 1))), 0, asked, 4)
    assert len(issues) == min(730, 24 * days - 1)
    assert set(issues % 24) == set(used)
    assert np.ptp(np.bincount(issues % 24)[list(used)]) < 10
    assert np.median(issues) == pytest.approx(12 * days, rel=0.02)


def test_training_sees_guidance_no_further_than_the_hour_asked_will():
    guidance = Guidance(np.arange(0, 96, 12), np.ones((8, 24, 1, 1)), ("speed_ms",))
    data = FarmData(START, ("a",), np.zeros((96, 1)), guidance)
    ahead = training_windows(data, np.array([35, 36]), [11], 24)[:, 1, LAGS_H:]
    assert list(np.isfinite(ahead).sum(axis=1)) == [13, 13]


def test_quantiles_follow_errors_that_grow_with_level_and_lead():
    rng = np.random.default_rng(0)
    forecast, reach = rng.uniform(0.1, 0.7, (20_000, 2)), np.array([0.1, 0.3])
    table = quantile_table(forecast, forecast * (1 + reach * rng.uniform(-1, 1, forecast.shape)))
    for level in (0.25, 0.6):
        expected = level * (1 + reach[:, None] * (2 * GRID - 1))
        found = quantiles_about(table, np.full(2, level), np.arange(2))
        assert found[:, 4:-4] == pytest.approx(expected[:, 4:-4], abs=0.01)


def test_two_weeks_give_skill_honest_intervals_and_joined_paths(model):
    issues = np.arange(TRAINED + 1, DATA.now - 5, 12)
    forecasts = [ask(model, DATA.until(issue), 5) for issue in issues]
    observed = DATA.share[issues[:, None] + np.arange(1, 6)]
    errors = np.array([one.mean_mw for one in forecasts]) - observed
    assert np.mean(errors**2) < np.mean((DATA.share[issues, None] - observed) ** 2) / 4
    low, high = np.stack([one.quantiles()[[0, -1]] for one in forecasts], axis=1)
    assert np.mean((low <= observed) & (observed <= high)) == pytest.approx(0.9, abs=0.06)
    paths = ask(model, DATA.until(issues[0]), 5, 1000).scenarios.power_mw
    for other in (np.s_[:, 4, 1], np.s_[:, 3, 0]):
        seen = np.corrcoef(errors[:, 4, 0], errors[other])[0, 1]
        assert seen > 0.4
        assert np.corrcoef(paths[:, 4, 0], paths[other])[0, 1] == pytest.approx(seen, abs=0.2)


def test_each_lead_is_fed_the_forecasts_before_it():
    data = replace(DATA, guidance=None)
    fitted = trained(data, {0: 3}, select=False, farms=(1,))
    chain, now = fitted.horizons[0].farms[1].chain, 600
    history = list(data.share[now - 23 : now + 1, 1])
    past = np.lib.stride_tricks.sliding_window_view(data.share[: TRAINED + 1, 1], 2)[:, 1]
    for lead, link in enumerate(chain.links):
        features = chain.table[lead : lead + LAGS_H].T[: len(past) - lead].astype(float)
        setting = link.setting
        svr = SVR(C=setting.penalty, gamma=link.machine.gamma, epsilon=setting.epsilon)
        history.append(svr.fit(features, past[lead:]).predict([history[-LAGS_H:]]).item())
    assert ask(fitted, data.until(now), 3).mean_mw[:, 0] == pytest.approx(history[-3:], abs=2e-3)


def test_selection_uses_fewer_features_and_none_uses_all(model):
    assert all(len(link.places) < 49 for link in model.horizons[-1].farms[0].chain.links)
    whole = trained(DATA, select=False, farms=(0,))
    assert [len(link.places) for link in whole.horizons[0].farms[0].chain.links] == [49, 49]


def test_a_farm_owes_nothing_to_the_others_nor_to_the_order_of_work(model):
    def backwards(work, jobs):
        return [work(pickle.loads(pickle.dumps(job))) for job in jobs[::-1]][::-1]

    alone = pickle.loads(pickle.dumps(trained(DATA, {6: 1, 7: 2}, farms=(1,), spread=backwards)))
    one, both = (ask(fitted, DATA.until(606), 1) for fitted in (alone, model))
    np.testing.assert_array_equal(one.scenarios.power_mw, both.scenarios.power_mw[..., 1:])


def test_missing_guidance_widens_the_forecast_and_no_gap_breaks_it(model):
    known = DATA.until(600)
    unguided = replace(known, guidance=known.until(570).guidance)
    usual, wide = (np.ptp(ask(model, one, 5).quantiles()[:, -1], 0) for one in (known, unguided))
    assert (wide > 1.5 * usual).all()
    for short in (unguided, replace(known, guidance=None), DATA.until(0), DATA.until(-1)):
        assert_sound(ask(model, short, 5))


def test_an_old_measurement_brings_the_errors_of_a_longer_lead():
    share = 0.5 + lfilter([0.02], [1, -0.95], np.random.default_rng(0).normal(size=(1, 730))).T
    fitted = trained(FarmData(START, ("a",), share), {0: 4}, until=729, select=False)
    fresh, stale = (
        np.ptp(ask(fitted, FarmData(START, ("a",), np.array([last]).T), 4).quantiles(), axis=0)
        for last in ([0.5], [0.5, np.nan, np.nan, np.nan])
    )
    assert stale[0] == pytest.approx(fresh[3], rel=0.05)
    assert stale[0] > 1.5 * fresh[0]


@pytest.mark.parametrize("level", [0.0, 0.4, 1.0])
def test_a_constant_farm_stays_so(level):
    data = replace(DATA, share=np.full_like(DATA.share, level))
    for one in (data, replace(data, guidance=None)):
        forecast = ask(trained(one, farms=(0,)), one.until(600))
        assert forecast.mean_mw == pytest.approx(level, abs=1e-6)
        assert forecast.scenarios.power_mw == pytest.approx(level, abs=1e-6)


def test_gaps_a_late_farm_and_guidance_of_share():
    whole = farms(28)
    share, foreseen = whole.share.copy(), whole.share.copy()
    share[np.random.default_rng(0).random(share.shape) < 0.5] = share[:336, 1] = np.nan
    foreseen[100:150] = np.nan
    data = replace(whole, share=share, guidance=Guidance.of_series(foreseen, "share", 6))
    forecast = ask(trained(data, until=647), data.until(648))
    assert_sound(forecast)
    assert forecast.mean_mw == pytest.approx(whole.share[649:651], abs=0.1)


def test_too_little_data_is_refused():
    with pytest.raises(InputError, match="'svr' cannot learn to forecast 'a' 1 h ahead"):
        trained(DATA, until=20)
    share = np.where(np.arange(24 * 400) % 12 == 1, np.nan, 0.5)[:, None]
    with pytest.raises(InputError, match="'a' 1 h ahead: only 0 of the forecasts"):
        trained(FarmData(START, ("a",), share), until=24 * 400)
