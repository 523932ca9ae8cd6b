from math import inf

import pytest

from cosim.readers import read_grid
from cosim.system import (
    Branch,
    DcLink,
    OperatingLimits,
    Outage,
    PiecewiseCost,
    Profile,
    QuadraticCost,
    ReserveProduct,
    StartTier,
    StorageLimits,
    StorageUnit,
    ThermalUnit,
    UnitState,
)


def thermal(**cells):
    cells = {"unit": "G", "bus": "A", "max_mw": 100, "cost_per_mwh": 20} | cells
    return f"{','.join(cells)}\n{','.join(map(str, cells.values()))}"


def test_every_thermal_column_reaches_its_field(folder):
    table = thermal(
        **{"min_mw": 10, "no_load_cost_per_h": 5, "cost_per_mw2h": 0.1, "stop_cost": 7},
        **{"min_up_h": 4.5, "min_down_h": 2, "ramp_up_mw_per_h": 30, "ramp_down_mw_per_h": 40},
        **{"start_limit_mw": 15, "stop_limit_mw": 25, "quick_start": "YES", "fuel": "gas"},
        **{"hot_start_cost": 1, "warm_start_cost": 2, "cold_start_cost": 3},
        **{"warm_after_h": 4, "cold_after_h": 8, "initial_on": 1, "initial_h": 3, "initial_mw": 60},
    )
    system = read_grid(folder(thermal=table))
    limits = OperatingLimits(10, 100, 5, 2, 30, 40, 15, 25, quick_start=True)
    starts = (StartTier(2, 1), StartTier(4, 2), StartTier(8, 3))
    cost, state = QuadraticCost(5, 20, 0.1), UnitState(True, 3, 60)
    assert system.thermal == (ThermalUnit("G", "A", limits, cost, starts, 7, state, "gas", "gas"),)
    assert system.thermal[0].origin.endswith("thermal.csv, row 2")
    assert system.warnings == ("minimum up and down times are rounded up to whole hours: G",)


def test_the_other_tables_and_their_defaults(folder):
    grid = folder(
        buses="bus,zone,latitude,longitude\nA,n,40,-89\nB,s,,",
        branches="branch,from_bus,to_bus,reactance_pu,limit_mw,tap_ratio,shift_deg\n"
        "L,A,B,0.1,,,\nT,A,B,-0.2,50,1.1,3",
        dc_links="link,from_bus,to_bus,max_mw\nD,A,B,30",
        thermal=thermal(cost_per_mwh="", fuel="gas"),
        cost_curves="unit,mw,cost_per_h\nG,100,2500\nG,0,0\nG,50,1000",
        renewables="unit,bus,kind,max_mw,profile,must_take_share\nW,A,Wind,9,,\nS,B,solar,8,Sun,1",
        storage="unit,bus,discharge_mw,energy_mwh\nE,B,5,20",
        reserves='product,direction,mw,zones,categories,real_time\nR,Down,4,"n, s",gas,false',
        outages="unit,hour,hours\nG,1,6",
        profiles="hour,sun\n1,0.5",
    )
    system = read_grid(grid)
    assert system.network.branches == (
        Branch("L", "A", "B", 0.1, inf, 1, 0),
        Branch("T", "A", "B", -0.2, 50, 1.1, 3),
    )
    assert system.network.links == (DcLink("D", "A", "B", -30, 30),)
    assert system.thermal[0].cost == PiecewiseCost((0, 50, 100), (0, 1000, 2500))
    wind, sun = system.variable
    assert (wind.available_mw, wind.latitude, wind.longitude) == (None, 40, -89)
    assert (sun.available_mw.scale, sun.available_mw.actual.values[0]) == (8, 0.5)
    assert sun.must_take == Profile(1)
    assert system.storage == (StorageUnit("E", "B", StorageLimits(5, 5, 20, 1, 1), 10),)
    assert system.reserves == (
        ReserveProduct("R", "down", Profile(4), 60, ("n", "s"), ("gas",), False),
    )
    assert system.outages == (Outage("G", 0, 6),)
    assert system.warnings == ()


def test_a_start_that_no_stop_is_short_enough_for_is_merged(folder):
    table = thermal(min_down_h=6, hot_start_cost=1, cold_start_cost=9, cold_after_h=4)
    assert read_grid(folder(thermal=table)).thermal[0].starts == (StartTier(6, 9),)


def test_what_is_left_out_or_assumed_is_named(folder):
    grid = folder(
        buses="bus\nA\nSüd".encode("cp1252"),
        reserve="product",
        profiles="hour,spare\n1,1\n2,1",
        thermal=thermal(cost_per_mwh=""),
        cost_curves="unit,mw,cost_per_h\nG,0,0\nG,50,1000",
    )
    assert read_grid(grid).warnings == (
        "reserve.csv is not read; did you mean 'reserves.csv'?",
        "files that are not UTF-8 are read as Windows-1252: buses.csv",
        "profiles.csv repeats every 2 hours, which is not whole days",
        "nothing uses these columns of profiles.csv: spare",
        "cost curves are extended straight to the output limits: G",
        "these buses are joined to no other, and balance alone: A, Süd",
    )


def test_file_names_may_be_in_any_case(folder):
    grid = folder()
    (grid / "loads.csv").rename(grid / "Loads.CSV")
    assert len(read_grid(grid).loads) == 1


def test_problems_of_all_tables_come_at_once(folder, refusal):
    grid = folder(thermal=thermal(max_mw="x", min_up_h=-1), loads="bus,mw\nA,\nB,y")
    assert len(refusal(grid).splitlines()) == 4


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"thermal": thermal(bus="C")}, "thermal.csv, row 2: G: unknown bus 'C'"),
        ({"thermal": thermal(min_mw=200)}, "minimum output 200 MW is above maximum"),
        ({"thermal": thermal(cost_per_mwh="")}, "give a value, or points in cost_curves.csv"),
        ({"thermal": thermal(cold_start_cost=5)}, "row 2: a cold start needs"),
        ({"thermal": thermal(initial_h=-5)}, "column initial_h: should be greater than or equal"),
        ({"cost_curves": "unit,mw,cost_per_h\nG,0,0\nG,100,9"}, "both here and in cost_curves"),
        ({"cost_curves": "unit,mw,cost_per_h\nH,0,0"}, "no thermal unit is named 'H'"),
        ({"loads": "bus,mw,profile\nA,1,d"}, "column profile: profiles.csv has no column 'd'"),
        ({"reserves": "product,direction,mw\nR,both,1"}, "should be 'up' or 'down'"),
        ({"reserves": "product,direction,mw,categories\nR,up,1,oil"}, "of category 'oil'"),
        ({"outages": "unit,hours\nG,1"}, "give either time or hour"),
        ({"outages": "unit,hour,hours\nG,0,1"}, "column hour: should be greater than or equal"),
        ({"outages": "unit,time,hours\nG,2020-01-01 10:30,1"}, "must begin on the hour"),
        (
            {"renewables": "unit,bus,kind,max_mw,profile\nW,A,wind,9,w", "profiles": "hour,w\n1,7"},
            "available power is 63 at hour 1 of 'w'",
        ),
    ],
)
def test_bad_grids_are_refused_with_the_cause(folder, refusal, tables, message):
    assert message in refusal(folder(**tables))
