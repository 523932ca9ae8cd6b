"""A farm that has sold 30 MW of energy and 20 MW of reserve, in hours of every kind."""

import pytest
from market.grids import NO_LOOKAHEAD, hourly, near, one_bus, payments, series, unit

from cosim.clearing.formulation.variable import HELD_FIRST_PRICE

FIXED = """
from cosim import WindBid

class Fixed:
    def offer(self, view):
        return WindBid(30, {"up": 20}, reserve_price=3)
"""
#                 plenty, some reserve, no reserve, scarcity, glut
WIND_MW, LOAD_MW = [70, 42, 22, 50, 50], [130, 130, 130, 245, 10]


@pytest.fixture(scope="module")
def delivered(exactly, tmp_path_factory):
    """Coal sets an energy price of 20 and a reserve price of 8. It cannot go above 200 MW."""
    plugin = tmp_path_factory.mktemp("plugin") / "fixed.py"
    plugin.write_text(FIXED)
    grid = one_bus(
        [unit("coal", 200, 20, must_run=True, fuel="Coal", up_reserve_per_mw=8)],
        [0],
        renewables="unit,bus,kind,max_mw,profile\nfarm,a,wind,100,wind",
        reserves="product,direction,mw,categories\nup,up,25,Coal;Wind",
    ) | {
        "profiles": series(load=LOAD_MW, wind=[mw / 100 for mw in WIND_MW]),
        "forecasts": series(load=[130] * 5, wind=[0.5] * 5),
    }
    settings = {**NO_LOOKAHEAD, "wind.strategy": f"{plugin}:Fixed", "forecast.scenarios": 1}
    return lambda **keys: exactly(grid, settings | keys)


def paid(run, hour, agent="farm"):
    return {item: amount for (who, item), amount in payments(run, hour).items() if who == agent}


@pytest.fixture(scope="module")
def penalised(delivered):
    return delivered(market={"settlement": "penalty"})


def test_energy_comes_first_then_reserve_then_surplus(penalised):
    assert hourly(penalised, "dispatch", "power_mw", unit="farm")[:5] == near([50, 30, 22, 45, 10])
    assert hourly(penalised, "dispatch", "called_mw", unit="farm")[:5] == near([0, 0, 0, 15, 0])
    assert hourly(penalised, "reserves", "award_mw", unit="farm")[:5] == near([20, 12, 0, 5, 20])
    assert hourly(penalised, "reserves", "award_mw", unit="coal")[:3] == near([5, 13, 25])
    assert penalised.summary.shed_mwh[0] == 0
    # The five hours repeat: four times, and then the first four.
    farm = penalised.table("agents").set_index("agent").loc["farm"]
    assert farm.reserve_short_mwh == near(5 * (8 + 20))
    assert (farm.over_mwh, farm.under_mwh) == near((5 * 20, 5 * 8 + 4 * 20))


def test_the_penalty_rule_charges_only_the_farms_own_deviations(penalised):
    sold = {"energy_day_ahead": 30 * 20, "reserve_day_ahead": 20 * 8}
    assert paid(penalised, 0) == near(sold | {"energy_over": 20 * 2})
    assert paid(penalised, 1) == near(sold | {"reserve_under": -8 * 24})
    assert paid(penalised, 2) == near(sold | {"energy_under": -8 * 52, "reserve_under": -20 * 24})
    called_price = 1_000 + 100 + HELD_FIRST_PRICE  # missing reserve, the call, and the tie-break
    assert paid(penalised, 3) == near(sold | {"energy_real_time": 15 * called_price})
    assert paid(penalised, 4) == near(sold)  # curtailed, at a real-time price of 0
    # Buyers get what the farm is charged beyond real-time prices.
    assert paid(penalised, 2, "load:1")["rule_balance"] == near(8 * (52 - 20) + 20 * (24 - 8))


def test_a_dead_band_is_settled_at_the_day_ahead_price(delivered):
    run = delivered(market={"settlement": "penalty"}, penalty={"dead_band": 0.05})
    assert paid(run, 0)["energy_over"] == near(5 * 20 + 15 * 2)
    assert paid(run, 2)["energy_under"] == near(-5 * 20 - 3 * 52)


def test_under_two_settlement_missing_reserve_is_bought_back(delivered):
    assert paid(delivered(), 1)["reserve_real_time"] == near(-8 * 8)


def test_pay_as_bid_pays_each_its_own_offer(delivered):
    run = delivered(market={"settlement": "pay_as_bid"})
    assert payments(run, 1) == near(
        {
            ("coal", "energy_as_bid"): 100 * 20,
            ("coal", "reserve_as_bid"): 13 * 8,
            ("farm", "reserve_as_bid"): 12 * 3,
            ("load:1", "energy_as_bid"): -100 * 20,
            ("load:1", "reserve_as_bid"): -13 * 8 - 12 * 3,
        }
    )
    assert paid(run, 3)["energy_as_bid"] == near(15 * 100)


def test_a_surplus_is_spilled_where_the_rule_would_charge_for_it(exactly):
    # Coal's minimum sets the floor price a day ahead. In real time the load is far higher.
    coal = unit("coal", 200, 20, min_mw=60, must_run=True)
    grid = one_bus([coal], [0], renewables="unit,bus,kind,max_mw,profile\nfarm,a,wind,100,wind") | {
        "profiles": series(load=[150], wind=[0.5]),
        "forecasts": series(load=[50], wind=[0.5]),
    }
    run = exactly(grid, {**NO_LOOKAHEAD, "market.settlement": "penalty"})
    assert set(run.table("buses").price_day_ahead) == {-1_000}
    assert (run.summary.wind_used_mwh[0], run.summary.wind_revenue[0]) == (0, 0)


@pytest.mark.parametrize(("asked", "holds"), [(9.5, False), (10.5, True)])
def test_combined_holds_reserve_once_it_is_worth_half_of_energy(exactly, asked, holds):
    grid = one_bus(
        [unit("coal", 400, 20, must_run=True, up_reserve_per_mw=asked)],
        [200],
        renewables="unit,bus,kind,max_mw\nfarm,a,wind,100",
        reserves="product,direction,mw\nup,up,60",
    )
    keys = {"days": 2, "wind.strategy": "combined", "market.settlement": "penalty"}
    reserves = exactly(grid, NO_LOOKAHEAD | keys).table("reserves").query("unit == 'farm'")
    assert set(reserves.time.dt.day) == ({11} if holds else set())
    assert (reserves.award_mw.sum() > 0) == holds
