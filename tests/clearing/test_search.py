"""The steps that shorten the search must change neither the optimum nor the prices."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from market.random_problems import random_problem

from cosim.clearing.clear import clear
from cosim.clearing.formulation import formulation_for
from cosim.clearing.problem import Problem
from cosim.clearing.reduction import Reduction
from cosim.clearing.reserve_cuts import ReserveCuts, roundings
from cosim.clearing.solvers import open_session
from cosim.market.messages import ReserveBlock, StorageOffer, ThermalOffer, VariableOffer
from cosim.settings import MarketSettings, SolverSettings
from cosim.system import (
    Bus,
    Network,
    OperatingLimits,
    PiecewiseCost,
    Profile,
    ReserveProduct,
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
    session, cuts = open_session(program, HIGHS), ReserveCuts(model, program)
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
    reach_mw = np.append(rng.choice([0, 10, 12.5, 30, 33, 90], 6), 30)
    on = np.array(list(product([0, 1], repeat=7)))
    for required_mw in (*rng.uniform(1, 150, 5), 30, 60, 60.001, 59.999):
        weights, low, _ = roundings(reach_mw, required_mw)
        shortfall_mw = np.maximum(required_mw - on @ reach_mw, 0)
        assert (on @ weights.T + shortfall_mw[:, None] >= low - 1e-9).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_reduction_is_smaller_and_has_the_same_optimum(seed):
    problem = random_problem(seed)
    model = formulation_for(problem.shape)
    program, on = model.program(problem), model.status.on.at
    status = clear(problem, HIGHS, 0.0).on
    program.bound(on[0], status[0], status[0])
    reduction = Reduction(program)
    assert len(reduction.program.cost) < len(program.cost)
    whole, small = (open_session(p, HIGHS).relax() for p in (program, reduction.program))
    assert small.objective + reduction.fixed_cost == pytest.approx(whole.objective)
    rows = program.matrix @ reduction.expand(small.values)
    assert ((program.row_low - 1e-6 <= rows) & (rows <= program.row_high + 1e-6)).all()
