"""Whole comparisons of run folders, and how they are printed."""

from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from cosim.cli.comparison import print_answers, print_comparison
from cosim.errors import InputError
from cosim.results.run import load_run
from cosim.results.summary import Summary
from cosim.statistics import METRICS, compare_cases, profits
from cosim.statistics.findings import Estimate

A, B, C = np.random.default_rng(0).normal([[1_000], [900], [1_001]], 10, (3, 12))


def metric(comparison, key):
    (found,) = (metric for metric in comparison.metrics if metric.key == key)
    return {result.case: result for result in found.cases}


def ends(estimate):
    return pytest.approx((estimate.low, estimate.high))


def noted(comparison, *words):
    return any(all(word in note for word in words) for note in comparison.notes)


def costs(**cases):
    return {case: {"system_cost": values} for case, values in cases.items()}


def test_every_figure_of_the_summary_can_be_the_metric():
    assert set(METRICS) == {field.name for field in fields(Summary) if field.type is float}


def test_each_family_has_scipys_intervals(compared):
    cases = {
        case: {"system_cost": x, "uplift": x, "profits": {"G": x[:, None], "ISO": [[0.0]]}}
        for case, x in {"a": A, "b": B, "c": C}.items()
    }
    found = compared(cases, statistics={"confidence": 0.9})
    assert (found.metrics[0].group, len(found.metrics)) == ("primary", 29)
    cost = metric(found, "system_cost")
    assert stats.ttest_1samp(A, 0).confidence_interval(0.9) == ends(cost["a"].estimate)
    families = {2: cost["b"], 56: metric(found, "uplift")["b"], 4: found.agents[0].cases[1]}
    for size, result in families.items():
        expected = stats.ttest_rel(B, A).confidence_interval(1 - 0.1 / size)
        assert expected == ends(result.difference.estimate)
    assert found.answers[0].startswith(f"b: system cost is {(A - B).mean():.1f} $ (10%) lower than")
    assert found.answers[1].startswith("c: not resolved.")
    needed = cost["c"].difference.members_needed
    effect = abs((C - A).mean()) / (C - A).std(ddof=1)
    power = stats.nct.sf(stats.t.isf(0.025, needed - 1), needed - 1, effect * needed**0.5)
    assert power == pytest.approx(0.8, abs=0.01)


def test_the_baseline_and_the_metric_can_be_chosen(compared):
    cases = {"first": {"shed_mwh": A}, "second": {"shed_mwh": B}}
    chosen = {"baseline": "second", "metric": "shed_mwh"}
    found = compared(cases, statistics=chosen)
    assert found.answers[0].startswith("first: unserved energy is")
    assert "higher than in second" in found.answers[0]
    assert metric(found, "shed_mwh")["second"].difference is None
    assert compared(cases, "first", statistics=chosen).baseline == "first"
    with pytest.raises(InputError, match="did you mean 'second'"):
        compared(cases, "secnd")


def test_only_complete_members_enter_any_figure(compared):
    cases = costs(a=[1.0, 1e6, 3, 1e6], b=[2.0, np.nan, 6, 1e9])
    cases["b"]["status"] = ["ok", "failed", "ok", "audit_failed"]
    cases["b"]["error"] = ["", "Traceback (most recent call last):\n  x\nKeyError: 7", "", "money"]
    cases["a"]["profits"] = {"G": [[1.0], [1e6], [3.0], [1e6]]}
    found = compared(cases)
    assert (found.members, found.left_out) == (2, (1, 3))
    assert [result.estimate.value for result in found.metrics[0].cases] == [2, 4]
    assert found.agents[0].cases[0].estimate.value == 2
    assert noted(found, "2 of 4 members", "biased")
    assert noted(found, "In b, member 1 failed: KeyError: 7")
    assert noted(found, "In b, member 3 failed the audit: money")


def test_no_complete_member_gives_no_figures(compared, capsys):
    found = compared({"a": {"status": ["ok", "failed"]}, "b": {"status": ["failed", "ok"]}})
    assert (found.members, found.metrics, found.agents) == (0, (), ())
    print_comparison(found)
    assert capsys.readouterr().out.startswith("No member passed in every case")


def test_one_member_gives_no_intervals(compared):
    found = compared(costs(a=[1.0], b=[5.0]), wind=False)
    for result in (metric(found, key)["b"] for key in ("system_cost", "system_cost_cvar")):
        assert result.estimate == Estimate(5, None, None)
        assert (result.difference.estimate, result.difference.resolved) == (
            Estimate(4, None, None),
            False,
        )
    assert "one member, so no interval" in found.answers[0]


def test_one_case_gives_means_and_tail_risk(compared):
    found = compared(costs(a=np.arange(100.0)))
    assert found.answers[0].startswith("a: mean system cost is 49.5 $ (95% interval 43.7 to 55.3 $")
    tail = metric(found, "system_cost_cvar")["a"].estimate
    assert tail.low < tail.value == pytest.approx(94.5)
    assert not noted(found, "CVaR")


def test_identical_cases_claim_nothing_about_rare_events(compared):
    found = compared(costs(a=A, b=A))
    assert "no difference in any member" in found.answers[0]
    assert "below 23%" in found.answers[0]  # 1 - 0.05 ** (1 / 12)
    shed = metric(found, "shed_mwh")["b"]
    assert shed.estimate == shed.difference.estimate == Estimate(0, None, None)
    assert noted(found, "no member shed load", "below 23%")
    assert noted(found, "CVaR", "100 members")


@pytest.mark.parametrize(
    ("wind", "keys", "exact"),
    [
        (False, {}, True),
        (True, {}, False),
        (False, {"outages": {"random": True}}, False),
        (False, {"thermal": {"unit": {"G": {"strategy": "learner"}}}}, False),
    ],
)
def test_equal_members_are_exact_only_if_nothing_is_random(compared, wind, keys, exact):
    cases = {c: {"system_cost": [x] * 3, "scenario": keys} for c, x in {"a": 5.0, "b": 7.0}.items()}
    found = compared(cases, wind=wind)
    assert noted(found, "Nothing is random") == exact
    assert noted(found, "not yet met a rare event") != exact
    assert metric(found, "system_cost")["b"].difference.resolved == exact


def test_a_missing_figure_is_never_zero(compared):
    cases = {"a": {"co2_t": A}, "b": {"co2_t": [np.nan, *B[1:]]}, "c": {"co2_t": C}}
    found = compared(cases, statistics={"metric": "co2_t"})
    assert list(metric(found, "co2_t")) == ["a", "c"]
    assert found.answers[0] == "b: no answer, as b lacks values of co2_t."
    assert found.answers[1].startswith("c: not resolved")
    assert noted(found, "co2_t", "members of b")
    found = compared(cases, "b", statistics={"metric": "co2_t"})
    assert all(result.difference is None for result in found.metrics[0].cases)
    found = compared({"a": {"co2_t": [np.nan] * 2}}, statistics={"metric": "co2_t"})
    assert found.answers == ("a: no answer, as a lacks values of co2_t.",)


@pytest.mark.parametrize(("gap", "warned"), [(0.2, True), (np.inf, True), (0.05, False)])
def test_a_difference_within_the_solver_gap_is_flagged(compared, gap, warned):
    cases = costs(a=A, b=B)
    cases["b"]["widest_gap"] = [gap] + [0.0] * 11
    assert ("from the solver" in compared(cases).answers[0]) == warned


@pytest.mark.parametrize(
    "keys",
    [
        {"market": {"reserve_demand_curve": [[1.0, 500.0]]}},
        {"reserves": {"spin": {"demand_curve": [[1.0, 500.0]]}}},
    ],
)
def test_a_saving_that_may_be_only_another_price_for_shortfall_says_so(compared, keys):
    cases = costs(a=A, b=B)
    cases["b"]["scenario"] = keys
    assert "unlike prices" not in compared(cases).answers[0]
    cases["b"]["reserve_shortfall_mwh"] = A
    assert "unlike prices" in compared(cases).answers[0]


def test_what_limits_a_comparison_is_noted(compared):
    keys = {"seed": 2, "days": 2, "start": "2020-01-01", "load": {"response": [[0.1, 99.0]]}}
    cases = costs(a=A, b=B)
    plain = compared(cases, members_run=12)
    cases["b"] |= {"overload_mwh": A, "surplus_mwh": A, "shed_mwh": [9.0] + [0.0] * 11}
    cases["b"]["scenario"] = keys | {"market": {"price_cap": 500.0}}
    found = compared(cases, members_run=12, scenario={"members": 50})
    for words in (
        *(f"differ in `{key}`" for key in ("seed", "days", "start", "market.price_cap")),
        "stopped at 12 of 50",
        "leaves out branch overload, which occurs in b",
        "leaves out surplus energy",
        "unreliable: shed_mwh",
        "not clipped: shed_mwh",
        "buyer's profit",
    ):
        assert noted(found, words), words
        assert not noted(plain, words), words
    shed = metric(found, "shed_mwh")["b"]
    assert shed.estimate.low < 0
    assert "1 of 12 members" in shed.difference.note


def test_profits_are_summed_over_days_and_batches(compared, monkeypatch):
    def in_fives(run, name):
        rows = run.table(name)
        return (rows[first : first + 5] for first in range(0, len(rows), 5))

    monkeypatch.setattr(profits, "current_batches", in_fives)
    cases = costs(a=A, b=B)
    cases["a"]["profits"] = {"old": np.column_stack([A, B, C])}
    cases["b"]["profits"] = {"old": np.column_stack([A, A, A]), "new": [[1.0, 2.0, 3.0]]}
    found = compared(cases)
    old, new = found.agents
    expected = stats.ttest_rel(3 * A, A + B + C).confidence_interval()
    assert expected == ends(old.cases[1].difference.estimate)
    assert [(r.case, r.estimate.value, r.difference) for r in new.cases] == [("b", 6, None)]
    assert noted(found, "not in every case (new)")


def test_a_run_of_format_1_is_compared():
    run = load_run(Path(__file__).parent.parent / "runs" / "format_1")
    found = compare_cases(run)
    assert metric(found, "shed_hours")["base"].estimate.value == 0
    assert noted(found, "lacks", "producer_profit")
    buyers = sum(agent.cases[0].estimate.value for agent in found.agents if agent.kind == "load")
    assert buyers == pytest.approx(-157_300)


def test_many_long_names_are_printed_as_text_with_every_digit(compared, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    names = [f"[/bold]market.commitment=deterministic,market.gate_closure={i}" for i in range(20)]
    cases = {
        name: {"system_cost": 1e6 * (A + i * B), "profits": {"[red]G:smile:": i * B[:, None]}}
        for i, name in enumerate(names)
    }
    found = compared(cases)
    print_comparison(found)
    text = capsys.readouterr().out
    assert "[red]G:smile:" in text
    assert "…" not in text
    assert "Zero in every member: total_cost" in text
    for result in found.metrics[0].cases[1:]:
        change = result.difference.estimate
        assert result.case in text
        assert f"{change.value:+,.0f} ± {change.high - change.value:,.0f}" in text


def test_answers_alone_have_no_tables(compared, capsys):
    found = compared(costs(a=A, b=B))
    print_answers(found)
    lines = [*found.answers, "", *(f"note: {note}" for note in found.notes)]
    assert capsys.readouterr().out.splitlines() == lines
