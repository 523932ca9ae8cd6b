"""Both modes of robust commitment against enumeration, and in the closed loop."""

from dataclasses import replace
from itertools import combinations, product
from math import inf

import numpy as np
import pytest
from market.grids import hourly, near, one_bus, table, unit
from market.oracle import Dispatch, statuses
from small_grids import write_grid
from stochastic.problems import with_scenarios
from stochastic.test_closed_loop import FARMS, GRID, random_keys, windy_grid

import cosim
from cosim.assessment.gate import Gate
from cosim.audit import audit_run
from cosim.clearing.clear import clear
from cosim.clearing.problem import Intervals
from cosim.clearing.robust.either_way import either_way
from cosim.clearing.robust.worst_case import worst_case
from cosim.experiment.study import load_study
from cosim.forecast.scenarios.intervals import envelope, of_the_fleet
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.market.messages import Window
from cosim.settings import RobustSettings, SolverSettings
from cosim.studies import robust_uc

EXACT = SolverSettings(gap=0.0)
ROBUST = {"market.commitment": "robust"}
WITH_STORE = GRID | {"storage": "unit,bus,discharge_mw,energy_mwh\nstore,a,20,80"}


def robust(seed, count=2, **keys):
    problem, rng = with_scenarios(seed, 2), np.random.default_rng(seed)
    lines = tuple(replace(branch, limit_mw=inf) for branch in problem.network.branches)
    middle_mw = problem.as_offered.available_mw[0]
    down, up = rng.random((2, count, *middle_mw.shape))
    settings = RobustSettings(**{"largest_unit": False} | keys)
    return replace(
        problem,
        network=replace(problem.network, branches=lines),
        rules=problem.rules.model_copy(update={"robust": settings}),
        scenarios=None,
        intervals=Intervals(middle_mw, middle_mw * down, middle_mw * (1 + up)),
        method="robust",
    )


def winds(problem, scenario, places):
    """Each hour is at its lower limit (0), its middle (1) or its upper limit (2)."""
    given = problem.intervals
    levels = np.stack([given.lower_mw[scenario], given.middle_mw, given.upper_mw[scenario]])
    wind_mw = levels[list(places), :, range(problem.hours)].T
    farms = (replace(farm, max_mw=mw) for farm, mw in zip(problem.variable, wind_mw, strict=True))
    return replace(problem, variable=tuple(farms), intervals=None, method="exact")


def commitments(problem):
    return list(product(*(statuses(offer, problem.hours) for offer in problem.thermal)))


def nature(problem):
    hours, most = range(problem.hours), problem.rules.robust.low_hours
    return [
        winds(problem, scenario, [t not in low for t in hours] * np.ones(len(hours), int))
        for scenario in range(len(problem.intervals.lower_mw))
        for size in range(most + 1)
        for low in combinations(hours, size)
    ]


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=0.02)


@pytest.mark.parametrize(("seed", "low_hours"), [(0, 1), (1, 2), (2, 1), (3, 0), (4, 2), (5, 1)])
def test_the_adversarial_optimum_is_that_of_enumeration(seed, low_hours):
    problem = robust(seed, mode="adversarial", low_hours=low_hours)
    futures, best = nature(problem), inf
    for on in commitments(problem):
        worst = -inf
        for future in futures[::-1]:
            if (worst := max(worst, Dispatch(future, on).best(below=inf))) >= best:
                break
        best = min(best, worst)
    report = clear(problem, EXACT, 0.0).report
    assert (report.status, report.objective, report.bound) == ("optimal", close(best), close(best))


@pytest.mark.parametrize("seed", range(20))
def test_nature_finds_the_dearest_wind_and_its_first_bound_holds(seed):
    problem = robust(seed, mode="adversarial", low_hours=2)
    on = clear(replace(problem, method="exact"), EXACT, 0.0).on
    dearest = max(Dispatch(future, on.tolist()).best(below=inf) for future in nature(problem))
    assert worst_case(problem, on, EXACT, 0.0).outcome.report.objective == close(dearest)
    assert worst_case(problem, on, EXACT, 0.9).bound >= dearest - 0.02 - 1e-6 * abs(dearest)


@pytest.mark.parametrize("seed", range(6))
def test_the_printed_optimum_is_the_least_over_the_minimisers_choices(seed):
    problem = robust(seed, count=1, low_hours=1 + seed % 2, high_hours=seed % 3)
    keys = problem.rules.robust
    allowed = [
        places
        for places in product(range(3), repeat=problem.hours)
        if places.count(0) == keys.low_hours
        and places.count(2) == min(keys.high_hours, problem.hours - keys.low_hours)
    ]
    least = min(clear(winds(problem, 0, places), EXACT, 0.0).report.objective for places in allowed)
    assert clear(problem, EXACT, 0.0).report.objective == close(least)


@pytest.mark.parametrize("seed", range(4))
def test_the_printed_cost_follows_the_budgets(seed):
    def cost(high_hours, low_hours, count=2):
        problem = robust(seed, high_hours=high_hours, low_hours=low_hours)
        given = problem.intervals
        fewer = replace(given, lower_mw=given.lower_mw[:count], upper_mw=given.upper_mw[:count])
        return clear(replace(problem, intervals=fewer), EXACT, 0.0).report.objective

    costs = np.array([[cost(high, low) for low in (0, 1, 24)] for high in (0, 1, 24)])
    slack = 1e-6 * abs(costs).max()
    assert np.diff(costs, axis=1).min() > -slack
    assert np.diff(costs, axis=0).max() < slack
    assert np.ptp(costs[:, 2]) < slack < np.ptp(costs)
    assert cost(1, 1, count=1) < costs[1, 1] + slack


@pytest.mark.parametrize(
    ("keys", "running"),
    [
        ({"largest_unit": False}, 1),
        ({}, 2),  # each makes 45 MW or less, which the 110 MW unused would cover
        ({"load_share": 1.0}, 3),
        ({"largest_unit": False, "wind_share": 100.0}, 3),
    ],
)
def test_headroom_covers_the_largest_output_and_the_shares(simulate, keys, running):
    units = [
        unit(f"g{i}", 100, 20, no_load_cost_per_h=100 + i, quick_start=False) for i in range(3)
    ]
    settings = {f"market.robust.{key}": value for key, value in keys.items()}
    settings |= {"solver.gap": 0.01, "market.robust.scenarios": 1, "market.lookahead_hours": 0}
    settings["weather.mean_speed_ms"] = 12.0
    run = simulate(one_bus(units, [90], renewables=FARMS.replace("60", "2")), ROBUST | settings)
    on = np.reshape(hourly(run, "dispatch", "day_ahead_on", kind="thermal"), (24, 3)).sum(axis=1)
    assert np.median(on) == running


def test_the_envelope_is_that_of_total_wind():
    shared, own = np.random.default_rng(0).standard_normal((2, 4000, 1, 4))
    for errors, deviation in ((shared[..., [0] * 4], 4), (own, 2)):
        forecast = PowerForecast(np.full((1, 4), 50.0), ScenarioSet.equally_likely(50 + errors))
        limits_mw = np.sum(envelope(of_the_fleet(forecast)), axis=(1, 2))
        assert (limits_mw - 200) / deviation == pytest.approx([-1.645, 1.645], abs=0.1)


@pytest.mark.parametrize("seed", [0, 3, 5, 7])
def test_random_systems_pass_the_audit(simulate, seed):
    keys = random_keys(seed) | ROBUST | {"days": 1, "market.dispatch": "deterministic"}
    keys["market.robust.mode"] = ["printed", "adversarial"][seed % 4 // 2]
    assert audit_run(simulate(windy_grid(seed), keys | {"solver.node_limit": 10})) == []


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["ten-unit", "illinois200"])
@pytest.mark.parametrize("mode", ["printed", "adversarial"])
@pytest.mark.filterwarnings("ignore::cosim.InputWarning")
def test_bundled_grids_pass_the_audit(tmp_path, scenario, mode):
    run = cosim.run(scenario, tmp_path, ROBUST | {"days": 1, "market.robust.mode": mode})
    assert audit_run(run) == []


def at_the_gate(folder, grid, keys):
    keys = ROBUST | {"market.robust.largest_unit": False, "market.lookahead_hours": 0} | keys
    (case,) = load_study(write_grid(folder, grid), keys).cases
    return replace(Gate(case, Window("day_ahead", 0, 24)).problem, method="robust")


def test_nature_stops_at_the_time_limit(tmp_path, monkeypatch):
    """With a store, her first bound is loose. Each program takes a second on this clock."""
    problem, seconds = at_the_gate(tmp_path, WITH_STORE, {"market.robust.mode": "adversarial"}), [0]

    def timed(*terms):
        seconds[0] += 1
        assert seconds[0] < 20
        return either_way(*terms)

    monkeypatch.setattr("cosim.clearing.robust.worst_case.either_way", timed)
    for module in ("robust.adversarial", "robust.worst_case", "stochastic"):
        name = f"cosim.clearing.{module}.perf_counter"
        monkeypatch.setattr(name, lambda: seconds[0], raising=False)
    report = clear(problem, SolverSettings(time_limit=5), 0.01).report
    assert report.status == "time_limit"
    assert -inf < report.bound < report.objective


def test_natures_first_bound_counts_an_overload_once(tmp_path):
    line = {"branch": "ab", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 40}
    grid = one_bus([unit("far", 300, 10, "b")], [150], renewables=FARMS)
    grid |= {"buses": "bus\na\nb", "branches": table(line)}
    problem = at_the_gate(tmp_path, grid, {"market.overload_price": 500.0})
    found = worst_case(problem, np.ones((1, 24), bool), SolverSettings(node_limit=1), 0.0)
    assert found.outcome.slacks_mwh()["overload"] > 100
    assert found.bound == close(found.outcome.report.objective)


def test_a_store_is_planned_as_well_as_can_be_in_the_cheaper_scenario_too(tmp_path):
    """A recommitment takes its levels. Load and prices are flat, so any use of it is a loss."""
    store = "unit,bus,discharge_mw,energy_mwh,charge_efficiency\nstore,a,20,80,0.8"
    grid = one_bus([unit("coal", 400, 20, must_run=True)], [250], renewables=FARMS, storage=store)
    problem = at_the_gate(tmp_path, grid, {})
    outcome = clear(problem, EXACT, 0.0)
    assert outcome.level_mwh.ravel() == near([problem.storage[0].level_mwh] * 24)


@pytest.mark.parametrize(
    ("balanced", "verdict"),
    [(-0.5, "same direction"), (-1.09, "not reproduced"), (1.5, "not reproduced")],
)
def test_the_study_calls_a_delta_nearest_to_zero_only_beyond_its_interval(balanced, verdict):
    means = {robust_uc._LOW: 1.11, robust_uc._HIGH: -1.75, robust_uc._BALANCED: balanced}
    delta = {setting: mean + np.linspace(-0.4, 0.4, 250) for setting, mean in means.items()}
    day = robust_uc._Day(dict.fromkeys(robust_uc._PUBLISHED, 1.0), delta, (0.0, 0.0), 0.0)
    rows = robust_uc._claims([day, day], robust_uc.FULL, "")
    assert [row.verdict for row in rows if row.published == "nearest to 0"] == [verdict]


@pytest.mark.parametrize(("mode", "warnings"), [("adversarial", 1), ("printed", 0)])
def test_a_budget_of_high_hours_that_nature_never_uses_gets_a_warning(mode, warnings):
    keys = {"market.commitment": "robust", "market.robust.mode": mode}
    said = load_study("ten-unit", keys | {"market.robust.high_hours": 3}).warnings
    assert sum("high_hours has no effect" in line for line in said) == warnings
