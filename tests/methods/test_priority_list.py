"""The priority list, against SciPy, enumeration and the shared formulation."""

from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pandas as pd
import pytest
from market.grids import hourly, near, one_bus, table, unit
from market.oracle import statuses
from market.random_problems import random_problem
from scipy import stats
from stochastic.problems import with_scenarios
from stochastic.test_closed_loop import GRID, SMALL, random_keys, windy_grid

import cosim
from cosim.audit import audit_run
from cosim.clearing.clear import clear
from cosim.clearing.priority_list.dispatch import Dispatcher
from cosim.clearing.priority_list.listing import listed, priority
from cosim.clearing.priority_list.market import distributions
from cosim.clearing.priority_list.minimum_times import MinimumTimes
from cosim.clearing.priority_list.wind import BetaWind, fitted
from cosim.clearing.problem import Orders, Problem, WindScenarios
from cosim.clearing.solve import solve
from cosim.cli.display import closing_summary
from cosim.engine.checkpoint import Checkpoint
from cosim.errors import InfeasibleError
from cosim.experiment.sharing_checks import unused_sharing_keys
from cosim.market.messages import ThermalOffer, VariableOffer
from cosim.settings import MarketSettings, Scenario, SolverSettings
from cosim.studies.probabilistic_uc import cases, six_unit_rows
from cosim.system import (
    Bus,
    Network,
    OperatingLimits,
    PiecewiseCost,
    Profile,
    ReserveProduct,
    UnitState,
)

LIST = {"market.commitment": "priority_list"}
SOLVER = SolverSettings()
NETWORK = Network((Bus("a"),))
OFF = UnitState(on=False)


def beta_wind(alpha, beta, low_mw, high_mw, hours=1):
    figures = (np.full(hours, float(x)) for x in (alpha, beta, low_mw, high_mw))
    return BetaWind(*figures, {"farm": np.ones(hours)})


def offer(name, price, max_mw, min_mw=0.0, state=OFF, **limits):
    curve = PiecewiseCost((min_mw, max_mw), (price * min_mw, price * max_mw))
    free = {"up": PiecewiseCost((0, max_mw), (0, 0))}
    limits = OperatingLimits(min_mw, max_mw, **limits)
    return ThermalOffer(name, "a", limits, curve, state, reserves=free)


def small(thermal, load_mw, need_mw=0.0, response_min=60, **settings):
    hours, up = len(load_mw), ReserveProduct("up", "up", Profile(0), response_min)
    return Problem(
        network=NETWORK,
        load_mw=np.array([load_mw], dtype=float),
        rules=MarketSettings(priority_list=settings),
        thermal=tuple(thermal),
        variable=(VariableOffer("farm", "a", 0.0, np.zeros(hours), np.zeros(hours)),),
        reserves=((up, np.full(hours, need_mw)),),
        farm_mw={"farm": 100.0},
    )


def list_for(problem, wind=None):
    wind = wind or fitted(problem)
    return listed(problem, wind.binned(200), wind.mean_mw, np.zeros(problem.hours))


@pytest.mark.parametrize(("alpha", "beta"), [(10, 7), (0.36, 1.19), (0.2, 0.3), (900, 40)])
def test_bins_have_the_moments_of_the_beta(alpha, beta):
    (mw,), (chance,), _ = beta_wind(alpha, beta, 20, 120).binned(400)
    true = stats.beta(alpha, beta, 20, 100)
    assert [chance.sum(), chance @ mw] == near([1, true.mean()])
    assert chance @ (mw - true.mean()) ** 2 == pytest.approx(true.var(), abs=0.25**2 / 4)


def test_printed_bins_sample_the_density_and_shift_down():
    (mw,), (chance,), _ = beta_wind(3, 5, 10, 30).binned(4, shift=2, printed=True)
    density = stats.beta(3, 5).pdf(np.arange(1, 6) / 6)
    assert chance == near(density / density.sum())
    assert mw == near([10, 10, 10, 15, 20])


def fit(wind_mw, weight=None):
    wind_mw = np.array(wind_mw, dtype=float)
    weight = np.full(len(wind_mw), 1 / len(wind_mw)) if weight is None else np.array(weight)
    problem = small([], [0] * wind_mw.shape[1])
    return fitted(replace(problem, scenarios=WindScenarios(wind_mw[:, None], weight)))


def test_the_fit_reaches_beyond_a_few_scenarios():
    wind = fit([[40, 7, 0], [50, 7, 100], [70, 7, 100]])
    first = stats.beta(wind.alpha[0], wind.beta[0], wind.low_mw[0], wind.high_mw[0])
    assert first.support() == (0, 100)
    assert first.var() == near(np.var([40, 50, 70], ddof=1) * (1 + 1 / 3))
    assert wind.mean_mw == near([160 / 3, 7, 200 / 3])
    assert wind.low_mw[1] == wind.high_mw[1]
    assert wind.binned(10).chance[2, [0, -1]] == pytest.approx([1 / 3, 2 / 3], abs=0.01)
    assert fit([[10], [50]], [0.75, 0.25]).mean_mw == near([20])
    assert fit([[30]]).binned(3).mw[0] == near([30] * 4)


def on_one_bus(problem):
    """With nothing that the list leaves out."""
    return replace(
        problem,
        network=NETWORK,
        load_mw=problem.load_mw.clip(min=0).sum(axis=0, keepdims=True) + 15,
        thermal=tuple(replace(x, bus="a") for x in problem.thermal),
        variable=tuple(replace(x, bus="a", reserves={}) for x in problem.variable),
        storage=(),
        reserves=(),
        responsive=tuple(replace(x, bus=0) for x in problem.responsive if x.bus == 0),
    )


@pytest.mark.parametrize("seed", range(30))
def test_each_bin_is_dispatched_as_the_formulation_would(seed):
    problem = on_one_bus(random_problem(seed))
    share = Random(seed).choice([0.0, 0.5, 1.0])
    farm = VariableOffer("farm", "a", Random(seed).choice([0, 25]), np.full(1, share), np.ones(1))
    problem = replace(problem, load_mw=problem.load_mw[:, :1], variable=(farm,))
    times = MinimumTimes(problem)
    on = np.array([times.repaired(g, np.ones(1, bool)) for g in range(len(problem.thermal))])
    bins = beta_wind(2, 3, 0, 1.5 * problem.load_mw.sum()).binned(4)
    dispatcher = Dispatcher(problem, bins)
    (hour,) = dispatcher.hours(on)
    mean_cost = 0.0
    for b, mw in enumerate(bins.mw[0]):
        known = replace(farm, min_mw=np.full(1, share * mw), max_mw=np.full(1, mw))
        true = solve(replace(problem, variable=(known,), commitment=on), SOLVER, 0)
        assert hour.power_mw[b] == near(true.thermal_mw.ravel())
        assert [hour.shed_mw[b], hour.surplus_mw[b]] == near(
            [true.shed_mw.sum(), true.surplus_mw.sum()]
        )
        mean_cost += bins.chance[0, b] * true.offer_cost().sum()
    (cost,) = (x for x in distributions(problem, bins, on) if x.quantity == "offer_cost")
    assert cost.figures[0, 0] == near(mean_cost)


@pytest.mark.parametrize("response_min", [10, 60])
@pytest.mark.parametrize("load_mw", [60, 130, 165, 200])
def test_reserve_is_the_most_that_the_formulation_could_hold(load_mw, response_min):
    units = [
        offer("coal", 10, 100, 20, UnitState(True, 9, 60.0), ramp_up_mw=30, ramp_down_mw=30),
        offer("gas", 30, 80, 10, ramp_up_mw=60),
        replace(offer("barred", 50, 15), reserves={}),
    ]
    problem, on = small(units, [load_mw], 500, response_min), np.ones((3, 1), dtype=bool)
    (hour,) = Dispatcher(problem, fitted(problem).binned(1)).hours(on)
    true = solve(replace(problem, commitment=on), SOLVER, 0)
    assert hour.reserve_mw == near([true.reserve_mw.sum()])


def test_with_many_samples_ramps_give_the_distribution_of_simulated_days():
    slow = offer("slow", 10, 200, 0, UnitState(True, 9, 100.0), ramp_up_mw=15, ramp_down_mw=15)
    problem = small([slow], [150] * 4, samples=100, gamma=0.001)
    bins = beta_wind(2, 2, 0, 100, hours=4).binned(100)
    hours = Dispatcher(problem, bins).hours(np.ones((1, 4), dtype=bool))
    rng, power_mw = np.random.default_rng(0), 100.0
    for hour in hours:
        net_mw = 150 - 100 * rng.beta(2, 2, 200_000)
        power_mw = np.clip(net_mw, power_mw - 15, power_mw + 15)
        shed_mw = (net_mw - power_mw).clip(min=0)
        assert hour.weight @ hour.shed_mw == pytest.approx(shed_mw.mean(), abs=0.1)
        assert hour.weight @ hour.power_mw[:, 0] == pytest.approx(power_mw.mean(), abs=0.2)


@pytest.mark.parametrize("gamma", [0.5, 0.2, 0.02])
def test_units_are_added_up_to_the_quantile_of_wind(gamma):
    units = [offer(f"g{n}", 50 - n, 10) for n in range(20)]
    found = list_for(small(units, [150], 20, gamma=gamma), beta_wind(3, 4, 0, 100))
    count = int(np.ceil((170 - stats.beta(3, 4, 0, 100).ppf(gamma)) / 10))
    assert found.on[:, 0].tolist() == [False] * (20 - count) + [True] * count
    true = stats.beta(3, 4, 0, 100).sf(170 - 10 * count)
    assert found.reserve_chance == pytest.approx([true], abs=0.006)


def test_priority_counts_the_no_load_cost_and_skips_what_is_withheld():
    idle = replace(offer("idle", 10, 100), curve=PiecewiseCost((0, 100), (600, 1600)))
    withheld = replace(offer("withheld", 1, 100), curve=PiecewiseCost((0,), (0,)))
    assert priority((idle, offer("a", 23, 50), withheld, offer("b", 21, 50))) == [3, 0, 1]


@pytest.mark.parametrize("seed", range(40))
def test_repair_gives_the_first_allowed_status_that_misses_least(seed):
    rng, hours = Random(seed), 8
    limits = {"min_up_h": rng.randint(1, 5), "min_down_h": rng.randint(1, 5)}
    own = offer("g", 10, 50, state=UnitState(rng.random() < 0.5, rng.randint(1, 6)), **limits)
    wanted, must, barred = (
        np.array([rng.random() < chance for _ in range(hours)]) for chance in (0.4, 0.08, 0.12)
    )
    orders = Orders(must[None], ~barred[None], np.array([50.0]))
    times = MinimumTimes(replace(small([own], [0] * hours), orders=orders))
    allowed = [on for on in statuses(own, hours) if (on >= must).all() and not (on & barred).any()]
    if allowed:
        best = min(allowed, key=lambda on: ((wanted > on).sum(), on))
        assert tuple(times.repaired(0, wanted)) == best
    else:
        with pytest.raises(InfeasibleError, match="no status of g"):
            times.repaired(0, wanted)


@pytest.mark.parametrize("seed", range(30))
def test_any_list_is_feasible_and_its_report_encloses_the_optimum(seed):
    problem = with_scenarios(seed, 4)
    late = (x if x.state.on else replace(x, available_from=seed % 3) for x in problem.thermal)
    problem = replace(problem, thermal=tuple(late), farm_mw={"farm0": 200, "farm1": 200})
    found = clear(replace(problem, method="priority_list"), SOLVER, 0)
    for own, on in zip(problem.thermal, found.on, strict=True):
        assert tuple(on) in set(statuses(own, problem.hours))
        assert not on[: own.available_from].any()
    best = solve(replace(problem, scenarios=None), SOLVER, 0).report.objective
    assert found.report.bound - 1e-4 <= best <= found.report.objective + 1e-4


def test_a_unit_ramps_down_before_it_stops():
    dear = offer("dear", 90, 100, 10, UnitState(True, 9, 100.0), ramp_down_mw=30, stop_mw=10)
    problem = small([offer("cheap", 10, 200), dear], [120] * 5)
    found = list_for(problem)
    assert found.on[1].tolist() == [True] * 3 + [False] * 2
    hours = Dispatcher(problem, fitted(problem).binned(1)).hours(found.on)
    assert [hour.power_mw[0, 1] for hour in hours] == near([70, 40, 10, 0, 0])


def test_a_run_is_lengthened_where_its_start_and_stop_limits_leave_an_hour_short():
    peaker = offer("peaker", 90, 100, 10, start_mw=10, stop_mw=10)
    found = list_for(small([offer("base", 10, 100), peaker], [50, 50, 180, 50, 50]))
    assert found.on[1].tolist() == [False, True, True, True, False]
    assert not found.short.any()


def test_the_list_ends_when_units_run_out():
    failed = replace(offer("failed", 5, 100), available_from=2)
    found = list_for(small([offer("a", 10, 60), offer("b", 20, 60), failed], [40, 115, 115], 10))
    assert found.short.tolist() == [False, True, False]
    assert found.on[:, 1].tolist() == [True, True, False]
    assert list_for(small([], [10])).short.all()


def test_a_run_says_that_units_ran_out(simulate, capsys):
    for load_mw, status in ((90, "heuristic"), (110, "all_units_short")):
        run = simulate(one_bus([unit("coal", 100, 20)], [50, load_mw]), LIST | {"days": 1})
        assert hourly(run, "solves", "status", problem="day_ahead") == [status]
        assert hourly(run, "predictions", "mean", quantity="shed_mw")[1] == max(load_mw - 100, 0)
        closing_summary(run, 0)
        assert ("ran out of units" in capsys.readouterr().err) == (load_mw > 100)


def test_an_overload_gets_the_unit_that_the_list_passed_over(exactly):
    grid = one_bus([unit("far", 200, 10, "b"), unit("near", 200, 50, min_mw=5)], [100])
    line = {"branch": "ab", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 60}
    run = exactly(grid | {"buses": "bus\na\nb", "branches": table(line)}, LIST | {"days": 1})
    assert hourly(run, "dispatch", "day_ahead_mw", unit="near") == near([40] * 24)
    assert hourly(run, "predictions", "mean", unit="near") == near([5] * 24)  # on one bus
    assert hourly(run, "solves", "gap", problem="day_ahead") == near([0])


@pytest.mark.parametrize("seed", range(8))
def test_random_systems_and_keys_pass_the_audit(simulate, seed):
    rng = Random(seed)
    own = {"gamma": [0.01, 0.3, 0.9], "bins": [1, 7, 100], "shift": [0.0, 2.5], "samples": [1, 4]}
    keys = {f"market.priority_list.{key}": rng.choice(values) for key, values in own.items()}
    keys |= {"days": 1, "market.dispatch": "deterministic"}
    run = simulate(windy_grid(seed), random_keys(seed) | LIST | keys)
    assert audit_run(run) == []
    commitments = run.table("solves").query("problem != 'real_time'")
    assert set(commitments.status) <= {"heuristic", "all_units_short"}


def test_a_run_with_recommitment_resumes_from_its_checkpoint(simulation, tmp_path):
    results = []
    for _ in range(2):
        checkpoint = Checkpoint(tmp_path / "day")
        member = simulation(GRID, SMALL | LIST | {"days": 2, "market.recommit_hours": [9]})
        object.__setattr__(member.exchange.market, "clear", checkpoint.clear)
        tables = member.run(lambda hour, own=checkpoint: hour == 23 and own.end_day())
        results.append(tables["predictions"].to_pandas())
    pd.testing.assert_frame_equal(*results, check_exact=True)


def test_a_run_with_no_checkpoint_foretells_the_spread_of_wind(simulation):
    foretold = simulation(GRID, SMALL | LIST).run()["predictions"].to_pandas()
    cost = foretold[foretold.quantity == "offer_cost"]
    assert (cost.p95 - cost.p05).mean() > 100


def test_keys_that_no_case_reads_are_warned_of():
    for gamma, method in product([0.01, 0.1], ["stochastic", "priority_list"]):
        market = {"commitment": method, "priority_list": {"gamma": gamma}}
        unread = gamma != 0.01 and method == "stochastic"
        said = ["market.priority_list.gamma has no effect, as no commitment is priority_list"]
        assert [*unused_sharing_keys([Scenario(market=market)])] == said * unread


def test_the_six_unit_case_has_the_published_figures():
    chance, capacity = six_unit_rows()
    assert float(chance.ours) == pytest.approx(0.54, abs=0.02)
    assert capacity.ours == "3.8 MW"


def test_the_ten_unit_cost_is_the_mean_of_sampled_dispatches():
    case = cases.ten_units()
    assert case.wind.mean_mw.sum() == pytest.approx(526.123, rel=1e-4)  # the tables' own columns
    assert cases.eleven_copies().wind.mean_mw.sum() == pytest.approx(95_370.08, rel=1e-4)
    on = case.listed(case.wind.binned(20), 0.01).on
    sampled = clear(replace(case.sampled(20), commitment=on), SOLVER, 0)
    assert case.expected(on)[0] == pytest.approx(sampled.report.objective, abs=100)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["ten-unit", "illinois200"])
@pytest.mark.filterwarnings("ignore::cosim.InputWarning")
def test_bundled_grids_pass_the_audit(tmp_path, scenario):
    keys = {"days": 1, "market.commitment": "priority_list", "output.report": False}
    assert audit_run(cosim.run(scenario, tmp_path, keys)) == []
