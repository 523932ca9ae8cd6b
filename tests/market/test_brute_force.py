"""Random small clearings against the enumeration of every commitment."""

from functools import cache

import numpy as np
import pytest
from market.oracle import Dispatch, optimum, statuses
from market.random_problems import random_problem

from cosim.clearing.clear import clear
from cosim.settings import SolverSettings

pytestmark = pytest.mark.parametrize("seed", range(24))

STEP_MW = 0.05


def money(cost):
    """Rounding that a cost may carry, in $."""
    return 1e-3 + 1e-7 * abs(cost)


@cache
def solved(seed):
    problem = random_problem(seed)
    return problem, optimum(problem), clear(problem, SolverSettings(), 0.0)


def cost_of(outcome):
    """What the oracle makes of an outcome's own statuses and quantities; inf if it forbids them."""
    problem, on = outcome.problem, [tuple(row) for row in outcome.on.tolist()]
    for offer, status in zip(problem.thermal, on, strict=True):
        assert status in statuses(offer, problem.hours)
    network, products = problem.network, [kind.name for kind, _ in problem.reserves]
    buses = [bus.name for bus in network.buses]
    stores = [offer.unit for offer in problem.storage]
    plants = [offer.unit for offer in problem.variable]
    reported = [
        ("power", [offer.unit for offer in problem.thermal], outcome.thermal_mw),
        ("power", plants, outcome.variable_mw),
        ("called", plants, outcome.called_mw),
        ("discharge", stores, np.maximum(outcome.storage_mw, 0)),
        ("charge", stores, np.maximum(-outcome.storage_mw, 0)),
        ("level", stores, outcome.level_mwh),
        ("short", products, outcome.shortfall_mw),
        ("shed", buses, outcome.shed_mw),
        ("forgone", buses, outcome.forgone_mw),
        ("surplus", buses, outcome.surplus_mw),
        ("flow", [line.name for line in (*network.branches, *network.links)], outcome.flow_mw),
    ]
    values = {
        (what, names[i], t): mw
        for what, names, array in reported
        for (i, t), mw in np.ndenumerate(array[0])
    }
    for (g, p, t), mw in np.ndenumerate(outcome.reserve_mw[0]):
        if mw:
            values["reserve", problem.offers[g].unit, products[p], t] = mw
    dispatch = Dispatch(problem, on)
    for key, mw in values.items():
        dispatch.equal["reported", key], dispatch.right["reported", key] = {key: 1}, mw
    return dispatch.solve()[0]


def test_a_gap_of_zero_gives_the_optimum(seed):
    _, least, outcome = solved(seed)
    assert outcome.report.objective == pytest.approx(least, abs=money(least))
    assert cost_of(outcome) == pytest.approx(least, abs=money(least))


def test_a_wider_gap_is_kept_and_its_bound_is_true(seed):
    problem, least, _ = solved(seed)
    gap = 0.01 * (1 + seed % 5)
    outcome = clear(problem, SolverSettings(), gap)
    report = outcome.report
    assert cost_of(outcome) == pytest.approx(report.objective, abs=money(least))
    assert report.bound <= least + money(least)
    assert report.objective - report.bound <= gap * abs(report.objective) + money(least)


def test_prices_are_slopes_of_the_cost_with_commitment_fixed(seed):
    problem, least, outcome = solved(seed)
    dispatch, modes = Dispatch(problem, outcome.on.tolist()), {}
    if dispatch.solve()[0] < least - money(least):  # a store would rather go both ways at once
        for (k, t), mw in np.ndenumerate(outcome.storage_mw[0]):
            for way, used in (("charge", mw < 0), ("discharge", mw > 0)):
                if not used:
                    modes[way, problem.storage[k].unit, t] = (0, 0)
    cost = dispatch.solve(modes)[0]
    priced = [
        ("bus", problem.network.buses, outcome.price),
        ("product", [kind for kind, _ in problem.reserves], outcome.reserve_price),
    ]
    for what, items, prices in priced:
        for (i, t), price in np.ndenumerate(prices[0]):
            row = (what, items[i].name, t)
            left, right = (
                (dispatch.solve(modes, {row: step})[0] - cost) / step
                for step in (-STEP_MW, STEP_MW)
            )
            assert left - 1e-3 <= price <= right + 1e-3, row
