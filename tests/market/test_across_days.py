"""What one day hands to the next, and look-aheads at the end of the data."""

import pytest
from market.grids import NO_LOOKAHEAD, hourly, near, one_bus, table, unit

from cosim.errors import InputError

BACKUP = unit("backup", 200, 50, must_run=True)
either_lookahead = pytest.mark.parametrize("settings", [NO_LOOKAHEAD, {}], ids=["blind", "default"])


@either_lookahead
@pytest.mark.parametrize("min_up_h", [4, 48])
def test_a_minimum_up_time_outlasts_its_window(exactly, settings, min_up_h):
    units = [unit("base", 100, 20), unit("peak", 50, 50, min_mw=10, min_up_h=min_up_h)]
    load_mw = [5] * 22 + [120] + [50] * 73  # too low for an earlier start
    run = exactly(one_bus(units, load_mw), {"days": 3, **settings})
    expected = [22 <= hour < 22 + min_up_h for hour in range(72)]
    assert hourly(run, "dispatch", "on", unit="peak") == expected
    assert hourly(run, "dispatch", "day_ahead_on", unit="peak") == expected


@pytest.mark.parametrize(("off_h", "start_cost"), [(7, 100), (8, 900), (10, 900)])
def test_hours_off_count_across_midnight(exactly, off_h, start_cost):
    tiers = {"hot_start_cost": 100, "cold_start_cost": 900, "cold_after_h": 8}
    coal = unit("coal", 100, 20, min_mw=20, initial_on=True, **tiers)
    running_h = 48 - 19 - off_h
    load_mw = [50] * 19 + [0] * off_h + [50] * running_h
    run = exactly(one_bus([coal], load_mw), {"days": 2, **NO_LOOKAHEAD})
    expected = [1000] * 19 + [0] * off_h + [1000 + start_cost] + [1000] * (running_h - 1)
    assert hourly(run, "dispatch", "cost") == near(expected)
    assert hourly(run, "dispatch", "offer_cost") == near(expected)
    planned = hourly(run, "solves", "objective", problem="day_ahead")
    assert planned == near([19_000, start_cost + 1000 * running_h])


SLOW = unit("slow", 100, 10, min_mw=20, ramp_down_mw_per_h=20, initial_on=True)


@pytest.mark.parametrize("lookahead_h", [0, 1, 3])
def test_dispatch_ramps_down_for_a_planned_stop(exactly, lookahead_h):
    grid = one_bus([SLOW, BACKUP], [100] * 24, forecast_mw=[100] * 10 + [0] * 14)
    run = exactly(grid, {**NO_LOOKAHEAD, "market.dispatch_lookahead_hours": lookahead_h})
    expected = [100] * 7 + [80, 60, 40] + [0] * 14
    assert hourly(run, "dispatch", "power_mw", unit="slow") == near(expected)


def test_a_stop_that_comes_as_a_surprise_waits_for_the_ramp(exactly):
    grid = one_bus([SLOW, BACKUP], [100] * 48, forecast_mw=[30] * 24 + [0] * 24)
    run = exactly(grid, {"days": 2, "market.gate_closure": 23, **NO_LOOKAHEAD})
    assert hourly(run, "dispatch", "day_ahead_on", unit="slow") == [1] * 24 + [0] * 24
    expected = [100] * 23 + [80, 60, 40] + [0] * 22
    assert hourly(run, "dispatch", "power_mw", unit="slow") == near(expected)


@pytest.mark.parametrize("gate", [0, 12, 24])
def test_an_always_on_unit_keeps_ramping_through_midnight(exactly, gate):
    ramps = {"ramp_up_mw_per_h": 10, "ramp_down_mw_per_h": 10}
    units = [unit("base", 100, 10, must_run=True, **ramps), unit("gas", 100, 50, min_mw=10)]
    grid = one_bus(units, [50] * 22 + [120] * 50)
    run = exactly(grid, {"days": 2, "market.gate_closure": gate})
    expected = [50] * 22 + [60, 70, 80, 90] + [100] * 22
    assert hourly(run, "dispatch", "day_ahead_mw", unit="base") == near(expected)
    assert hourly(run, "dispatch", "power_mw", unit="base") == near(expected)


@either_lookahead
def test_an_idle_store_stays_half_full(exactly, settings):
    store = "unit,bus,discharge_mw,energy_mwh\nstore,a,10,40"
    run = exactly(one_bus([BACKUP], [50] * 24, storage=store), {"days": 2, **settings})
    assert hourly(run, "dispatch", "level_mwh", unit="store") == near([20] * 48)


def test_a_store_refills_what_it_sold_at_the_peak(exactly):
    store = "unit,bus,discharge_mw,energy_mwh,charge_efficiency,discharge_efficiency"
    units = [unit("base", 100, 20), BACKUP]
    grid = one_bus(units, [50] * 18 + [130] + [50] * 5, storage=f"{store}\nstore,a,10,40,0.9,0.8")
    run = exactly(grid, {"days": 2, "market.lookahead_hours": 0})
    assert hourly(run, "dispatch", "day_ahead_mw", unit="store")[18::24] == near([10, 10])
    assert hourly(run, "dispatch", "power_mw", unit="store")[18::24] == near([10, 10])
    day_cost = 20 * (23 * 50 + 100 + 10 / 0.8 / 0.9) + 50 * 20
    planned = hourly(run, "solves", "objective", problem="day_ahead")
    assert planned == near([day_cost + 10 * 1e-4] * 2)


DATED = {
    "buses": "bus\na",
    "thermal": table(BACKUP),
    "loads": "bus,mw,profile\na,1,load",
    "profiles": table(
        *({"time": f"2020-07-{10 + h // 24}T{h % 24:02}:00", "load": 100 + h} for h in range(48))
    ),
}


def test_a_lookahead_past_the_data_sees_its_last_day_again(exactly):
    run = exactly(DATED, {"start": "2020-07-11", "market.lookahead_hours": 30})
    last_day = list(range(124, 148))
    planned = hourly(run, "solves", "objective", problem="day_ahead")
    assert planned == near([50 * sum(last_day * 2 + last_day[:6])])
    assert hourly(run, "solves", "objective")[-1] == near(50 * (147 + 124 + 125 + 126))
    assert any("past the end of the data" in warning for warning in run.manifest["warnings"])


def test_a_day_past_the_data_is_refused(exactly):
    with pytest.raises(InputError, match="covers 2020-07-10 00:00 to 2020-07-11 23:00"):
        exactly(DATED, {"start": "2020-07-11", "days": 2})
