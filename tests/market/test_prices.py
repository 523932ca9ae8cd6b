"""Prices and flows with closed forms."""

from math import radians

import numpy as np
import pytest
from market.grids import hourly, near, one_bus, table, unit

from cosim import RunError
from cosim.clearing.clear import clear
from cosim.clearing.problem import Problem, WindScenarios
from cosim.market.messages import ThermalOffer, VariableOffer
from cosim.settings import MarketSettings, SolverSettings
from cosim.system import Branch, Bus, Network, OperatingLimits, PiecewiseCost, UnitState


def assert_all_day(run, name, columns, expected):
    """Both markets give each item its expected value in every hour."""
    for column in columns:
        assert hourly(run, name, column) == near(expected * (len(run.table(name)) // len(expected)))


def assert_prices(run, expected):
    assert_all_day(run, "buses", ["price_day_ahead", "price_real_time"], expected)


def assert_output(run, expected):
    assert_all_day(run, "dispatch", ["day_ahead_mw", "power_mw"], expected)


def assert_flows(run, expected):
    assert_all_day(run, "flows", ["day_ahead_mw", "flow_mw"], expected)


def offer(name, bus, min_mw, max_mw, price, no_load=0):
    curve = PiecewiseCost((min_mw, max_mw), (no_load + price * min_mw, no_load + price * max_mw))
    return ThermalOffer(name, bus, OperatingLimits(min_mw, max_mw), curve, UnitState(on=False))


@pytest.mark.parametrize(
    "lumpy",
    [{}, {"min_mw": 30, "no_load_cost_per_h": 400, "hot_start_cost": 900, "quick_start": True}],
    ids=["linear", "integer"],
)
def test_the_marginal_unit_sets_the_price(exactly, lumpy):
    run = exactly(one_bus([unit("coal", 100, 20, **lumpy), unit("gas", 100, 50, **lumpy)], [150]))
    assert_output(run, [100, 50])
    assert_prices(run, [50])


def test_load_is_shed_at_the_cap_and_surplus_dumped_at_the_floor(exactly):
    grid = one_bus([unit("coal", 100, 20, min_mw=40, must_run=True)], [130, 25])
    run = exactly(grid, {"market.price_cap": 3000.0, "market.price_floor": -150.0})
    assert_prices(run, [3000, -150])
    assert_all_day(run, "buses", ["day_ahead_shed_mw", "shed_mw"], [30, 0])
    assert_all_day(run, "buses", ["day_ahead_surplus_mw", "surplus_mw"], [0, 15])
    bought = hourly(run, "settlement", "amount", agent="load:1", item="energy_day_ahead")
    assert bought == near([-100 * 3000, 25 * 150] * 12)
    assert hourly(run, "settlement", "amount", agent="ISO") == near([15 * 150] * 12)


def test_a_unit_with_a_negative_minimum_can_dump_its_output(exactly):
    opening = {"initial_on": True, "initial_mw": 40}
    run = exactly(
        one_bus([unit("tie", 70, 20, min_mw=-10, ramp_down_mw_per_h=15, **opening)], [10])
    )
    assert hourly(run, "dispatch", "power_mw") == near([25] + [10] * 23)
    assert hourly(run, "buses", "surplus_mw") == near([15] + [0] * 23)


def test_a_draw_that_cannot_be_shed_or_supplied_fails_the_member_with_its_hour(exactly):
    opening = {"initial_mw": -10, "must_run": True}
    grid = one_bus([unit("tie", 70, 20, min_mw=-10, ramp_up_mw_per_h=4, **opening)], [10])
    with pytest.raises(RunError, match=r"day-ahead clearing of 2020-07-10 00:00: .* infeasible"):
        exactly(grid)


def test_congestion_rent_is_shadow_price_times_limit(exactly):
    # Line ac carries 2/3 of a's output and 1/3 of b's: 80 MW when they make 90 and 60. A further
    # MW at c takes 2 more from b and 1 less from a, and a further MW of limit moves 3 from b to a.
    lines = [("ab", "a", "b", 0.1, 500), ("bc", "b", "c", 0.1, 500), ("ac", "a", "c", 0.1, 80)]
    problem = Problem(
        network=Network(tuple(map(Bus, "abc")), tuple(Branch(*line) for line in lines)),
        load_mw=np.array([[0.0], [0.0], [150.0]]),
        rules=MarketSettings(),
        thermal=(offer("coal", "a", 0, 200, 10), offer("gas", "b", 0, 200, 30)),
    )
    assert clear(problem, SolverSettings(), 0.0).shadow_price.ravel() == near([0, 0, 3 * (30 - 10)])

    rows = "\n".join(",".join(map(str, line)) for line in lines)
    grid = {
        "buses": "bus\na\nb\nc",
        "branches": f"branch,from_bus,to_bus,reactance_pu,limit_mw\n{rows}",
        "thermal": table(unit("coal", 200, 10), unit("gas", 200, 30, bus="b")),
        "loads": "bus,mw\nc,150",
    }
    run = exactly(grid)
    assert_flows(run, [10, 70, 80])
    assert_prices(run, [10, 30, 2 * 30 - 10])
    assert hourly(run, "settlement", "amount", item="congestion_rent") == near([60 * 80] * 24)


PAIR = {
    "buses": "bus\na\nb",
    "thermal": table(unit("coal", 300, 20), unit("gas", 300, 50, bus="b")),
    "loads": "bus,mw\na,10\nb,100",
}


def test_each_island_balances_by_itself(exactly):
    run = exactly(PAIR)
    assert_output(run, [10, 100])
    assert_prices(run, [20, 50])


@pytest.mark.parametrize(("limit_mw", "flow_mw", "price"), [(30, 30, 50), (150, 100, 20)])
def test_a_link_joins_islands(exactly, limit_mw, flow_mw, price):
    run = exactly({**PAIR, "dc_links": f"link,from_bus,to_bus,max_mw\ncable,b,a,{limit_mw}"})
    assert_flows(run, [-flow_mw])
    assert_prices(run, [20, price])


@pytest.mark.parametrize(
    ("other", "other_mw"),
    [
        ({"reactance_pu": 0.1, "shift_deg": 2}, 60 - 1000 * radians(2)),
        ({"reactance_pu": 0.1, "tap_ratio": 2}, 30),
        ({"reactance_pu": -0.3}, -20),
    ],
    ids=["phase shifter", "tap", "negative reactance"],
)
def test_a_branch_beside_a_full_line(exactly, other, other_mw):
    ends = {"from_bus": "a", "to_bus": "b"}
    full = {"branch": "full", **ends, "reactance_pu": 0.1, "limit_mw": 60}  # 0.06 radians apart
    run = exactly({**PAIR, "branches": table(full, {"branch": "other", **ends, **other})})
    assert_flows(run, [60, other_mw])
    assert_output(run, [10 + 60 + other_mw, 100 - 60 - other_mw])
    assert_prices(run, [20, 50])


@pytest.mark.parametrize(
    ("direction", "provider", "load_mw", "output_mw", "price"),
    [
        ("up", "coal", 150, [90, 60], 50 - 20),  # coal forgoes its profit
        ("up", "gas", 150, [100, 50], 0),
        ("down", "gas", 80, [70, 10], 50 - 20),  # gas runs at a loss
    ],
)
def test_a_reserve_price_is_the_profit_forgone(
    exactly, direction, provider, load_mw, output_mw, price
):
    units = [unit("coal", 100, 20, fuel="coal"), unit("gas", 100, 50, fuel="gas")]
    reserves = f"product,direction,mw,categories\nheld,{direction},10,{provider}"
    run = exactly(one_bus(units, [load_mw], reserves=reserves))
    assert_output(run, output_mw)
    assert_all_day(run, "requirements", ["price_day_ahead", "price"], [price])


def test_the_first_ramp_is_free_without_an_opening_output(exactly):
    coal = unit("coal", 100, 20, must_run=True, ramp_up_mw_per_h=10, ramp_down_mw_per_h=10)
    run = exactly(one_bus([coal], [50], reserves="product,direction,mw\nu,up,15\nd,down,15"))
    assert hourly(run, "requirements", "shortfall_mw") == near([0, 0] + [5, 5] * 23)


@pytest.mark.parametrize(
    ("calm", "coal_mw", "objective", "prices"),
    [
        (0.25, [100, 40], 500 + 0.25 * 2000 + 0.75 * 800, [20, 0]),  # without coal: 2,000 $
        (0.10, [0, 0], 0.1 * 8000, [80, 0]),  # with coal: 1,420 $
    ],
)
def test_two_scenarios_share_one_commitment(calm, coal_mw, objective, prices):
    problem = Problem(
        network=Network((Bus("a"),)),
        load_mw=np.array([[100.0]]),
        rules=MarketSettings(),
        thermal=(offer("coal", "a", 40, 120, 20, no_load=500), offer("oil", "a", 0, 120, 80)),
        variable=(VariableOffer("farm", "a", 0.0, np.zeros(1), np.array([70.0])),),
        scenarios=WindScenarios(np.array([[[0.0]], [[110.0]]]), np.array([calm, 1 - calm])),
    )
    outcome = clear(problem, SolverSettings(), 0.0)
    assert outcome.thermal_mw[:, 0, 0] == near(coal_mw)
    assert outcome.report.objective == near(objective)
    assert outcome.price.ravel() == near(prices)
