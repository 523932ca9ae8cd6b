"""Measurements attached to a grid's farms: matching, the clock, members, gaps and whole runs."""

import shutil
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from small_grids import write_grid
from weather.wind_cases import farm, recorded_farm, system_of

import cosim
from cosim.errors import InputError
from cosim.experiment.scenario_file import read_keys
from cosim.forecast.sources.attached import AttachedRecord

HOURS = 24 * 44
START = 24 * 40  # 10 February, in the record
NORTH = np.arange(HOURS) / 2000  # so that a value names its hour
SOUTH = 1 - NORTH
FARMS = (farm("north"), farm("south"))
MAX_MW = np.array([100.0, 100.0])


def write_record(path, north=NORTH):
    times = pd.date_range("2013-01-01", periods=HOURS, freq="h", name="time")
    pd.DataFrame({"south_mw": 100 * SOUTH, "north_share": north}, times).to_csv(path)
    return path


def test_a_percent_sign_after_a_farms_name_is_its_unit(tmp_path):
    times = pd.date_range("2013-01-01", periods=HOURS, freq="h", name="time")
    pd.DataFrame({"north (%)": 100 * NORTH}, times).to_csv(path := tmp_path / "wind.csv")
    keys = {"weather.path": path, "weather.record_start": "2013-02-10"}
    source = AttachedRecord(system_of(FARMS[0]), read_keys(keys, list(keys)))
    assert source.capacity_factors() == pytest.approx([NORTH.mean()])


def without(*hours):
    return np.where(np.isin(np.arange(HOURS), hours), np.nan, NORTH)


def warned(source, text):
    return any(text in warning for warning in source.warnings)


@pytest.fixture
def attach(tmp_path):
    def attach(keys=None, farms=FARMS, north=NORTH):
        path = write_record(tmp_path / "wind.csv", north)
        keys = {"weather.path": path, "weather.record_start": "2013-02-10"} | (keys or {})
        keys = {key: value for key, value in keys.items() if value is not None}
        return AttachedRecord(system_of(*farms), read_keys(keys, list(keys)))

    return attach


def test_farms_go_by_name_and_members_follow_each_other(attach):
    source = attach({"members": 2, "days": 2})
    weather = source.weather(1, 48, np.array([100.0, 300.0]), 48)
    first = START + 48 - 25
    assert_allclose(weather.truth.power_mw, np.c_[100 * NORTH, 300 * SOUTH][first:])
    assert_allclose(weather.past.share, np.c_[NORTH, SOUTH][first - 24 * 28 : first])
    assert weather.past.start == datetime(2020, 6, 10, 23)
    assert_allclose(source.capacity_factors(), [NORTH.mean(), SOUTH.mean()])
    assert warned(source, "not independent")


@pytest.mark.parametrize(("leads", "lacking"), [(36, 0), (35, 1), (12, 24)])
def test_weather_forecasts_must_be_known_at_the_gate(attach, tmp_path, leads, lacking):
    """Issued at 11:00 and at 12:00, of which the second comes too late."""
    days = pd.date_range("2013-01-01 11:00", periods=44, freq="D")
    index = [days.union(days + pd.Timedelta(hours=1)), range(1, leads + 1)]
    table = pd.DataFrame(
        {"share": 0.5}, pd.MultiIndex.from_product(index, names=["issued", "lead"])
    )
    table.to_csv(tmp_path / "forecasts.csv")
    keys = {"days": 1, "weather.farms.north.forecast_path": tmp_path / "forecasts.csv"}
    said = [text for text in attach(keys).warnings if "day-ahead market closes" in text]
    assert [f"for {lacking} simulated" in text for text in said] == [True] * (lacking > 0)


def test_training_ends_before_any_member_begins(attach, tmp_path):
    issues = pd.date_range("2013-01-01", periods=HOURS, freq="h")
    table = pd.DataFrame({"issued": issues, "lead": 1, "power_mw": 100 * NORTH})
    table.to_csv(tmp_path / "forecasts.csv", index=False)
    source = attach({"members": 4, "weather.farms.north.forecast_path": tmp_path / "forecasts.csv"})
    assert source.history_days == 38
    data = source.training(14, 48)
    assert_allclose(data.share[:, 0], NORTH[START - 25 - 24 * 14 : START - 25])
    assert data.guidance.issued[-1] == data.now
    assert data.guidance.values[-1, 0, 0] == pytest.approx([NORTH[START - 26]])
    assert len(source.training(365, 48).share) == START - 25

    past = source.weather(3, 24, MAX_MW, 48).past
    noon = past.now + 26 + 12
    assert past.hour_of_day(noon) == 12
    assert past.guidance.latest(noon, noon + 1, 1)[0][0, 0] == pytest.approx([NORTH[START + 84]])


def test_a_window_of_training_that_is_mostly_a_gap(attach):
    source = attach(north=without(*range(START - 300, START - 25)))
    with pytest.raises(InputError, match="'north' has only 61 measured hours in the 14 days"):
        source.training(14, 48)


def test_a_gap_is_refused_by_date_or_holds_the_last_value(attach):
    north = without(START + 29, START + 30, START + 31)
    message = "2013-02-11 05:00 to 2013-02-11 07:00, which member 1.*at most 1.*hold_hours to 3"
    with pytest.raises(InputError, match=message):
        attach({"members": 2, "files.hold_hours": 2}, north=north)
    source = attach({"members": 2, "files.hold_hours": 3}, north=north)
    held = source.weather(1, 24, MAX_MW, 48).truth.power(4, 5)[:, 0]
    assert_allclose(held, 100 * NORTH[START + np.array([28, 28, 28, 28, 32])])
    assert warned(source, "for 3 of the simulated hours, first at 2013-02-11 05:00")

    ahead = attach(north=north)
    assert warned(ahead, "3 of the hours of the last look-ahead")
    with pytest.raises(InputError, match=message):
        ahead.weather(1, 24, MAX_MW, 48)


def test_a_look_ahead_past_the_end_repeats_the_last_day(attach):
    source = attach({"days": 4})
    truth = source.weather(0, 108, MAX_MW, 48).truth
    assert_allclose(truth.power(96, 12)[:, 0], 100 * NORTH[-24:-12])
    assert warned(source, "past the end of the wind record")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"members": 3, "days": 2}, "members: the record allows 2, not 3"),
        ({"days": 5}, "needs 2013-02-10 00:00 to 2013-02-14 23:00.* to 2013-02-13 23:00"),
        ({"weather.record_start": None}, "needs 2020-07-10.*set weather.record_start"),
        ({"weather.farms.nort.column": "x"}, "no such wind farm; did you mean 'north'"),
        ({"weather.farms.north.column": "x"}, "'north' has no record.*weather.farms.north.column"),
        ({"weather.path": None}, 'write weather.farms.south.path = "FILE.csv"'),
    ],
)
def test_refusals(attach, keys, message):
    with pytest.raises(InputError, match=message):
        attach(keys)


def test_farms_are_not_matched_by_position(attach):
    with pytest.raises(InputError, match=r'known: south_mw.*write weather\.farms\."w 1"\.column'):
        attach(farms=[farm("w 1"), farm("w 2")])


def test_power_above_the_capacity_of_the_grid_s_farm(attach, tmp_path):
    (path := tmp_path / "big.csv").write_text("time,power_mw\n2013-01-01,130")
    with pytest.raises(InputError, match=r"row 2.*130 is impossible.*capacity of 100 MW"):
        attach({"weather.farms.north.path": path})


def test_a_record_far_below_capacity_draws_a_warning(attach):
    assert warned(attach(north=NORTH / 100), "at most 1% for north_share")


def test_one_column_may_serve_two_farms(attach):
    source = attach({"weather.farms.south.column": "north"})
    assert_array_equal(*source.weather(0, 24, MAX_MW, 48).truth.power_mw.T)
    assert warned(source, "perfectly correlated: north, south")


def test_a_farm_keeps_its_own_series_only_if_it_has_dates(attach):
    own = recorded_farm(np.arange(96.0), start=datetime(2020, 7, 9), name="own")
    source = attach({"members": 2}, farms=[farm("north"), own])
    first_hour = source.weather(1, 24, MAX_MW, 48).truth.power(0, 1)[0]
    assert_allclose(first_hour, [100 * NORTH[START + 24], 48])
    assert warned(source, "keep the grid's actual series")
    with pytest.raises(InputError, match="no wind farm takes its wind from"):
        attach(farms=[own])
    with pytest.raises(InputError, match="'own' has no record"):
        attach(farms=[farm("north"), recorded_farm([1.0], start=None, name="own")])


def test_a_farm_of_gefcom_brings_its_forecasts(attach, data):
    keys = {"weather.path": data / "gefcom2012", "weather.record_start": "2009-08-01"}
    source = attach(keys | {"weather.farms.w.column": "wp3"}, farms=[farm("w")])
    weather = source.weather(0, 24, MAX_MW[:1], 48)
    power = pd.read_csv(data / "gefcom2012" / "train.csv", index_col="date").wp3
    assert_allclose(weather.truth.power(0, 24)[:, 0], 100 * power.loc[2009080100:2009080123])
    table = pd.read_csv(data / "gefcom2012" / "windforecasts_wf3.csv", index_col="date")
    midnight = weather.past.now + 26
    speed_ms = weather.past.guidance.latest(midnight, midnight + 1, 48)[0][:, 0, 0]
    assert_allclose(speed_ms, table.ws[2009080100])
    assert len(source.digests) == 2


@pytest.mark.filterwarnings("ignore::cosim.errors.InputWarning")
def test_a_run_resumes_with_a_moved_file_but_not_a_changed_one(tmp_path):
    grid = {
        "buses": "bus\na",
        "thermal": "unit,bus,min_mw,max_mw,cost_per_mwh\ngas,a,0,300,40",
        "renewables": "unit,bus,kind,max_mw\nnorth,a,wind,60\nsouth,a,wind,100",
        "loads": "bus,mw\na,200",
    }
    study, out = write_grid(tmp_path / "grid", grid), tmp_path / "run"
    keys = {
        "weather.path": write_record(tmp_path / "wind.csv"),
        "weather.record_start": "2013-02-10",
        "forecast.method": "persistence",
        "output.report": False,
    }
    cosim.run(study, out, keys)

    keys |= {"weather.path": shutil.move(tmp_path / "wind.csv", tmp_path / "moved.csv")}
    run = cosim.run(study, out, keys | {"members": 2}, resume=True)
    assert list(run.summary.status) == ["ok", "ok"]
    north = run.table("dispatch").query("unit == 'north'").sort_values(["member", "time"])
    assert_allclose(north.available_mw, 60 * NORTH[START : START + 48], atol=1e-6)

    write_record(tmp_path / "moved.csv", without(5))
    with pytest.raises(InputError, match=r"weather\.path \(file 1\) has changed"):
        cosim.run(study, out, keys | {"members": 2}, resume=True)
