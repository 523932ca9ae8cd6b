"""The backtest's scores, against closed forms and their definitions."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import norm

from cosim.backtest import scores
from cosim.market.forecasts import LEVELS

RNG = np.random.default_rng(0)
PATHS, SEEN = RNG.random((6, 5, 3)), RNG.random((5, 3))
SEEN[2, 1] = np.nan


def test_crps_of_a_normal_forecast():
    paths = norm.ppf((np.arange(20_000) + 0.5) / 20_000)[:, None, None]
    z = np.array([[0.0, 0.7, -2.5]])
    exact = z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi)
    np.testing.assert_allclose(scores.crps(paths, z), exact, atol=1e-4)


def test_crps_is_the_integral_of_squared_differences_of_distribution_functions():
    x = (np.arange(100_000) + 0.5)[:, None, None] / 100_000
    below = (x[:, None] >= PATHS).mean(axis=1)
    integral = np.square(below - (x >= SEEN)).mean(axis=0) + 0 * SEEN
    np.testing.assert_allclose(scores.crps(PATHS, SEEN), integral, atol=1e-4)


def test_pinball_of_a_uniform_forecast_of_a_calm():
    loss = scores.pinball(LEVELS[:, None, None], np.zeros((1, 1)))
    assert loss.item() == pytest.approx(np.mean(LEVELS * (1 - LEVELS)))


def test_calms_inflate_plain_coverage_and_not_the_fair_one():
    """A sound forecast of max(0, U - 0.325), which is a calm with odds of 32.5%."""
    seen = np.maximum((np.arange(4_000) + 0.5) / 4_000 - 0.325, 0)[:, None]
    quantiles = np.maximum(LEVELS - 0.325, 0)[:, None, None] + 0 * seen
    assert scores.covered(quantiles, seen, 90).mean() == pytest.approx(0.95)
    assert scores.covered_fairly(quantiles, seen, 90).mean() == pytest.approx(0.9)


def test_ranks_share_ties_and_skip_gaps():
    paths = np.array([0.0, 0.0, 0.5])[:, None, None] + np.zeros((3, 1))
    counts = scores.rank_counts(paths, np.array([[0.0], [0.7], [np.nan]]))
    np.testing.assert_allclose(counts, [1 / 3, 1 / 3, 1 / 3, 1])


def test_energy_score_by_its_definition():
    def apart(one, other):
        return np.sqrt(np.nanmean(np.square(one - other + 0 * SEEN)))

    miss = np.mean([apart(path, SEEN) for path in PATHS])
    spread = np.mean([apart(one, other) for one in PATHS for other in PATHS])
    assert scores.energy(PATHS, SEEN) == pytest.approx(miss - spread / 2)


def test_variogram_by_its_definition():
    terms, weights = [], []
    for i, j in combinations(range(5), 2):
        for farm in np.flatnonzero(np.isfinite(SEEN[i] + SEEN[j])):
            expected = np.sqrt(abs(PATHS[:, i, farm] - PATHS[:, j, farm])).mean()
            terms.append((np.sqrt(abs(SEEN[i, farm] - SEEN[j, farm])) - expected) ** 2)
            weights.append(1 / (j - i))
    expected = np.average(terms, weights=weights)
    assert scores.variogram_over_hours(PATHS, SEEN) == pytest.approx(expected)


def test_the_variogram_sees_a_correlation_that_crps_cannot():
    rng = np.random.default_rng(1)
    paths, seen = (
        rng.normal(size=(count, 400, 1)) + 0.3 * rng.normal(size=(count, 400, 2))
        for count in (50, 1)
    )
    blind = np.stack([paths[..., 0], paths[::-1, :, 1]], axis=-1)
    np.testing.assert_allclose(scores.crps(blind, seen[0]), scores.crps(paths, seen[0]))
    right, wrong = (scores.variogram_over_farms(x, seen[0]) for x in (paths, blind))
    assert wrong > 2 * right
