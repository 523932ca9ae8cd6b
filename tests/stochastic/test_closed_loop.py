"""Scenarios, recommitment and two stages, in whole runs."""

from random import Random

import numpy as np
import pandas as pd
import pytest
from market.grids import hourly, near, one_bus, table, unit
from market.random_grids import random_grid, random_settings

import cosim
from cosim.audit import audit_run
from cosim.engine.checkpoint import Checkpoint

POLICIES = ["none", "point", "independent", "central", "pooled", "coalition"]
STOCHASTIC = {"market.commitment": "stochastic"}
FARMS = """unit,bus,kind,max_mw,latitude,longitude,cost_per_mwh
    east,a,wind,60,40,-89,5
    west,a,wind,60,40,-89.1,5"""
GRID = one_bus(
    [
        unit("coal", 100, 20, must_run=True, ramp_up_mw_per_h=15, ramp_down_mw_per_h=15),
        unit("gas", 80, 40, min_mw=20, no_load_cost_per_h=400, min_up_h=2, quick_start=False),
    ],
    [120, 125, 130, 125],
    renewables=FARMS,
)
SMALL = {"days": 1, "forecast.scenarios": 6, "market.lookahead_hours": 2}


def random_keys(seed):
    rng, keys = Random(f"stochastic {seed}"), random_settings(seed)
    keys |= {
        "days": rng.choice([1, 2]),
        "forecast.scenarios": rng.choice([2, 3, 5]),
        "forecast.sharing": rng.choice(POLICIES + ["central"] * 2),
        "market.commitment": rng.choice(["stochastic"] * 4 + ["deterministic", "perfect"]),
        "market.cvar_weight": rng.choice([0.0, 0.0, 0.5]),
        "market.dispatch": rng.choice(["deterministic", "stochastic"]),
        "market.recommit_hours": rng.choice([[], [0], [12], [5, 18, 23]]),
        "market.clearing": rng.choice(["sequential", "two_stage"]),
        "wind.skill": rng.choice([1.0, 0.5]),
        "wind.report_mean": rng.choice([1.0, 1.0, 1.3]),
        "wind.report_spread": rng.choice([1.0, 0.5, 2.0]),
    }
    if "reserves.added.direction" in keys:
        keys["reserves.added.wind_at_risk_share"] = rng.choice([0.0, 1.0])
    if keys["market.clearing"] == "two_stage":
        keys["market.pricing"] = "fixed"
    return keys | {"forecast.paths": keys["forecast.scenarios"] * rng.choice([1, 1, 4])}


def windy_grid(seed):
    """A random grid with two farms of synthetic wind, in place of its own plants."""
    grid, rng = random_grid(seed), Random(seed)
    buses = [row.split(",")[0] for row in grid["buses"].splitlines()[1:]]
    farms = [
        {
            "unit": name,
            "bus": rng.choice(buses),
            "kind": "wind",
            "max_mw": rng.randint(10, 80),
            "must_take_share": rng.choice([0, 0, 0, 0.5]),
            "cost_per_mwh": rng.choice([0, 2, -20]),
        }
        for name in ("wind", "breeze")
    ]
    return grid | {"renewables": table(*farms)}


@pytest.mark.parametrize("seed", range(8))
def test_random_systems_and_keys_pass_the_audit(simulate, seed):
    run = simulate(windy_grid(seed), random_keys(seed))
    assert audit_run(run) == []
    assert set(run.table("solves").status) == {"optimal"}


@pytest.mark.parametrize("dispatch", ["deterministic", "stochastic"])
@pytest.mark.parametrize("one", [{"forecast.scenarios": 1}, {"forecast.sharing": "point"}])
def test_one_scenario_gives_the_deterministic_run(simulate, one, dispatch):
    keys = SMALL | one | {"days": 2, "market.dispatch": dispatch}
    plain, stochastic = simulate(GRID, keys), simulate(GRID, keys | STOCHASTIC)
    for name in ("summary", "dispatch", "buses", "settlement"):
        pd.testing.assert_frame_equal(plain.table(name), stochastic.table(name), check_exact=True)


def test_scenarios_commit_for_a_calm_and_awards_follow_the_offers(exactly):
    plain, stochastic = exactly(GRID, SMALL), exactly(GRID, SMALL | STOCHASTIC)
    on = [
        np.array(hourly(run, "dispatch", "day_ahead_on", unit="gas")) for run in (plain, stochastic)
    ]
    forecast, load_mw = stochastic.table("wind_forecasts"), stochastic.table("buses").load_mw
    # With six scenarios, the 5% quantile is the calmest. Coal alone makes 100 MW.
    assert on[1][load_mw - forecast.p05_mw > 101].all()
    assert on[1].sum() > on[0].sum()
    assert hourly(stochastic, "predictions", "p95", quantity="shed_mw") == near([0] * 24)
    awards = stochastic.table("dispatch").query("kind == 'wind'").groupby("time").day_ahead_mw.sum()
    curtailed_mw = forecast.mean_mw.to_numpy() - awards.to_numpy()  # where coal must ramp up early
    assert [curtailed_mw.min(), np.median(curtailed_mw)] == near([0, 0])
    assert plain.table("predictions").empty


def test_cautious_offers_get_the_units_that_they_need(exactly):
    keys = SMALL | STOCHASTIC | {"wind.strategy": "conservative", "wind.exceedance": 1.0}
    run = exactly(GRID, keys | {"forecast.sharing": "point"})
    assert hourly(run, "buses", "day_ahead_shed_mw") == near([0] * 24)
    assert max(hourly(run, "buses", "price_day_ahead")) < 100


def test_stochastic_dispatch_sees_to_midnight(simulation):
    member = simulation(GRID, SMALL | STOCHASTIC | {"output.messages": True})
    log = member.run()["messages"].to_pandas().query("kind == 'CallForOffers'")
    hours = log.body.str.extract(r'"real_time","first":\d+,"hours":(\d+)').dropna()[0].astype(int)
    assert hours.tolist() == [*range(24, 4, -1), 4, 4, 4, 4]


def test_a_recommitment_starts_a_slow_unit_after_a_failure(exactly):
    units = [
        unit("coal", 100, 20, min_mw=10, initial_on=True),
        unit("gas", 100, 40, min_mw=10, no_load_cost_per_h=100, min_up_h=2, quick_start=False),
    ]
    grid = one_bus(units, [80], outages="unit,hour,hours\ncoal,5,12")
    plain, again = (exactly(grid, {"market.recommit_hours": hours}) for hours in ([], [6]))
    assert plain.summary.shed_mwh[0] == near(12 * 80)
    assert again.summary.shed_mwh[0] == near(2 * 80)
    changes = again.table("recommitments").query("unit == 'gas'")
    assert changes.time.dt.hour.tolist() == list(range(6, 16))
    assert hourly(again, "dispatch", "day_ahead_mw") == hourly(plain, "dispatch", "day_ahead_mw")


def test_two_stage_spot_prices_are_the_up_and_down_offers(exactly):
    grid = one_bus([unit("coal", 300, 50, must_run=True)], [200], renewables=FARMS)
    run = exactly(grid, SMALL | {"market.clearing": "two_stage", "forecast.scenarios": 9})
    coal, buses = run.table("dispatch").query("unit == 'coal'"), run.table("buses")
    moved = np.sign((coal.power_mw - coal.day_ahead_mw).round(6)).to_numpy()
    assert {*moved} == {-1, 1}
    assert buses.price_real_time.tolist() == near((50 + 10 * moved).tolist())
    # With equal charges either way, the forward quantity is near the median and costs the offer.
    assert buses.price_day_ahead.tolist() == near([50] * 24)
    predicted = run.table("predictions").query("quantity == 'offer_cost'")
    median_mw = run.table("wind_forecasts").p50_mw.to_numpy()
    assert predicted.p50.to_numpy() == near(50 * (200 - median_mw) + 5 * median_mw)


@pytest.mark.parametrize(("direction", "column"), [("up", "p05_mw"), ("down", "p95_mw")])
def test_reserve_is_sized_on_the_isos_view_of_total_wind(simulate, direction, column):
    required = {}
    for policy in ("point", "independent", "central"):
        keys = {"reserves.r.direction": direction, "reserves.r.wind_at_risk_share": 1.0}
        run = simulate(GRID, SMALL | keys | {"forecast.sharing": policy, "forecast.scenarios": 60})
        forecast, rows = run.table("wind_forecasts"), run.table("requirements")
        at_risk_mw = (forecast.mean_mw - forecast[column]).abs()
        assert rows.day_ahead_requirement_mw.tolist() == near(at_risk_mw.tolist())
        assert rows.requirement_mw.tolist() == [0] * 24  # the hour's own wind is known
        required[policy] = at_risk_mw.mean()
    assert required["point"] == near(0)
    assert 0 < required["independent"] < required["central"]


def test_a_stochastic_run_resumes_from_its_checkpoint(simulation, tmp_path):
    keys = {"days": 2, "market.recommit_hours": [9], "market.clearing": "two_stage"}
    results = []
    for _ in range(2):
        checkpoint, member = (
            Checkpoint(tmp_path / "day"),
            simulation(GRID, SMALL | STOCHASTIC | keys),
        )
        object.__setattr__(member.exchange.market, "clear", checkpoint.clear)
        tables = member.run(lambda hour, own=checkpoint: hour == 23 and own.end_day())
        results.append({name: rows.to_pandas() for name, rows in tables.items()})
    first, second = (tables.pop("solves").seconds for tables in results)
    assert (first == second).sum() == 2 + 24 + 1  # the clearings of one day, and the next gate
    assert all(results[0][name].equals(results[1][name]) for name in results[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "policy", "scenarios"),
    [
        *((grid, policy, 30) for grid in ("ten-unit", "illinois200") for policy in POLICIES),
        ("rts-gmlc", "central", 10),
    ],
)
@pytest.mark.filterwarnings("ignore::cosim.InputWarning")
def test_bundled_grids_pass_the_audit(tmp_path, scenario, policy, scenarios):
    keys = {"days": 1, "forecast.sharing": policy, "forecast.scenarios": scenarios}
    assert audit_run(cosim.run(scenario, tmp_path, STOCHASTIC | keys)) == []


def test_cautious_offers_do_not_empty_a_store_in_place_of_a_start(exactly):
    units = [unit("coal", 100, 20, must_run=True), unit("gas", 80, 40, no_load_cost_per_h=400)]
    store = "unit,bus,discharge_mw,energy_mwh,charge_efficiency\nstore,a,80,4000,0.9"
    keys = {"wind.strategy": "conservative", "wind.exceedance": 1.0, "forecast.sharing": "point"}
    keys |= {"market.dispatch": "deterministic", "solver.gap": 0.01}
    run = exactly(one_bus(units, [115], renewables=FARMS, storage=store), SMALL | STOCHASTIC | keys)
    assert max(hourly(run, "buses", "price_day_ahead")) < 100


@pytest.mark.parametrize("seed", range(8, 12))
@pytest.mark.usefixtures("as_if_large")
def test_the_steps_for_large_problems_pass_the_audit(simulate, seed):
    assert audit_run(simulate(windy_grid(seed), random_keys(seed))) == []
