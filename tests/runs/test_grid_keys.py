"""`[grid]` gives a power-flow case its wind farms, a load profile and free units."""

from pathlib import Path

import pandas as pd
import pytest

import cosim
from cosim.experiment.study import load_study

pytestmark = pytest.mark.filterwarnings("ignore::cosim.InputWarning")
CASE = """function mpc = small
mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [1 3 40 0 2 0 1 1 0 230 1 1.1 0.9; 2 1 100 0 0 0 2 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 9 -9 1 100 1 200 0; 2 0 0 9 -9 1 100 1 50 20; 2 0 0 9 -9 1 100 1 30 5];
mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1];
mpc.gencost = [2 0 0 2 20 0; 2 0 0 2 50 0; 2 0 0 2 0 0];
mpc.genfuel = {'coal'; 'ng'; 'wind'};
"""


@pytest.fixture
def study():
    Path("small.m").write_text(CASE)
    Path("study.toml").write_text('output.report = false\n[grid]\npath = "small.m"\n')
    return "study.toml"


def write_load(header, row):
    Path("load.csv").write_text("\n".join([header, *(f"{h + 1},{row(h)}" for h in range(24))]))
    return {"grid.load_profile": "load.csv"}


def test_a_plain_case_runs_and_states_its_defaults(study):
    run = cosim.run(study)
    assert run.summary.total_cost[0] == pytest.approx(24 * (20 * 50 + 92 * 20))
    said = " ".join(run.manifest["warnings"])
    for default in ("load is constant", "all must run", "such as gen3, have the fuel wind"):
        assert default in said


def test_units_may_be_freed(study):
    run = cosim.run(study, overrides={"grid.commit": True})
    assert run.summary.total_cost[0] == pytest.approx(24 * 112 * 20)


def test_farms_are_added_or_made_of_units(study):
    keys = {"grid.as_wind": ["wind"], "grid.farms.ridge": {"bus": 1, "mw": 80}}
    dispatch = cosim.run(study, overrides=keys).table("dispatch")
    farms = dispatch[dispatch.kind == "wind"].groupby(["unit", "bus"]).available_mw
    assert list(farms.max().index) == [("gen3", "2"), ("ridge", "1")]
    assert (farms.max() <= [30, 80]).all()
    assert (farms.std() > 0).all()


def test_cases_may_differ_in_a_farm(study):
    keys = {"grid.farms.ridge.bus": 1, "compare": {"grid.farms.ridge.mw": [10, 20]}}
    assert [case.system.wind[0].max_mw for case in load_study(study, keys).cases] == [10, 20]


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("hour,MW", lambda h: 500 + 500 * (h == 18), [22, 50]),
        ("hour,2,1", lambda h: "1,1" if h == 18 else "0.3,0.5", [22, 30]),
    ],
)
def test_load_follows_a_profile_and_peaks_at_its_own_value(study, header, row, first):
    run = cosim.run(study, overrides=write_load(header, row))
    load_mw = run.table("buses").load_mw.to_numpy().reshape(24, 2)
    assert [*load_mw[0], *load_mw[18]] == pytest.approx([*first, 42, 100])  # the shunt stays at 2


def test_a_long_profile_with_no_dates_is_said_to_begin_with_the_run(study):
    Path("load.csv").write_text("hour,load\n" + "\n".join(f"{h + 1},1" for h in range(8760)))
    warnings = load_study(study, {"grid.load_profile": "load.csv"}).warnings
    assert any("8,760 hours count from the start of the run" in line for line in warnings)


@pytest.mark.parametrize("zone", ["UTC", "Etc/GMT+5"])
def test_load_and_wind_with_the_same_stamps_peak_in_the_same_hour(study, zone):
    times = pd.date_range("2020-06-01", periods=24 * 50, freq="h", tz="UTC", name="time")
    shape = pd.Series(0.5 + 0.4 * (times.hour == 17), times.tz_convert(zone))
    shape.rename("load").to_csv("load.csv")
    shape.rename("gen3_share").to_csv("wind.csv")
    keys = {"grid.load_profile": "load.csv", "grid.as_wind": ["gen3"], "weather.path": "wind.csv"}
    if zone != "UTC":
        with pytest.raises(cosim.InputError, match=r"on UTC-05:00, but wind .* set this key to -5"):
            load_study(study, keys)
    run = cosim.run(study, overrides=keys | {"weather.utc_offset_h": -5})
    load_mw = run.table("buses").groupby("time").load_mw.sum()
    assert load_mw.argmax() == run.table("wind_forecasts").actual_mw.argmax() == 12


def test_a_title_that_gives_a_date_is_not_the_header(study):
    rows = (f"2020-07-10 {h:02}:00,{1 + h}" for h in range(24))
    Path("load.csv").write_text("\n".join(["Date:,2020-08-01", "Author:,x", "date,load", *rows]))
    (series,) = load_study(study, {"grid.load_profile": "load.csv"}).systems[0].series
    assert list(24 * series.values) == pytest.approx(range(1, 25))


def test_a_changed_profile_stops_a_resume(study):
    cosim.run(study, overrides=write_load("hour,load", lambda h: 1 + h))
    with pytest.raises(cosim.InputError, match=r"load\.csv has changed"):
        cosim.run(study, overrides=write_load("hour,load", lambda h: 2 + h), resume=True)


def test_keys_that_do_not_fit_are_all_named(study):
    keys = write_load("hour,1,3", lambda h: "1,1") | {"grid.as_wind": ["wnd"]}
    keys |= {"grid.farms": {"a": {"bus": 9, "mw": 1}, "b": {"bus": 1}, "gen1": {"bus": 1, "mw": 1}}}
    with pytest.raises(cosim.InputError) as caught:
        load_study(study, keys)
    for cause in (
        "did you mean 'wind'?",
        "grid.farms.b: give both bus and mw",
        "none for zone 2",
        "grid.farms: a: unknown bus '9'",
        "gen1: this name is already used",
    ):
        assert cause in str(caught.value)
