"""The steps that shorten the search must change neither the optimum nor the prices."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from market.random_problems import random_problem
from scipy import sparse

from cosim.clearing import sifting
from cosim.clearing.clear import clear
from cosim.clearing.cuts import Cuts, roundings
from cosim.clearing.formulation import formulation_for
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.posed import Posed
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program, Stop
from cosim.clearing.reduction import Reduction
from cosim.clearing.relaxation import Relaxation
from cosim.clearing.solvers import open_session
from cosim.errors import InfeasibleError
from cosim.market.messages import ReserveBlock, StorageOffer, ThermalOffer, VariableOffer
from cosim.settings import MarketSettings, SolverSettings
from cosim.system import (
    Bus,
    Network,
    OperatingLimits,
    PiecewiseCost,
    Profile,
    ReserveProduct,
    StartTier,
    StorageLimits,
    UnitState,
)

HIGHS = SolverSettings()


def windy_hour(reserve_mw):
    """Wind can serve all load. Three units can each hold 30 MW, for 900, 1,000 and 1,100 $."""
    thermal = tuple(
        ThermalOffer(
            f"g{cost}",
            "a",
            OperatingLimits(10, 40),
            PiecewiseCost((10, 40), (cost, cost + 600)),
            UnitState(on=False),
            reserves={"spin": PiecewiseCost((0, 30), (0, 0))},
        )
        for cost in (900, 1_000, 1_100)
    )
    return Problem(
        network=Network((Bus("a"),), ()),
        load_mw=np.array([[100.0]]),
        rules=MarketSettings(),
        thermal=thermal,
        variable=(VariableOffer("wind", "a", 0.0, np.zeros(1), np.array([200.0])),),
        reserves=((ReserveProduct("spin", "up", Profile(0)), np.array([reserve_mw])),),
    )


def test_a_cut_makes_the_relaxation_pay_for_a_whole_unit():
    problem = windy_hour(45.0)
    model = formulation_for(problem.shape)
    program = model.program(problem)
    session, cuts = open_session(program, HIGHS), Cuts(model, problem, program)
    loose = session.relax()
    assert loose.objective == pytest.approx(900 + 1_000 / 2)
    assert cuts.enforce(loose.values)
    tight = session.relax()
    assert tight.objective == pytest.approx(900 + 1_000)
    assert not cuts.enforce(tight.values)


@pytest.mark.parametrize(
    ("reserve_mw", "cost", "price"), [(45.0, 1_900, 0), (30.5, 900 + 0.5 * 1_000, 1_000)]
)
def test_a_tight_cut_takes_no_part_in_the_price(reserve_mw, cost, price):
    outcome = clear(windy_hour(reserve_mw), HIGHS, 0.0)
    assert outcome.report.objective == pytest.approx(cost)
    assert outcome.reserve_price.item() == pytest.approx(price)


@pytest.mark.parametrize(("cover", "price"), [("wind", 40), ("store", 0), ("demand curve", 40)])
def test_a_cut_lets_other_cover_stand_in_for_a_second_unit(cover, price):
    problem = windy_hour(45.0)
    ((kind, required_mw),), (wind,) = problem.reserves, problem.variable
    block = ReserveBlock(*np.array([[20.0], [price], [0], [0]]))
    store = StorageOffer("store", "a", StorageLimits(15, 15, 100), 50, 50, ("spin",))
    fields = {
        "wind": {"variable": (replace(wind, reserves={"spin": block}),)},
        "store": {"storage": (store,)},
        "demand curve": {"reserves": ((replace(kind, demand_curve=((0.5, price),)), required_mw),)},
    }
    report = clear(replace(problem, **fields[cover]), HIGHS, 0.1).report
    assert (report.bound, report.objective) == pytest.approx((900 + 15 * price,) * 2)


def test_within_the_gap_a_commitment_without_shortfall_is_preferred():
    # A second unit costs 1,000 $ and the shortfall 995 $, which is within 1% of the optimum.
    problem = windy_hour(30.995)
    assert clear(problem, HIGHS, 0.0).shortfall_mw.item() == pytest.approx(0.995)
    outcome = clear(problem, HIGHS, 0.01)
    assert (outcome.shortfall_mw.item(), outcome.reserve_price.item()) == (0, 0)
    assert outcome.report.objective == pytest.approx(1_900)


def test_a_shortfall_is_avoided_even_where_the_running_units_could_just_cover_it():
    # The first unit could hold the last 0.5 MW, but only if power at 1,500 $/MWh replaced it.
    problem = windy_hour(10.5)
    dear = VariableOffer("dear", "a", 1_500.0, np.zeros(1), np.array([50.0]))
    wind = replace(problem.variable[0], max_mw=np.array([70.0]))
    problem = replace(problem, variable=(wind, dear))
    exact = clear(problem, HIGHS, 0.0)
    assert (exact.report.objective, exact.price.item()) == pytest.approx((1_800, 1_020))
    calm = clear(problem, HIGHS, 0.4)
    assert (calm.report.objective, calm.price.item()) == pytest.approx((2_100, 20))


@pytest.mark.parametrize("seed", range(20))
def test_no_rounding_cuts_off_a_commitment(seed):
    rng = np.random.default_rng(seed)
    gives_mw = np.sort(rng.choice([0, 10, 12.5, 30, 33, 90], (6, 3))) * [0, 1, 1]
    in_phase = np.eye(3)[np.array(list(product(range(3), repeat=6)))]
    for need_mw in (*rng.uniform(1, 250, 5), 30, 60, 60.001, 59.999):
        shares = rng.dirichlet(np.ones(3), 6).round(int(rng.integers(2)))
        shares[:, 0] = (1 - shares[:, 1:].sum(axis=1)).clip(min=0)
        weights, low, _ = roundings(gives_mw, need_mw, shares)
        shortfall_mw = np.maximum(need_mw - (in_phase * gives_mw).sum(axis=(1, 2)), 0)
        covered = np.einsum("cuk,wuk->cw", in_phase, weights) + shortfall_mw[:, None]
        assert len(low)
        assert (covered >= low - 1e-9).all()


class Plain:
    """A random problem with every line limit written out, for HiGHS to solve with no help."""

    def __init__(self, seed):
        self.problem = problem = random_problem(seed)
        self.model = formulation_for(problem.shape)
        self.program, self.on = self.model.program(problem), self.model.status.on.at
        self.lines = LineLimits(self.model.balance, problem, self.program)
        self.lines.enforce(np.zeros(len(self.program.cost)), loading=-1)

    def least(self, program=None):
        try:
            stop = Stop(0.0, -np.inf, np.inf, None)
            return open_session(program or self.program, HIGHS).search(stop, None).objective
        except InfeasibleError:
            return np.inf


@pytest.mark.parametrize("seed", range(40))
def test_cuts_and_floors_hold_for_every_status_of_every_unit(seed):
    plain, ours = Plain(seed), Plain(seed)
    relaxation = Relaxation(Posed(ours.problem, HIGHS, ours.model, ours.program, ours.lines))
    relaxation.tighten(0.0)
    for status, g, t in np.ndindex(relaxation.floors.shape):
        if plain.program.low[at := plain.on[g, t]] <= status <= plain.program.high[at]:
            with (
                plain.program.bounded(at, status, status),
                ours.program.bounded(at, status, status),
            ):
                least = plain.least()
                assert ours.least() == pytest.approx(least, rel=1e-6)
            assert relaxation.floors[status, g, t] <= least + 1e-6 * abs(least)


def test_a_floor_is_what_a_run_of_the_minimum_length_must_lose():
    problem = windy_hour(0.0)
    limits, starts = OperatingLimits(10, 40, min_up_h=3), (StartTier(1, 70.0), StartTier(9, 500.0))
    unit = replace(problem.thermal[0], limits=limits, starts=starts, state=UnitState(False, 7))
    wind = replace(problem.variable[0], min_mw=np.zeros(6), max_mw=np.full(6, 200.0))
    fields = {"load_mw": np.full((1, 6), 100.0), "reserves": ()}
    problem = replace(problem, thermal=(replace(unit, reserves={}),), variable=(wind,), **fields)
    relaxation = Relaxation(Posed.of(problem, HIGHS))
    relaxation.tighten(0.0)
    # A start is hot in the first two hours, and the window's end cuts a run short.
    hot = 70 + 3 * 900
    expected = np.array([[0] * 6, [hot, hot, hot, hot, 500 + 2 * 900, 500 + 900]])
    assert relaxation.floors[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(40))
def test_sifting_reaches_the_optimum_of_the_whole_relaxation(seed, monkeypatch):
    monkeypatch.setattr(sifting, "_FEWEST_WOKEN", 1)
    monkeypatch.setattr(sifting.Sifting, "_first_guess", lambda *_: np.False_)
    plain = Plain(seed)
    posed = Posed.of(plain.problem, HIGHS)
    program, lines = posed.program, posed.lines
    whole = open_session(plain.program, HIGHS).relax()
    found = sifting.Sifting(posed).relax()
    assert (found.objective, found.bound) == pytest.approx((whole.objective,) * 2)
    lines.admit()
    assert_feasible(program, found.values)
    assert open_session(program, HIGHS).relax().objective == pytest.approx(whole.objective)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.usefixtures("as_if_large")
def test_the_steps_for_large_problems_keep_the_optimum_and_a_valid_bound(seed):
    plain = Plain(seed)
    least = plain.least()
    assert clear(plain.problem, HIGHS, 0.0).report.objective == pytest.approx(least, rel=1e-6)
    report = clear(plain.problem, HIGHS, 0.02).report
    assert report.bound <= least + 1e-6 * abs(least)
    assert report.gap <= 0.02


@pytest.mark.parametrize("seed", range(20))
def test_a_reduction_is_smaller_and_has_the_same_optimum(seed):
    plain = Plain(seed)
    status = clear(plain.problem, HIGHS, 0.0).on
    plain.program.bound(plain.on[0], status[0], status[0])
    reduction = Reduction(plain.program)
    assert len(reduction.program.cost) < len(plain.program.cost)
    assert plain.least(reduction.program) == pytest.approx(plain.least())
    relaxed = open_session(reduction.program, HIGHS).relax()
    assert_feasible(plain.program, reduction.expand(relaxed.values))


def test_a_full_row_does_not_fix_a_column_whose_factor_is_noise():
    matrix, high = sparse.csr_array([[1.0, -2e-9]]), np.array([5.0, 0.1])
    sides, costs = (np.array([-np.inf]), np.zeros(1)), np.ones(2)
    reduction = Reduction(Program(matrix, *sides, np.zeros(2), high, costs, np.zeros(2, bool)))
    assert open_session(reduction.program, HIGHS).relax().objective == 0


def assert_feasible(program, values):
    rows = program.matrix @ values
    assert ((program.row_low - 1e-6 <= rows) & (rows <= program.row_high + 1e-6)).all()
    assert ((program.low - 1e-6 <= values) & (values <= program.high + 1e-6)).all()
