"""Mark-ups, withholding, learning, and who has which."""

from dataclasses import replace

import numpy as np
import pytest
from market.grids import NO_LOOKAHEAD, hourly, near, one_bus, unit

from cosim import ThermalBid, ThermalView
from cosim.agents.strategies.thermal import Markup, RothErev, Withhold

MARKUPS = [0.0, 0.1, 0.25, 0.5, 1.0]
VIEW = ThermalView(
    unit="coal",
    day=0,
    capacity_mw=100,
    day_ahead_prices=np.empty(0),
    real_time_prices=np.empty(0),
    reserve_prices={},
    profits=(),
    rng=np.random.default_rng(0),
    minimum_mw=20,
    at_cost=ThermalBid(400, [(50, -10), (100, 20)], {"up": [(30, 5)]}),
)


def test_a_markup_raises_only_what_is_positive():
    assert Markup(1.5).offer(VIEW) == ThermalBid(1_000, [(50, -10), (100, 50)], {"up": [(30, 5)]})


@pytest.mark.parametrize(
    ("share", "steps"),
    [(0, [(50, -10), (100, 20)]), (0.2, [(50, -10), (80, 20)]), (0.5, [(50, -10)]), (0.9, [])],
)
def test_withholding_cuts_the_top_off(share, steps):
    assert Withhold(share).offer(VIEW).steps == steps


def test_propensities_follow_the_stated_rule():
    learner = RothErev([0.0, 0.5, 1.0], recency=0.1, experimentation=0.2)
    played = [round(learner.offer(VIEW).minimum_cost / 200) - 2 for _ in range(3)]
    learner.offer(replace(VIEW, profits=(-100, 300, 0)))
    expected = np.ones(3)
    for choice, reward in zip(played, [0, 1, 0.25], strict=True):
        expected = [
            0.9 * q + (0.8 * reward if j == choice else 0.1 * q) for j, q in enumerate(expected)
        ]
    assert learner.propensities == pytest.approx(expected)


@pytest.mark.parametrize("markups", [[0.0, 1.0], [0.0, 0.5, 1.0], MARKUPS])
def test_a_learner_drops_markups_that_earn_nothing_however_few_it_has(markups):
    learner, profits = RothErev(markups, recency=0.1, experimentation=None), []
    view = replace(VIEW, rng=np.random.default_rng(1))
    for _ in range(200):
        profits.append(100.0 * (learner.offer(replace(view, profits=profits)).minimum_cost == 800))
    assert learner.propensities[-1] / learner.propensities.sum() > 0.99


def test_units_and_owners_beat_the_general_strategy(exactly):
    units = [unit(f"g{i}", 100, 10 * i, must_run=True, owner="North") for i in (1, 2, 3, 4)]
    thermal = {
        "strategy": "markup",
        "owner": {"North": {"markup": 0.5}, "South": {"strategy": "cost"}},
        "unit": {"g2": {"strategy": "withhold", "withheld_share": 0.4}},
    }
    keys = {"thermal": thermal, "owners": {"South": ["g3"], "East": ["*4"]}}
    run = exactly(one_bus(units, [290]), NO_LOOKAHEAD | keys)
    offers = run.table("offers").query("item == 'energy'").set_index("unit")
    assert offers.price.to_dict() == near({"g1": 15, "g2": 20, "g4": 44})
    assert run.table("dispatch").power_mw[:4].tolist() == near([100, 60, 100, 30])
    assert run.summary.total_cost[0] == near(24 * (1_000 + 1_200 + 3_000 + 1_200))
    agents = run.table("agents").set_index("agent")[:4]
    assert agents.owner.tolist() == ["North", "North", "South", "East"]
    assert agents.profit.tolist() == near([24 * x for x in (3_400, 1_440, 1_400, 120)])


def test_a_unit_ramps_down_out_of_the_capacity_that_it_withholds(exactly):
    coal = unit("coal", 100, 10, must_run=True, initial_mw=100, ramp_down_mw_per_h=20)
    keys = {"thermal.unit.coal": {"strategy": "withhold", "withheld_share": 0.5}}
    run = exactly(one_bus([coal, unit("gas", 200, 50)], [150]), keys)
    assert hourly(run, "dispatch", "power_mw", unit="coal")[:4] == near([80, 60, 50, 50])


def learned(exactly, rivals, days, members):
    """The mark-ups of a learner at 20 $/MWh, and the prices, in the last ten days."""
    grid = one_bus([unit("learner", 100, 20, must_run=True), *rivals], [150])
    keys = {"days": days, "members": members, "thermal.unit.learner.strategy": "learner"}
    run = exactly(grid, NO_LOOKAHEAD | keys)
    offers = run.table("offers").query("item == 'energy'").groupby("member").tail(10)
    prices = run.table("buses").groupby("member").tail(240).price_day_ahead
    return offers.price.mean() / 20 - 1, prices.mean()


@pytest.mark.parametrize(
    ("days", "members"), [(40, 1), pytest.param(60, 12, marks=pytest.mark.slow)]
)
def test_a_pivotal_learner_raises_its_price_and_one_among_many_does_not(exactly, days, members):
    rivals = [unit(f"rival{i}", 100, 21, must_run=True) for i in range(5)]
    markup, price = learned(exactly, rivals[:1], days, members)
    assert markup > np.mean(MARKUPS)  # which is what choosing blindly gives
    assert price > 20 * (1 + np.mean(MARKUPS))
    markup, price = learned(exactly, rivals, days, members)
    assert markup < np.mean(MARKUPS) / 2
    assert price == near(21)
