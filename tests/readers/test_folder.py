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
    assert len(refusal(grid).splitlines()) == 5  # the last is the unknown bus B


def test_faults_of_cells_come_with_those_between_tables(folder, refusal):
    grid = folder(
        thermal="""
            unit,bus,max_mw,min_mw,cost_per_mwh,min_up_h
            lost,X,100,0,20,1
            upside,A,100,200,20,1
            falling,A,100,0,,1
            vague,A,NaN,0,20,1
            all,Y,100,200,20,-1
        """,
        cost_curves="unit,mw,cost_per_h\nfalling,0,0\nfalling,50,2000\nfalling,100,2500",
        outages="unit,hour,hours\nvague,1,-2\nvague,1,2",
        profiles="hour,d\n1,x",
        forecasts="hour,d\n1,y",
    )
    expected = [
        "thermal.csv, row 5, column max_mw: 'NaN' is not a plain number",
        "thermal.csv, row 6, column min_up_h: should be greater than or equal to 0",
        "outages.csv, row 2, column hours: should be greater than or equal to 1",
        "profiles.csv, row 2, column d: 'x'",
        "forecasts.csv, row 2, column d: 'y'",
        "row 2: lost: unknown bus 'X'",
        "row 3: upside: minimum output 200 MW is above maximum",
        "row 4: falling: marginal cost falls",
        "row 6: all: unknown bus 'Y'",
        "row 6: all: minimum output 200 MW is above maximum",
    ]
    for part, line in zip(expected, refusal(grid).splitlines(), strict=True):
        assert part in line


ENTWINED = {
    "buses": "bus,zone,latitude,longitude\nA,n,1,1\nB,s,2,2",
    "branches": "branch,from_bus,to_bus,reactance_pu\nL,A,B,0.1",
    "thermal": "unit,bus,max_mw,min_mw,fuel\nG,A,100,10,gas",
    "cost_curves": "unit,mw,cost_per_h\nG,0,0\nG,100,900",
    "renewables": "unit,bus,kind,max_mw,profile\nS,B,solar,9,sun",
    "reserves": "product,direction,mw,zones,categories\nR,up,4,n,gas",
    "outages": "unit,time,hours\nG,2020-01-01T00:00Z,1",
    "profiles": "time,sun\n2020-01-01T00:00Z,0.5",
    "forecasts": "time,sun\n2020-01-01T00:00Z,0.5",
    "ac_buses": "bus\nA",
    "ac_branches": "branch,resistance_pu\nL,0",
    "ac_units": "unit\nG\nS",
}


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        *(("buses", "n,1", "n,x"), ("buses", "A,", ","), ("buses", "n,1", "n,1,1")),
        *(("buses", "zone", "area"), ("buses", "bus,zone,latitude,longitude", "")),
        *(("branches", "0.1", "x"), ("branches", "A,B", ",B"), ("branches", "0.1", "0,1")),
        *(("thermal", "100", "x"), ("thermal", "A", ""), ("thermal", "G", "")),
        *(("thermal", "fuel", "fule"), ("thermal", "gas", "gas,1")),
        *(("cost_curves", "900", "x"), ("cost_curves", "900", "9,0"), ("cost_curves", "G,0", ",0")),
        *(("renewables", "solar", "sun"), ("renewables", "9", "9,9")),
        *(("profiles", "0.5", "x"), ("profiles", "0.5", "7"), ("profiles", "time", "when")),
        *(("reserves", "up", "out"), ("outages", "Z", "?"), ("outages", ",1", ",0")),
    ],
)
def test_one_fault_has_no_echo_in_other_tables(folder, refusal, table, old, new):
    grid = folder(**ENTWINED | {table: ENTWINED[table].replace(old, new)})
    [problem] = refusal(grid).splitlines()
    assert f"{table}.csv, row" in problem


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
            "row 2, column w: 7 is impossible, as the available share of W lies from 0 to 1",
        ),
    ],
)
def test_bad_grids_are_refused_with_the_cause(folder, refusal, tables, message):
    assert message in refusal(folder(**tables))
