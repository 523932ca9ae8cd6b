"""How a solve can end, and that no solve leaves a trace on the next."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from market.grids import one_bus, unit
from market.random_problems import random_problem
from pyomo.environ import SolverFactory
from scipy import sparse
from small_grids import write_grid

from cosim.clearing.clear import clear
from cosim.clearing.formulation import formulation_for
from cosim.clearing.problem import Orders
from cosim.clearing.program import Program, Stop
from cosim.clearing.solvers import check_solver, open_session
from cosim.errors import InfeasibleError, InputError, TimeLimitError
from cosim.experiment.single import case_problem, clear_case, read_case
from cosim.market.offers import offer_at_cost
from cosim.settings import SolverSettings

HIGHS = SolverSettings()


@pytest.fixture(scope="module")
def ten_units():
    return read_case("ten-unit-classic")


def market_split():
    """Easy to satisfy through its slacks, and far too hard to prove (Cornuéjols and Dawande)."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    half, none = (weights.sum(axis=1) // 2).astype(float), np.empty(0)
    bounds = np.zeros(50), np.ones(50)
    program = Program(sparse.csr_array((0, 50)), none, none, *bounds, np.zeros(50), bounds[1] > 0)
    program.add_soft_rows(sparse.csr_array(weights.astype(float)), half, half, np.ones(6))
    return program


def test_an_infeasible_case_has_no_figures_and_says_what_would_have_to_give(ten_units):
    result = clear_case(replace(ten_units, thermal=ten_units.thermal[:2]), HIGHS)
    assert (result.status, result.objective, result.dispatch) == ("infeasible", None, None)
    assert "MWh of shed load" in result.message


def test_running_out_of_time_for_the_diagnosis_blames_nothing(ten_units):
    short = replace(ten_units, thermal=ten_units.thermal[:7])
    result = clear_case(short, SolverSettings(time_limit=1e-9))
    assert (result.status, result.message) == ("infeasible", "no dispatch meets every limit")


def test_a_store_that_cannot_be_refilled_is_not_priced_into_a_cost(tmp_path):
    grid = one_bus([unit("coal", 100, 20)], [101])
    grid["storage"] = "unit,bus,discharge_mw,charge_mw,energy_mwh\nstore,a,20,20,60"
    result = clear_case(read_case(str(write_grid(tmp_path, grid).parent)), HIGHS)
    assert (result.status, result.objective) == ("infeasible", None)
    assert "MWh of storage left unfilled" in result.message


def test_a_time_limit_without_a_solution_has_no_figures(ten_units):
    result = clear_case(ten_units, SolverSettings(time_limit=1e-9))
    assert (result.status, result.objective, result.prices) == ("no_solution", None, None)


@pytest.mark.parametrize(
    ("stop", "status"),
    [(Stop(0, -np.inf, 1.0, None), "time_limit"), (Stop(0, -np.inf, np.inf, 5), "node_limit")],
)
def test_a_limit_with_a_solution_gives_it_with_its_bound(stop, status):
    program = market_split()
    found = open_session(program, HIGHS).search(stop, np.zeros(len(program.cost)))
    assert found.status == status
    assert found.bound < found.objective == pytest.approx(program.cost @ found.values)
    assert program.matrix @ found.values == pytest.approx(program.row_low)


def test_a_node_limit_reports_the_gap_that_was_proved_and_repeats(ten_units):
    problem, solver = case_problem(ten_units), SolverSettings(node_limit=1)
    coarse = tuple(offer_at_cost(u, "1", ten_units.reserves, 2) for u in ten_units.thermal)
    problem = replace(problem, thermal=coarse, load_mw=0.93 * problem.load_mw)
    first, again = (clear(problem, solver, 0.0) for _ in range(2))
    assert first.report.status == "node_limit"
    assert first.report.bound < first.report.objective
    assert first.report.bound <= clear(problem, HIGHS, 0.0).report.objective
    assert np.array_equal(first.price, again.price)


def test_a_session_gives_nothing_stale():
    program = market_split()
    session = open_session(program, HIGHS)
    session.relax()
    with program.bounded(np.arange(len(program.cost)), 0, 0), pytest.raises(InfeasibleError):
        session.relax()
    with pytest.raises(TimeLimitError):
        session.search(Stop(0, -np.inf, 0.0, None), None)


def test_fix_solve_free_and_fix_another_is_a_fresh_solve(ten_units):
    def without(g):
        may_run = np.ones((10, 24), dtype=bool)
        may_run[g] = False
        orders = Orders(np.zeros_like(may_run), may_run, np.full(10, np.inf))
        return clear(replace(case_problem(ten_units), orders=orders, firm=False), HIGHS, 0.01)

    formulation_for.cache_clear()
    fresh = without(4)
    formulation_for.cache_clear()
    other, used = without(3), without(4)
    assert not other.on[3].any()
    assert used.on[3].any()
    assert np.array_equal(used.thermal_mw, fresh.thermal_mw)
    assert np.array_equal(used.price, fresh.price)


def test_highs_still_solves_after_other_code_sized_its_thread_pool():
    script = """
import highspy
from cosim.experiment.single import SolverSettings, clear_case, read_case
theirs = highspy.Highs()
theirs.silent()
theirs.setOptionValue("threads", 2)
theirs.addVariable(0, 1, 1)
theirs.run()
print(f"{clear_case(read_case('pjm5'), SolverSettings()).objective:.2f}")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "17479.90\n", done.stderr


@pytest.fixture(params=["appsi_highs", "cbc", "glpk"])
def solver(request):
    if not SolverFactory(request.param).available(exception_flag=False):
        pytest.skip(f"{request.param} is not installed")
    return SolverSettings(name=request.param)


def test_other_solvers_end_in_the_same_ways(solver, ten_units):
    stop = Stop(0, -np.inf, 1.0, None)
    assert open_session(market_split(), solver).search(stop, None).status == "time_limit"
    short = replace(ten_units, thermal=ten_units.thermal[:2])
    assert clear_case(short, solver).status == "infeasible"
    for problem in map(random_problem, range(6)):
        report, least = (
            clear(problem, solver, 0.05).report,
            clear(problem, HIGHS, 0).report.objective,
        )
        assert report.gap <= 0.05 + 1e-12
        assert report.bound <= least * (1 + 1e-6)


def test_other_solvers_agree(solver):
    prices = clear_case(read_case("pjm5"), solver).prices
    published = [16.98, 26.38, 30.00, 39.94, 10.00]
    assert [price for (price,) in prices.values()] == pytest.approx(published, abs=0.005)
    for problem in map(random_problem, range(12)):
        ours, theirs = (clear(problem, s, 0.0).report for s in (HIGHS, solver))
        assert (theirs.status, theirs.gap) == ("optimal", pytest.approx(0, abs=1e-6))
        assert theirs.objective == pytest.approx(ours.objective, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "no_such_solver"}, "no installed solver called 'no_such_solver'"),
        ({"options": {"thread": 1}}, "HiGHS has no option 'thread'"),
        ({"options": {"mip_max_nodes": 1}}, "set solver.node_limit in place of 'mip_max_nodes'"),
    ],
)
def test_a_solver_that_cannot_be_used_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        check_solver(SolverSettings(**keys))


def test_a_limit_that_is_not_passed_on_gets_a_warning():
    assert check_solver(SolverSettings(name="appsi_highs", time_limit=5)) == []
    (warning,) = check_solver(SolverSettings(name="appsi_highs", node_limit=5))
    assert "solver.node_limit is not passed to 'appsi_highs'" in warning
