"""Requirements, demand curves, responsive load, pricing and CO2, in whole runs."""

import json

import pytest
from market.grids import NO_LOOKAHEAD, hourly, near, one_bus, series, table, unit
from small_grids import GRID


def test_requirements_are_the_sum_of_their_terms_in_the_products_zones(exactly):
    grid = {
        "buses": "bus,zone\na,north\nb,south",
        "branches": "branch,from_bus,to_bus,reactance_pu\nline,a,b,0.1",
        "thermal": table(unit("coal", 500, 20), unit("gas", 300, 50, bus="b")),
        "renewables": "unit,bus,kind,max_mw,profile\nw1,a,wind,100,wind\nw2,b,wind,40,wind",
        "loads": "bus,mw,profile\na,100,load\nb,200,load",
        "reserves": "product,direction,mw,zones\nsouth,up,7,south\nplain,up,9,\nswapped,up,9,",
        "profiles": series(load=[1.1], wind=[0.25]),
        "forecasts": series(load=[1.0], wind=[0.5]),
    }
    terms = {"load_share": 0.1, "wind_capacity_share": 0.2, "wind_forecast_share": 0.4}
    reserves = {
        "south": {**terms, "largest_unit_share": 0.01, "grid_share": 2, "mw": 1},
        "swapped": {"largest_unit_share": 0.5},
        "new.one": {**terms, "direction": "down"},
    }
    keys = {"reserves": reserves, "wind.strategy": "conservative"}
    first = exactly(grid, NO_LOOKAHEAD | keys).table("requirements")[:4].set_index("product")
    assert first.day_ahead_requirement_mw.to_dict() == near(
        {"south": 20 + 8 + 8 + 3 + 14 + 1, "plain": 9, "swapped": 250, "new.one": 30 + 28 + 28}
    )
    assert first.requirement_mw.to_dict() == near(
        {"south": 22 + 8 + 4 + 3 + 14 + 1, "plain": 9, "swapped": 250, "new.one": 33 + 28 + 14}
    )


def test_a_demand_curve_prices_and_values_a_shortfall(exactly):
    grid = one_bus(
        [unit("coal", 100, 20)], [70, 81, 86, 95], reserves="product,direction,mw\nr,up,20"
    )
    run = exactly(grid, {"market.reserve_demand_curve": [[0.1, 50], [0.5, 200]]})
    assert hourly(run, "requirements", "price")[:4] == near([0, 50, 200, 1_000])
    assert hourly(run, "buses", "price_real_time")[:4] == near([20, 70, 220, 1_020])
    cost = 1 * 50 + (2 * 50 + 4 * 200) + (2 * 50 + 8 * 200 + 5 * 1_000)
    assert run.summary.reserve_shortfall_cost[0] == near(6 * cost)


def test_responsive_load_is_given_up_before_any_is_shed(exactly):
    grid = one_bus([unit("coal", 90, 20), unit("oil", 10, 150)], [80, 92, 100, 110, 200])
    run = exactly(grid, {"load.response": [[0.05, 100], [0.15, 300]]})
    assert hourly(run, "buses", "price_real_time")[:5] == near([20, 100, 150, 300, 10_000])
    assert hourly(run, "buses", "forgone_mw")[:5] == near([0, 2, 5, 10, 30])
    assert hourly(run, "buses", "shed_mw")[:5] == near([0, 0, 0, 0, 70])
    value = 5 * (200 + 500 + 5.5 * 100 + 4.5 * 300) + 4 * (10 * 100 + 20 * 300)
    summary = run.summary.iloc[0]
    assert summary.forgone_cost == near(value)
    assert summary.system_cost == near(summary.total_cost + summary.shed_cost + value)


@pytest.mark.parametrize(("pricing", "price"), [("fixed", 50), ("relaxed", 50 + 400 / 100)])
def test_relaxed_prices_carry_the_cost_of_running_and_cut_uplift(exactly, pricing, price):
    units = [unit("coal", 100, 20, must_run=True), unit("gas", 100, 50, no_load_cost_per_h=400)]
    run = exactly(one_bus(units, [160]), {"market.pricing": pricing})
    assert hourly(run, "buses", "price_day_ahead") == near([price] * 24)
    assert run.summary.uplift[0] == near(24 * (400 + 60 * (50 - price)))
    assert run.table("agents").set_index("agent").profit["gas"] == near(0)


def test_a_store_holds_regulation_only_when_asked_to(exactly):
    grid = one_bus(
        [unit("coal", 100, 20, must_run=True, up_reserve_per_mw=8)],
        [50],
        storage="unit,bus,discharge_mw,energy_mwh,discharge_efficiency\nstore,a,10,5,0.8",
        reserves="product,direction,mw\nreg,up,6",
    )
    assert set(exactly(grid).table("reserves").unit) == {"coal"}
    run = exactly(grid, {"storage.strategy": "combined"})
    # It fills up in the first hour, and can then give 5 x 0.8 MW for an hour.
    assert hourly(run, "reserves", "award_mw", unit="store")[1:] == near([4] * 23)


def test_reserve_offers_follow_the_energy_cost_unless_the_grid_has_its_own(exactly):
    units = [
        unit("coal", 100, 20, cost_per_mw2h=0.05),
        unit("gas", 100, 50, up_reserve_per_mw=3, up_reserve_per_mw2=0.1),
    ]
    grid = one_bus(units, [50], reserves="product,direction,mw\nr,up,5")
    run = exactly(grid, {"thermal.up_reserve_offer": [0.5, 4], "market.cost_segments": 2})
    steps = run.table("offers").query("item == 'reserve'")
    assert steps.mw.tolist() == [50, 100] * 2
    assert steps.price.tolist() == near([10 + 0.2 * 50, 10 + 0.2 * 150, 3 + 5, 3 + 15])


def test_co2_is_counted_only_where_there_is_a_rate(exactly):
    units = [unit("coal", 100, 20, co2_t_per_mwh=0.9), unit("gas", 100, 50)]
    run = exactly(one_bus(units, [130]))
    assert run.summary.co2_t[0] == near(24 * 90)
    assert run.table("agents").co2_t.isna().tolist() == [False, True, True, True]
    assert run.manifest["warnings"] == ["CO2 leaves out the units that have no rate: gas"]
    assert "co2_t" not in exactly(one_bus(units[1:], [50])).summary


@pytest.mark.parametrize("pricing", ["fixed", "relaxed"])
@pytest.mark.parametrize("rule", ["two_settlement", "penalty", "pay_as_bid"])
def test_money_sums_to_zero_and_truthful_units_lose_nothing(simulate, rule, pricing):
    keys = {"market.settlement": rule, "market.pricing": pricing, "storage.strategy": "combined"}
    keys |= {"thermal.up_reserve_offer": [0.8, 3], "wind.strategy": "energy"}
    run = simulate({name: text for name, text in GRID.items() if name != "outages"}, keys)
    money = run.table("settlement")
    assert money.groupby("time").amount.sum().abs().max() < 1e-6
    agents = run.table("agents")
    assert agents.revenue.tolist() == near(
        money.groupby("agent").amount.sum().reindex(agents.agent, fill_value=0).tolist()
    )
    thermal = agents[agents.kind == "thermal"]
    assert thermal.profit.min() > -1e-6
    assert ((thermal.profit - thermal.uplift).min() < -1_000) == (rule != "pay_as_bid")


def test_the_log_has_every_message_in_order(exactly):
    grid = one_bus([unit("coal", 100, 20)], [60])
    assert exactly(grid, NO_LOOKAHEAD).table("messages").empty
    log = exactly(grid, NO_LOOKAHEAD | {"output.messages": True}).table("messages")
    clearing = [
        ("", "load:1", "Demand"),
        ("", "ISO", "Requirements"),
        ("ISO", "", "CallForOffers"),
        ("coal", "ISO", "ThermalOffer"),
        ("load:1", "ISO", "LoadBid"),
        ("ISO", "coal", "Awards"),
        ("ISO", "", "Prices"),
    ]
    statements = [("ISO", "coal", "Statement"), ("ISO", "load:1", "Statement")]
    sent = list(zip(log.sender, log.recipient, log.kind, strict=True))
    assert sent == clearing + 24 * (clearing + statements)
    assert str(log.time[0]) == "2020-07-09 12:00:00"
    assert json.loads(log.body[6])["energy"] == [[20] * 24]
    assert json.loads(log.body[3])["limits"]["ramp_up_mw"] is None


def test_wind_that_costs_less_than_the_floor_is_curtailed_and_not_dumped(exactly):
    farm = "unit,bus,kind,max_mw,profile,cost_per_mwh\nfarm,a,wind,100,wind,-20"
    grid = one_bus([unit("gas", 200, 40)], [50], renewables=farm)
    grid["profiles"] = grid["forecasts"] = series(load=[50], wind=[0.9])
    row = exactly(grid, NO_LOOKAHEAD | {"market.price_floor": -10}).summary.iloc[0]
    assert (row.wind_used_mwh, row.surplus_mwh) == near((24 * 50, 0))
    assert row.mean_price_real_time == near(-9.999)
