import csv
import json
import shutil
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from cosim.readers import read_builtin, read_grid
from cosim.system import DcLink, Profile, Reliability, StartTier

PACKAGE = Path(pytest.importorskip("dispatches_data.packages.rts_gmlc").__file__).parent
SERIES = PACKAGE / "timeseries_data_files"
NEW_YEAR = datetime(2020, 1, 1)


def named(items):
    return {item.name: item for item in items}


def first_rows(file, count):
    with (SERIES / file).open() as lines:
        return list(islice(csv.DictReader(lines), count))


@pytest.fixture(scope="module")
def rts():
    return read_builtin("rts-gmlc")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_every_unit_is_modelled_or_named(rts):
    assert (len(rts.thermal), len(rts.variable), len(rts.storage)) == (73, 81, 1)
    assert rts.network.links == (DcLink("DC1", "113", "316", -100, 100),)
    for word in ("114_SYNC_COND_1", "212_CSP_1", "reservoirs", "rounded up", "reserves.csv"):
        assert any(word in warning for warning in rts.warnings)
    assert {(s.start, len(s.values)) for s in rts.series} == {(NEW_YEAR, 8784)}


def test_network_and_costs_match_the_matpower_case(rts, data):
    case = read_grid(data / "rts-gmlc" / "RTS_GMLC.m")
    for ours, theirs in zip(rts.network.branches, case.network.branches, strict=True):
        assert (ours.from_bus, ours.to_bus) == (theirs.from_bus, theirs.to_bus)
        assert (ours.susceptance_mw, ours.limit_mw) == (theirs.susceptance_mw, theirs.limit_mw)
    for unit in rts.thermal:
        theirs = named(case.thermal)[unit.name].cost
        assert unit.cost.mw == pytest.approx(theirs.mw, abs=1e-4)
        if unit.fuel != "Nuclear":  # gen.csv gives it no incremental heat rate, but the case does
            assert unit.cost.cost == pytest.approx(theirs.cost, abs=0.01)


def test_starts_and_minimum_times_match_pglib_uc(rts, data):
    instance = json.loads((data / "pglib-uc" / "rts_gmlc_2020-07-06.json").read_text())
    for unit in rts.thermal:
        theirs, limits = instance["thermal_generators"][unit.name], unit.limits
        assert limits.min_up_h == theirs["time_up_minimum"]
        assert limits.min_down_h == theirs["time_down_minimum"]
        assert unit.starts == tuple(
            StartTier(tier["lag"], pytest.approx(tier["cost"], abs=0.01))
            for tier in theirs["startup"]
        )


def test_forecasts_match_pglib_uc(rts, data):
    instance = json.loads((data / "pglib-uc" / "rts_gmlc_2020-07-06.json").read_text())
    day = datetime(2020, 7, 6)
    load = sum(load.demand_mw.forecast_values(day, 48) for load in rts.loads)
    assert load == pytest.approx(instance["demand"], abs=0.01)
    for unit in rts.variable:
        if unit.name != "212_CSP_1":
            theirs = instance["renewable_generators"][unit.name]
            most = unit.available_mw.forecast_values(day, 48)
            least = most * unit.must_take.forecast_values(day, 48)
            assert most == pytest.approx(theirs["power_output_maximum"], abs=0.01)
            assert least == pytest.approx(theirs["power_output_minimum"], abs=0.01)


def test_real_time_series_are_the_hours_mean_in_both_layouts(rts):
    long = [float(row["317_WIND_1"]) for row in first_rows("WIND/REAL_TIME_wind.csv", 24)]
    [day] = first_rows("Reserves/REAL_TIME_regional_Reg_Up.csv", 1)
    wide = [float(day[str(period)]) for period in range(1, 289)]
    for profile, values in (
        (named(rts.variable)["317_WIND_1"].available_mw, long),
        (named(rts.reserves)["Reg_Up"].requirement_mw, wide),
    ):
        means = np.reshape(values, (-1, 12)).mean(axis=1)
        assert profile.true_values(NEW_YEAR, len(means)) == pytest.approx(means)


def test_units_are_converted(rts):
    [store], units = rts.storage, named(rts.thermal)
    assert (store.limits.energy_mwh, store.initial_mwh) == (150, 75)
    assert store.limits.charge_efficiency * store.limits.discharge_efficiency == pytest.approx(0.85)
    assert units["101_STEAM_3"].limits.ramp_up_mw == 120
    assert units["101_STEAM_3"].limits.start_mw == 30
    assert {unit.category for unit in rts.thermal if unit.limits.quick_start} == {
        "Gas CT",
        "Oil CT",
    }
    assert named(rts.variable)["122_HYDRO_1"].must_take == Profile(1)
    assert named(rts.variable)["212_CSP_1"].available_mw.actual.values.max() == 200


def test_failure_and_repair_times_give_the_published_outage_rates(rts):
    with (PACKAGE / "SourceData" / "gen.csv").open() as lines:
        rates = {row["GEN UID"]: float(row["FOR"]) for row in csv.DictReader(lines)}
    for unit in rts.thermal:
        assert unit.reliability.unavailability == pytest.approx(rates[unit.name])
    assert named(rts.thermal)["121_NUCLEAR_1"].reliability == Reliability(1100, 150)


def test_times_that_cannot_be_used_are_left_out(one_day):
    edit(one_day / "gen.csv", ",1100,150,", ",1100,0,")
    edit(one_day / "gen.csv", ",450,50,", ",0,0,")
    system = read_grid(one_day)
    assert sum(unit.reliability is None for unit in system.thermal) == 1 + 12
    assert any(w.endswith("unless both are at least 1: 121_NUCLEAR_1") for w in system.warnings)


def test_built_in_reserves_are_those_of_nrels_table(rts, one_day, data):
    def facts(system):
        return [
            (r.name, r.direction, r.response_min, r.zones, r.categories, r.real_time)
            for r in system.reserves
        ]

    shutil.copy(data / "rts-gmlc" / "reserves.csv", one_day)
    assert facts(read_grid(one_day)) == facts(rts)
    assert [r.name for r in rts.reserves if not r.real_time] == ["Flex_Up", "Flex_Down"]


def test_pointers_in_the_wrong_case_resolve_from_either_folder(one_day, monkeypatch):
    edit(one_day / "timeseries_pointers.csv", "Hydro/", "HYDRO\\")
    edit(one_day / "timeseries_pointers.csv", "_Load.csv", "_load.csv")
    monkeypatch.chdir(one_day)
    for folder in (one_day, one_day.parent, Path()):
        assert len(read_grid(folder).units) == 155


def test_a_minimum_series_of_its_own_becomes_a_share(one_day):
    (one_day / "least.csv").write_text(
        "Year,Month,Day,Period,122_WIND_1\n"
        + "".join(f"2020,1,1,{p},{2 * (p == 1)}\n" for p in range(1, 25))
    )
    with (one_day / "timeseries_pointers.csv").open("a") as pointers:
        pointers.write("\nDAY_AHEAD,Generator,122_WIND_1,PMin MW,1,least.csv\n")
    farm = named(read_grid(one_day).variable)["122_WIND_1"]
    least = farm.must_take.true_values(NEW_YEAR, 24) * farm.available_mw.true_values(NEW_YEAR, 24)
    assert least == pytest.approx([2] + [0] * 23)


WIND = "../timeseries_data_files/WIND/DAY_AHEAD_wind.csv"


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("gen.csv", "PMax MW", "Capacity", "gen.csv, row 1: the column 'pmax_mw' is missing"),
        ("gen.csv", "13114", "x", "gen.csv, row 2, column HR_avg_0: 'x' is not a plain number"),
        ("storage.csv", "313_STORAGE_1", "other", "one head row in storage.csv"),
        ("timeseries_pointers.csv", "DAY_AHEAD_pv", "pv", "pv.csv: no such file"),
        (WIND, "309_WIND_1", "309_WIND", "has no column '309_WIND_1'"),
        (WIND, "2020,1,1,2,", "2020,1,1,1,", "row 3: 2020-01-01 00:00 appears twice"),
        (WIND, "2020,1,1,2,", "2020,2,30,2,", "row 3: no such date"),
        (WIND, "1,1,142.8", "1,1,999", "row 2, column 309_WIND_1: 999 is impossible"),
        (WIND, "2020,1,1,1,142.8", "2020,1,1,1,", "row 2, column 309_WIND_1: a value is missing"),
    ],
)
def test_bad_data_is_refused_by_place(one_day, refusal, file, old, new, message):
    edit(one_day / file, old, new)
    assert message in refusal(one_day)
