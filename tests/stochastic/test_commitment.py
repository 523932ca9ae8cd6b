"""Stochastic commitment against enumeration, the extensive form, and its own orderings."""

from dataclasses import replace

import numpy as np
import pytest
from stochastic.problems import cost_table, known, with_scenarios

from cosim.clearing.clear import clear
from cosim.clearing.problem import WindScenarios
from cosim.clearing.solve import solve
from cosim.clearing.stochastic import pooled
from cosim.settings import SolverSettings

EXACT = SolverSettings(gap=0.0)


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=0.02)  # the oracle has no tie-breaks


def cost(problem):
    return clear(problem, EXACT, 0.0).report.objective


def risk_averse(problem, weight, level):
    rules = problem.rules.model_copy(update={"cvar_weight": weight, "cvar_level": level})
    return replace(problem, rules=rules)


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_that_of_enumeration_with_and_without_cvar(seed):
    problem = with_scenarios(seed, 4)
    table, weight = cost_table(problem), problem.scenarios.weight
    assert cost(problem) == close((table @ weight).min())
    excess = np.maximum(table[:, None] - table[..., None], 0) @ weight  # over each threshold
    tail = (table + excess / 0.3).min(axis=1)
    assert cost(risk_averse(problem, 0.6, 0.7)) == close((0.4 * table @ weight + 0.6 * tail).min())


def test_perfect_is_no_dearer_than_stochastic_nor_that_than_the_mean_value():
    strict = np.zeros(2)
    for seed in range(40):
        problem = with_scenarios(seed, 5)
        perfect = problem.scenarios.weight @ [cost(known(problem, s)) for s in range(5)]
        on_the_mean = clear(replace(problem, scenarios=None), EXACT, 0.0).on
        costs = [perfect, cost(problem), cost(replace(problem, commitment=on_the_mean))]
        assert np.diff(costs).min() > -1e-6 * abs(costs[1]), seed
        strict += np.diff(costs) > 1
    assert (strict >= 4).all()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("copies", [1, 3])
def test_one_scenario_however_often_repeated_gives_the_deterministic_cost(seed, copies):
    problem = known(with_scenarios(seed, 2), 0)
    same = WindScenarios(
        problem.as_offered.available_mw.repeat(copies, 0), np.full(copies, 1 / copies)
    )
    assert cost(replace(problem, scenarios=same)) == pytest.approx(cost(problem), rel=1e-7)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("cvar_weight", [0.0, 0.5])
def test_pooling_bounds_the_extensive_form_and_ends_within_the_gap(seed, cvar_weight):
    problem = risk_averse(with_scenarios(seed, 9), cvar_weight, 0.8)
    optimum = solve(problem, EXACT, 0.0).report.objective
    slack = 1e-6 * abs(optimum)
    for groups in (2, 4):
        fewer = pooled(problem.scenarios, groups, by_hour=not cvar_weight)
        assert len(fewer.weight) == groups
        assert (
            solve(replace(problem, scenarios=fewer), EXACT, 0.0).report.objective <= optimum + slack
        )
    report = clear(problem, SolverSettings(gap=0.02), 0.02).report
    assert report.bound - slack <= optimum <= report.objective + slack
    assert (report.status, report.gap <= 0.02 + 1e-9) == ("optimal", True)


@pytest.mark.parametrize("by_hour", [True, False])
def test_pooling_keeps_the_mean_of_each_farm_and_hour(by_hour):
    scenarios = with_scenarios(0, 9).scenarios
    fewer = pooled(scenarios, 4, by_hour)
    assert fewer.weight.sum() == pytest.approx(1)
    assert fewer.mean().available_mw == pytest.approx(scenarios.mean().available_mw)


@pytest.mark.parametrize("seed", range(12))
def test_a_known_first_hour_is_decided_once(seed):
    problem = with_scenarios(seed, 4)
    problem.scenarios.available_mw[:, :, 0] = problem.scenarios.available_mw[0, :, 0]
    free = clear(problem, EXACT, 0.0)
    scenarios = replace(problem.scenarios, first_hour_known=True)
    tied = solve(replace(problem, scenarios=scenarios, commitment=free.on), EXACT, 0.0)
    for values in (tied.power_mw(), tied.reserve_mw, tied.shed_mw, tied.flow_mw):
        assert np.ptp(values[..., 0], axis=0).max(initial=0) < 1e-6
    if not problem.storage:  # whose later modes are relaxed
        assert tied.report.objective >= free.report.objective - 1e-6 * abs(free.report.objective)
