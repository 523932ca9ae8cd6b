"""Single estimates and the stopping rule, against SciPy and hand calculations."""

import numpy as np
import pytest
from scipy import stats

from cosim.settings import StatisticsSettings
from cosim.statistics import precise_enough, statistics_problems
from cosim.statistics.findings import Estimate
from cosim.statistics.intervals import members_for_power
from cosim.statistics.means import NO_DIFFERENCE, paired_difference
from cosim.statistics.tail import cvar_difference, cvar_estimate, members_for_tail
from cosim.statistics.wording import about, chance_bound


@pytest.mark.parametrize(("effect", "members"), [(0.2, 199), (0.5, 34), (0.8, 15), (1.0, 10)])
def test_members_needed_are_those_of_power_tables(effect, members):
    assert members_for_power(effect, 0.05) == members


@pytest.mark.parametrize("effect", [0.03, 0.7, 3, 20])
@pytest.mark.parametrize("alpha", [0.05, 1e-5])
def test_members_needed_are_the_fewest(effect, alpha):
    def power(n):
        return stats.nct.sf(stats.t.isf(alpha / 2, n - 1), n - 1, effect * n**0.5)

    n = members_for_power(effect, alpha)
    assert power(n) >= 0.8
    assert n == 2 or power(n - 1) < 0.8


@pytest.mark.parametrize(("n", "level"), [(1, 0.9), (4, 0.9), (25, 0.9), (100, 0.9), (37, 0.75)])
def test_cvar_is_the_minimum_of_rockafellar_and_uryasev(n, level):
    x = np.random.default_rng(0).lognormal(size=n).round(1)  # with ties
    least = min(t + np.maximum(x - t, 0).mean() / (1 - level) for t in x)
    assert cvar_estimate(x, level, 0.05).value == pytest.approx(least)


def test_cvar_weighs_the_member_on_its_edge_in_part():
    assert cvar_estimate(np.arange(1.0, 26), 0.9, 0.05).value == pytest.approx(60.5 / 2.5)


def test_cvar_has_an_interval_from_ten_members_in_the_tail():
    assert [members_for_tail(level) for level in (0.5, 0.9, 0.95, 0.97)] == [20, 100, 200, 334]
    x, y = np.random.default_rng(0).normal(size=(2, 100))
    assert cvar_estimate(x, 0.9, 0.05).low is not None
    assert cvar_estimate(x[1:], 0.9, 0.05).low is None
    assert not cvar_difference(x[1:] + 100, y[1:], 0.9, 0.05).resolved
    assert cvar_difference(x + 100, y, 0.9, 0.05).resolved


def test_a_tail_that_differs_in_few_members_is_flagged():
    base = np.arange(100.0)
    assert "2 of 100" in cvar_difference(base + 50 * (base > 97), base, 0.9, 0.05).note
    assert cvar_difference(base - 50 * (base < 9), base, 0.9, 0.05).estimate == Estimate(
        0, None, None
    )


@pytest.mark.parametrize(("scale", "noise"), [(1e9, 0.1), (0, 1e-8)])
def test_rounding_is_no_difference(scale, noise):
    base = scale * np.linspace(1, 2, 50)
    found = paired_difference(base + noise * np.linspace(1, 2, 50), base, 0.05)
    assert (found.resolved, found.members_needed, found.note) == (False, None, NO_DIFFERENCE)


def test_equal_differences_must_pass_a_sign_test():
    few, enough = (paired_difference(np.ones(n), np.zeros(n), 0.05) for n in (5, 6))
    assert stats.binomtest(5, 5).pvalue > 0.05 > stats.binomtest(6, 6).pvalue
    assert (few.resolved, few.estimate.low, few.members_needed) == (False, None, 6)
    assert enough.resolved


def test_differences_that_cancel_give_no_count():
    found = paired_difference(np.array([1.0, -1, 2, -2]), np.zeros(4), 0.05)
    assert (found.resolved, found.members_needed) == (False, None)


def test_rough_figures_are_rounded_up():
    assert [about(n) for n in (7, 101, 10**7)] == ["about 7", "about 110", "over 1,000,000"]
    assert [chance_bound(n, 0.95) for n in (20, 1_000)] == ["14%", "0.3%"]


@pytest.mark.parametrize("cases", [1, 2, 4])
def test_precision_is_judged_on_the_widest_simultaneous_interval(cases):
    values = np.random.default_rng(0).normal(-50, np.arange(1, cases + 1), (20, cases))
    base = values[:, -1]
    samples = [own - base for own in values.T[:-1]] or [base]
    ends = [stats.ttest_1samp(x, 0).confidence_interval(1 - 0.05 / len(samples)) for x in samples]
    reached = max(high - low for low, high in ends) / 2 / abs(base.mean())

    def precise(**keys):
        return precise_enough(values, cases - 1, StatisticsSettings(**keys))

    assert precise(precision=reached * 1.001)
    assert not precise(precision=reached * 0.999)
    assert not precise(precision=1.0, min_members=21)
    assert not precise()


@pytest.mark.parametrize("value", [0.0, 1e-12, np.nan])
def test_an_event_not_yet_seen_is_not_precise(value):
    assert not precise_enough(np.full((50, 2), value), 0, StatisticsSettings(precision=1.0))


def test_unknown_names_get_suggestions():
    settings = StatisticsSettings(baseline="bse", metric="system_costs")
    assert list(statistics_problems(settings, ["base"])) == [
        "statistics.baseline: there is no case 'bse'; did you mean 'base'?",
        "statistics.metric: the summary has no figure 'system_costs'; did you mean 'system_cost'?",
    ]
