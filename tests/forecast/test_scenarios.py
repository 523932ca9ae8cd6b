import tracemalloc

import numpy as np
import pytest
from scipy import stats
from sklearn.covariance import empirical_covariance, ledoit_wolf, oas
from weather.wind_cases import assert_mean, farm, scenario, system_of

from cosim.forecast import wind_for
from cosim.forecast.scenarios.covariance import Covariance, _shrinkage
from cosim.forecast.scenarios.reduction import reduced
from cosim.forecast.scenarios.resampling import resampled, stratified, weights

ESTIMATORS = ["sample", "ledoit_wolf", "rao_blackwell", "oas"]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def correlated(rng, n, p):
    truth = 0.8 ** abs(np.subtract.outer(range(p), range(p)))
    return 5 + 3 * rng.multivariate_normal(np.zeros(p), truth, n)


def wind_like(rng, paths):
    """Two farms of unlike size, often at a bound, and known in the first hour."""
    power_mw = np.clip(correlated(rng, paths, 12) / 6 - 0.5, 0, 1).reshape(paths, 6, 2) * [10, 500]
    power_mw[:, 0] = [3, 70]
    return power_mw


@pytest.mark.parametrize("shape", [(10, 40), (40, 10)])
def test_estimates_match_scikit_learn(rng, shape):
    x = correlated(rng, *shape)
    assert Covariance.of(x, "sample").matrix() == pytest.approx(empirical_covariance(x))
    assert Covariance.of(x, "ledoit_wolf").matrix() == pytest.approx(ledoit_wolf(x)[0])


def test_oas_nears_scikit_learns_which_drops_terms_in_one_over_p(rng):
    x = correlated(rng, 20, 1000) + 3 * rng.standard_normal((20, 1))
    assert Covariance.of(x, "oas").shrinkage == pytest.approx(oas(x)[1], rel=2 / 1000)


def test_oas_is_the_limit_of_its_iteration(rng):
    n, p = 12, 8
    x = correlated(rng, n, p)
    s = estimate = empirical_covariance(x)
    for _ in range(200):
        joint, square = np.trace(estimate @ s), np.trace(estimate) ** 2
        rho = ((1 - 2 / p) * joint + square) / ((n + 1 - 2 / p) * joint + (1 - n / p) * square)
        estimate = (1 - rho) * s + rho * np.trace(s) / p * np.eye(p)
    assert 0 < rho < 1
    assert Covariance.of(x, "oas").matrix() == pytest.approx(estimate)


def test_rao_blackwell_is_ledoit_wolfs_mean_over_samples_with_the_same_covariance(rng):
    factor = (correlated(rng, 12, 30) - 5) + 4 * rng.standard_normal((12, 1))
    turns = stats.ortho_group.rvs(12, size=3000, random_state=rng)
    each = [_shrinkage(turn @ factor, "ledoit_wolf") for turn in turns]
    assert max(each) < 1  # or the cap would move the mean
    assert_mean(each, _shrinkage(factor, "rao_blackwell"))


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("shape", [(4, 6), (9, 3)])
def test_draws_have_the_estimated_covariance(rng, estimator, shape):
    covariance = Covariance.of(correlated(rng, *shape), estimator)
    x = covariance.draw(20_000, rng)
    assert_mean(x[:, :, None] * x[:, None], covariance.matrix())


def test_no_matrix_of_all_variables_is_formed(rng):
    x = rng.standard_normal((20, 50_000))  # that matrix would take 20 GB
    tracemalloc.start()
    Covariance.of(x, "rao_blackwell").draw(20, rng)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * x.nbytes


def test_weights_sum_to_one_lie_near_unit_vectors_and_keep_the_covariance(rng):
    x, w = correlated(rng, 10, 3), weights(10, 20_000, rng)
    assert w.sum(axis=1) == pytest.approx(1)
    assert np.bincount(w.argmax(axis=1)).tolist() == [2000] * 10
    new = w @ x - x.mean(axis=0)
    assert_mean(new[:, :, None] * new[:, None], empirical_covariance(x))


def test_a_latin_hypercube_has_one_draw_in_each_stratum_and_keeps_the_order(rng):
    x = correlated(rng, 50, 4)
    levels = stratified(x, rng)
    assert (np.sort((50 * levels).astype(int), axis=0) == np.arange(50)[:, None]).all()
    assert (levels.argsort(axis=0) == x.argsort(axis=0)).all()


@pytest.mark.parametrize("method", ["weighted", *ESTIMATORS])
def test_resampling_keeps_the_bounds_and_the_present(rng, method):
    old = wind_like(rng, 30)
    new = resampled(old, method, 500, False, rng)
    assert (old.min(axis=0) <= new).all()
    assert (new <= old.max(axis=0)).all()
    assert len(np.unique(new.sum(axis=(1, 2)))) > 400


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_draws_from_a_covariance_keep_each_mean(rng, estimator):
    old = wind_like(rng, 30)
    assert_mean(resampled(old, estimator, 20_000, False, rng)[:, 1:], old.mean(axis=0)[1:])


def test_resampling_keeps_the_dependence_and_a_hypercube_cuts_the_error(rng):
    old = wind_like(rng, 200)
    new = resampled(old, "sample", 4000, True, rng)
    tau = [stats.kendalltau(*x[:, 3].T).statistic for x in (old, new)]
    assert tau[1] == pytest.approx(tau[0], abs=0.1)
    means = [
        [resampled(old, "oas", 20, latin, rng)[:, 3, 1].mean() for _ in range(40)]
        for latin in (False, True)
    ]
    assert np.std(means[1]) < np.std(means[0]) / 3


def test_reduction_finds_separate_groups_with_their_weights(rng):
    centres = np.repeat([0.0, 100, 200], [50, 30, 20])
    scenarios = reduced(centres[:, None, None] + rng.random((100, 4, 2)), 3, rng)
    order = scenarios.power_mw[:, 0, 0].argsort()
    assert scenarios.weight[order].tolist() == [0.5, 0.3, 0.2]
    assert (scenarios.power_mw[order, 0, 0] // 100).tolist() == [0, 1, 2]


def test_reduction_keeps_the_mean_and_the_spread_on_average(rng):
    old = wind_like(rng, 100)
    sets = [reduced(old, 5, rng) for _ in range(500)]
    for power in (1, 2):
        moments = [s.weight @ s.power_mw[:, 4] ** power for s in sets]
        assert_mean(moments, (old[:, 4] ** power).mean(axis=0))


def test_paths_that_are_all_alike_become_one(rng):
    same = np.ones((8, 3, 2))
    assert reduced(same, 4, rng).weight.tolist() == [1.0]
    assert (resampled(same, "oas", 5, True, rng) == 1).all()


@pytest.mark.parametrize("keys", [{}, {"resampling": "rao_blackwell", "draws": 200}])
def test_the_keys_change_the_scenarios_and_leave_the_mean_and_quantiles(keys):
    def forecast(**keys):
        truth, forecaster = wind_for(system, scenario(forecast=keys), 0, 36)
        return forecaster.forecast(truth.until(-13), 0, 36)

    system = system_of(farm("a", 0), farm("b", 50))
    few, all_paths = forecast(paths=60, scenarios=5, **keys), forecast(scenarios=60)
    assert few.scenarios.power_mw.shape == (5, 36, 2)
    assert few.scenarios.weight.sum() == pytest.approx(1)
    assert np.ptp(few.scenarios.weight) > 0
    assert (few.mean_mw == all_paths.mean_mw).all()
    assert (few.quantiles() == all_paths.quantiles()).all()
