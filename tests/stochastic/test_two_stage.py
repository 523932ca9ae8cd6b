"""Two-stage dispatch against its closed form, and against the paper's own linear program."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import norm
from stochastic.problems import with_scenarios

from cosim.assessment.one_hour import realised_cost
from cosim.clearing.clear import clear
from cosim.clearing.day_ahead import DayAheadMarket
from cosim.clearing.problem import Problem, WindScenarios
from cosim.market.messages import ThermalOffer, VariableOffer
from cosim.settings import MarketSettings, SolverSettings
from cosim.studies.wind_covariance import two_farms
from cosim.system import Branch, Bus, Network, OperatingLimits, PiecewiseCost, UnitState

EXACT = SolverSettings(gap=0.0, dispatch_gap=0.0)


@pytest.mark.parametrize(("correlation", "exact"), two_farms.EXPECTED_COST.items())
def test_sampled_dispatch_converges_to_the_closed_form(correlation, exact):
    deviation = np.sqrt(20**2 + 30**2 + 2 * correlation * 20 * 30)
    wind = norm(200, deviation)
    closed_form = 5 * 210 + 45 * (10 * wind.cdf(210) + deviation**2 * wind.pdf(210))
    assert closed_form == pytest.approx(exact, abs=0.005)
    errors = [abs(two_farms.evenly_sampled_cost(n, correlation) - exact) for n in (16, 4096)]
    assert errors[1] < 0.5 < errors[0]

    drawn_mw = np.random.default_rng(0).multivariate_normal(
        [100, 100], two_farms.covariance(correlation), 1000
    )
    error = 45 * np.maximum(210 - drawn_mw.sum(axis=1), 0).std() / np.sqrt(1000)
    assert two_farms.sampled_cost(drawn_mw) == pytest.approx(exact, abs=4 * error)


FARM_MW, LIMIT_MW = 120.0, np.array([45.0, 60.0, 200.0])
SHIFT = np.array([[0, -2, -1], [0, -1, -2], [0, 1, -1]]) / 3  # of lines ab, ac, bc, all alike


def triangle(seed):
    """Three thermal units and two farms, on three buses, for an hour."""
    rng = np.random.default_rng(seed)
    lines = zip(["ab", "ac", "bc"], LIMIT_MW, strict=True)
    thermal = []
    for bus, price in zip("abc", rng.uniform(20, 80, 3), strict=True):
        limits = OperatingLimits(0, 300, ramp_up_mw=90, ramp_down_mw=90, must_run=True)
        curve = PiecewiseCost((0, 300), (0, 300 * price))
        thermal.append(ThermalOffer(f"g{bus}", bus, limits, curve, UnitState(on=True)))
    return Problem(
        network=Network(tuple(map(Bus, "abc")), tuple(Branch(x, *x, 0.1, mw) for x, mw in lines)),
        load_mw=rng.uniform(60, 160, (3, 1)),
        rules=MarketSettings(),
        thermal=tuple(thermal),
        variable=tuple(VariableOffer(f"w{b}", b, 5.0, np.zeros(1), np.ones(1)) for b in "ab"),
        scenarios=WindScenarios(rng.uniform(0, 85, (5, 2, 1)), rng.dirichlet(np.full(5, 4.0))),
        within_ramps=True,
    )


def as_printed(problem, extra_mw=0.0, scenario=None):
    """The least cost of III.8, in forward quantities, then each scenario's moves up and down.

    `extra_mw` (bus,) is more demand: bought forward, or else in the spot market of one scenario.
    """
    weight, wind_mw = problem.scenarios.weight, problem.scenarios.available_mw[..., 0]
    price = np.array([*(offer.curve.prices[0] for offer in problem.thermal), 5, 5])
    at_bus, count = np.eye(3)[:, [0, 1, 2, 0, 1]], len(weight)
    cost = np.concatenate([price, *(w * np.append(1.2 * price, -0.8 * price) for w in weight)])
    stages = np.zeros((1 + count, 5, len(cost)))  # each unit's output, forward and in each scenario
    stages[:, :, :5] = np.eye(5)
    for s in range(count):
        stages[1 + s, :, 5 + 10 * s : 15 + 10 * s] = np.hstack([np.eye(5), -np.eye(5)])
    load_mw = np.tile(problem.load_mw[:, 0], (1 + count, 1))
    load_mw[slice(None) if scenario is None else 1 + scenario] += extra_mw
    most_mw = np.hstack([np.full((1 + count, 3), 300), np.vstack([[FARM_MW] * 2, wind_mw])])
    flows, drawn = SHIFT @ at_bus @ stages, load_mw @ SHIFT.T
    rows = np.concatenate([flows, -flows, stages, -stages], axis=1).reshape(-1, len(cost))
    limits = np.hstack([LIMIT_MW + drawn, LIMIT_MW - drawn, most_mw, 0 * most_mw]).ravel()
    moves = [(0, 90)] * 3 + [(0, None)] * 2
    bounds = [(0, None)] * 5 + moves * (2 * count)
    return linprog(cost, rows, limits, stages.sum(axis=1), load_mw.sum(axis=1), bounds).fun


def stages_of(problem, farm_mw=FARM_MW):
    market = DayAheadMarket(clear, EXACT, {offer.unit: farm_mw for offer in problem.variable})
    return market.two_stage(problem, market.commit(problem).on)


@pytest.mark.parametrize("seed", range(8))
def test_cost_and_prices_are_those_of_the_printed_program(seed):
    problem, step_mw = triangle(seed), 1e-3
    stages, least = stages_of(problem), as_printed(problem)
    assert stages.forward.report.objective == pytest.approx(least)

    def slopes(bus, scenario=None):
        """A price lies between what a little less demand saves and what a little more costs."""
        less, more = (
            as_printed(problem, mw * np.eye(3)[bus], scenario) for mw in (-step_mw, step_mw)
        )
        return (least - less) / step_mw - 1e-3, (more - least) / step_mw + 1e-3

    for bus in range(3):
        low, high = slopes(bus)
        assert low <= stages.forward.price[0, bus, 0] <= high
        for s, weight in enumerate(problem.scenarios.weight):
            low, high = slopes(bus, s)
            assert low <= weight * stages.spot.price[s, bus, 0] <= high


def test_the_iso_breaks_even_in_expectation():
    balances = []
    for seed in range(30):
        problem = triangle(seed)
        stages, bus = stages_of(problem), [0, 1, 2, 0, 1]
        forward, spot = stages.forward, stages.spot
        paid = forward.power_mw() * forward.price[:, bus]
        paid = paid + (spot.power_mw() - forward.power_mw()) * spot.price[:, bus]
        balance = (problem.load_mw * forward.price).sum() - paid.sum(axis=(1, 2))
        assert stages.iso_balance()[:, 0] == pytest.approx(balance, abs=1e-5)
        balances.append(problem.scenarios.weight @ balance)
    assert min(balances) > -1e-5
    assert max(balances) > 100


@pytest.mark.parametrize("seed", range(40))
def test_it_breaks_even_with_reserves_stores_and_slacks_too(seed):
    problem = with_scenarios(seed, 3)
    lines = tuple(replace(branch, shift_deg=0.0) for branch in problem.network.branches)
    problem = replace(problem, network=replace(problem.network, branches=lines))
    stages = stages_of(problem, problem.scenarios.available_mw.max())
    assert (problem.scenarios.weight @ stages.iso_balance()).min() > -1e-4


@pytest.mark.parametrize("seed", range(4))
def test_on_the_same_scenarios_the_realised_cost_is_the_predicted_one(seed):
    problem = triangle(seed)
    forward = stages_of(problem).forward
    sold = replace(problem, commitment=forward.on, sold_mw=forward.power_mw()[0])
    assert realised_cost(sold, EXACT) == pytest.approx(forward.report.objective)
    calmer = replace(problem.scenarios, available_mw=0.5 * problem.scenarios.available_mw)
    assert realised_cost(replace(sold, scenarios=calmer), EXACT) > forward.report.objective + 100


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.usefixtures("as_if_large")
def test_a_start_from_a_few_spot_markets_leads_to_the_printed_programs_cost(seed):
    rng = np.random.default_rng(seed)
    wind = WindScenarios(rng.uniform(0, 85, (50, 2, 1)), rng.dirichlet(np.full(50, 4.0)))
    problem = replace(triangle(seed), scenarios=wind)
    assert stages_of(problem).forward.report.objective == pytest.approx(as_printed(problem))
