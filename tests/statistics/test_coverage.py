"""How often the intervals hold a known answer. Run as a script, it prints the manual's table."""

from math import exp, sqrt

import numpy as np
import pytest
from scipy.stats import norm

from cosim.settings import StatisticsSettings
from cosim.statistics import precise_enough
from cosim.statistics.intervals import error_rate, members_for_power
from cosim.statistics.means import mean_estimate, paired_difference
from cosim.statistics.tail import cvar_difference, cvar_estimate

ALPHA, LEVEL, REPEATS = 0.05, 0.9, 2_000
NORMAL_CVAR = norm.pdf(norm.ppf(LEVEL)) / (1 - LEVEL)
LOGNORMAL_CVAR = exp(0.5) * norm.sf(norm.ppf(LEVEL) - 1) / (1 - LEVEL)


def normal(rng, n):
    return rng.normal(size=n)


def lognormal(rng, n):
    return rng.lognormal(size=n) - exp(0.5)


def rare(rng, n):
    """Like shed load: one member in 20 has any."""
    return (rng.random(n) < 0.05) * rng.exponential(20, n)


MEANS = {normal: 0, lognormal: 0, rare: 1}


def holds(estimate, truth):
    """None where no interval was given."""
    return None if estimate.low is None else estimate.low <= truth <= estimate.high


def mean(rng, n):
    return holds(mean_estimate(rng.normal(7, 2, n), ALPHA), 7), ""


def difference(rng, n, draw):
    base = rng.normal(1_000, 100, n)
    found = paired_difference(base + draw(rng, n), base, ALPHA)
    return holds(found.estimate, MEANS[draw]), found.note


def family(rng, n, others):
    cases = rng.normal(1_000, 100, n) + rng.normal(size=(others + 1, n))
    alpha = error_rate(1 - ALPHA, others)
    found = (paired_difference(own, cases[0], alpha) for own in cases[1:])
    return all(holds(each.estimate, 0) for each in found), ""


def cvar(rng, n, skewed=False):
    x = rng.normal(size=n)
    sample, truth = (np.exp(x), LOGNORMAL_CVAR) if skewed else (x, NORMAL_CVAR)
    return holds(cvar_estimate(sample, LEVEL, ALPHA), truth), ""


def cvar_pair(rng, n, skewed=False):
    x, y = rng.normal(size=(2, n))
    z = 0.9 * x + sqrt(0.19) * y
    base, own, truth = (np.exp(x), np.exp(z), LOGNORMAL_CVAR) if skewed else (x, z, NORMAL_CVAR)
    found = cvar_difference(1.2 * own, base, LEVEL, ALPHA)
    return holds(found.estimate, 0.2 * truth), found.note


def stopped(rng, n, draw):
    """At the precision that about `n` members would give, if the spread were known."""
    spread = {normal: 1, lognormal: sqrt(exp(2) - exp(1)), rare: sqrt(39)}[draw]
    settings = StatisticsSettings(precision=1.96 * spread / sqrt(n) / 1_000)
    base = rng.normal(1_000, 10, 10 * n)
    values = np.column_stack([base, base + draw(rng, base.size)])
    sizes = range(settings.min_members, base.size)
    ran = next((k for k in sizes if precise_enough(values[:k], 0, settings)), base.size)
    found = paired_difference(values[:ran, 1], base[:ran], ALPHA)
    return holds(found.estimate, MEANS[draw]), found.note


def power(rng, effect, alpha):
    n = members_for_power(effect, alpha)
    return paired_difference(rng.normal(effect, 1, n), np.zeros(n), alpha).resolved, ""


def measure(repeats, problem, *arguments):
    """The shares that: hold, of those with an interval; have none; and miss with no note."""
    rng = np.random.default_rng(0)
    trials = [problem(rng, *arguments) for _ in range(repeats)]
    given = [held for held, _ in trials if held is not None]
    silent = sum(held is not None and not held and not note for held, note in trials)
    return np.mean(given), 1 - len(given) / repeats, silent / repeats


def chance(share):
    """Three standard errors of a measured share."""
    return 3 * sqrt(share * (1 - share) / REPEATS)


@pytest.mark.parametrize("problem", [(mean, 4), (difference, 5, normal)])
def test_intervals_of_normal_figures_cover_95_percent(problem):
    assert measure(REPEATS, *problem)[0] == pytest.approx(0.95, abs=chance(0.95))


@pytest.mark.parametrize("problem", [(family, 10, 3), (cvar, 100), (cvar_pair, 100)])
def test_cautious_intervals_cover_95_percent_and_are_not_vacuous(problem):
    assert 0.95 - chance(0.95) < measure(REPEATS, *problem)[0] < 0.985


def test_intervals_still_cover_after_stopping_at_a_precision():
    assert measure(REPEATS, stopped, 30, normal)[0] == pytest.approx(0.95, abs=chance(0.95))


def test_the_members_needed_give_80_percent_power():
    assert measure(REPEATS, power, 0.5, 0.01)[0] == pytest.approx(0.8, abs=chance(0.8))


def test_intervals_of_rare_events_cover_badly_and_say_so():
    covered, _, silent = measure(REPEATS, difference, 100, rare)
    assert covered < 0.9
    assert silent < 0.01


if __name__ == "__main__":
    for problem, *arguments in [
        (mean, 4),
        (difference, 5, normal),
        (family, 10, 3),
        (family, 10, 19),
        *((difference, n, draw) for draw in (lognormal, rare) for n in (20, 100, 1_000)),
        *(
            (f, n, skewed)
            for f in (cvar, cvar_pair)
            for skewed in (False, True)
            for n in (100, 400)
        ),
        *((stopped, n, draw) for draw in MEANS for n in (30, 100)),
        (power, 0.5, 0.01),
    ]:
        shares = measure(5_000, problem, *arguments)
        words = [getattr(word, "__name__", word) for word in (problem, *arguments)]
        print(*words, "| covers {:.1%}, no interval {:.1%}, silent miss {:.1%}".format(*shares))
