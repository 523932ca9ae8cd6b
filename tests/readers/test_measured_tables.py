"""Tables of measured wind and of weather forecasts, and the GEFCom2012 folder."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from cosim.errors import InputError
from cosim.experiment.scenario_file import read_keys
from cosim.forecast.sources.measured import read_measured
from cosim.settings import Scenario

DAY = "2020-03-13"
LONG = """mast,time,gust,mean
    a,@ 00:00,9,0.1
    b,@ 00:00,9,0.3
    b,@ 01:00,9,0.4
    a,@ 01:00,9,0.2"""
SHARE = {"weather.unit": "share"}


def cubic(speed_ms):
    return np.clip((np.asarray(speed_ms) ** 3 - 27) / 1701, 0, 1) * (np.asarray(speed_ms) <= 25)


def scenario(keys):
    return read_keys(keys or {}, ["weather", "files"])


def write(path, text):
    path.write_text("\n".join(line.strip() for line in text.replace("@", DAY).split("\n")))
    return path


def hourly(name, *values):
    return f"time,{name}\n" + "\n".join(f"@ {h}:00,{x}" for h, x in enumerate(values))


def warned(measured, text):
    return any(text in warning for warning in measured.warnings)


@pytest.fixture
def read(tmp_path):
    def read(text, columns=None, keys=None, **more):
        return read_measured(write(tmp_path / "wind.csv", text), columns, scenario(keys), **more)

    return read


@pytest.fixture
def forecasts(read, tmp_path):
    def forecasts(keys=None, **texts):
        paths = {
            f"weather.farms.{farm}.forecast_path": write(tmp_path / f"{farm}.csv", text)
            for farm, text in texts.items()
        }
        return read("time,a_share,b_share\n@ 00:00,0.1,0.2", ["a", "b"], paths | (keys or {}))

    return forecasts


def test_a_wide_table_in_any_order_with_gaps(read):
    text = "time,A,B,notes\n@ 03:00,0.4,NA,\n@ 00:00,0.1,0.5,ok\n@ 01:00,,0.6,"
    found = read(text, keys=SHARE)
    assert (found.data.start, found.data.names) == (datetime(2020, 3, 13), ("A", "B"))
    assert_array_equal(found.data.share, [[0.1, 0.5], [nan, 0.6], [nan, nan], [0.4, nan]])
    assert warned(found, "2 of 4 in A (first 2020-03-13 01:00)")
    assert warned(found, "not taken as farms: notes")
    assert found.speed_ms is None


@pytest.mark.parametrize(
    "text",
    [
        "Park 1\n\nDate;Time;Power (%)\n13.03.2020;00:00;12,5\n;;\n13.03.2020;01:00;50\n",
        '"timestamp"\t"power_pu"\n"3/13/2020"\t"0.125"\n"3/13/2020 1:00 AM"\t" 0.5"',
        "site,time,x_share,\nx, 2020031300, .125,\nX, 2020031301, 5e-1,",
    ],
)
def test_as_spreadsheets_save_it(read, text):
    data = read(text).data
    assert data.start == datetime(2020, 3, 13)
    assert_array_equal(data.share, [[0.125], [0.5]])


@pytest.mark.parametrize("column", ["mean@b", "Mean @ B", "mean@mast=b"])
def test_a_site_of_a_long_table(read, column):
    assert_array_equal(read(LONG, [column], SHARE).data.share, [[0.3], [0.4]])


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (LONG, "b", "may be in gust, mean; name the column, as in 'gust@b'"),
        (LONG, "mean", "row 3: 2020-03-13 00:00 appears twice, as row 2.*'mean@COLUMN=SITE'"),
        (LONG.replace("mast", "site"), "mean", "holds 2 sites; name one, as in 'mean@a'"),
        (LONG.replace("mast", "site"), "mean@c", "no site 'c'; known: a, b"),
        (hourly("north", 0), "nort", "no column or site 'nort'; did you mean 'north'"),
        ("time,x_mw,x_ms\n@,1,1", "x", "'x' may be 'x_mw' or 'x_ms'"),
        (hourly("x", 0, 0) + "\n\n@ 1:00,0", "x", "row 5: .* twice, as row 3.*clocks change"),
        (hourly("x", 0, 1.5), "x", "row 3, column x: 1.5 is impossible.*files.impossible"),
        (hourly("x_ms", 3, -1), "x", "row 3, column x_ms: -1 is impossible"),
        (hourly("x", 0, "inf"), "x", "row 3, column x: 'inf' is not a plain number"),
        (hourly("x", "NA"), "x", "has no values"),
        ("time,x_mwh\n@ 0:00,1\n@ 0:15,1", "x", "energy is read only by the hour"),
        ("date,hour,x\n@,1,0\n@,2,0", "x", "write the time of day with the date"),
        ("time,x", "x", "no rows"),
    ],
)
def test_faults_are_refused_with_their_place(read, text, column, message):
    with pytest.raises(InputError, match=f"wind.csv.*{message}"):
        read(text, [column], SHARE)


def test_a_unit_is_never_guessed(read):
    with pytest.raises(InputError, match=r"unit is not known; set weather\.unit"):
        read(hourly("power", 0.5))
    with pytest.raises(InputError, match="name says m/s, but the farm's unit is 'mph'"):
        read(hourly("x_ms", 5), ["x"], {"weather.farms.x.unit": "mph"})


def test_power_is_averaged_and_not_speed(read):
    speeds = [3, 3, 3, 12, 12, 12, 12, 12, 3, "", "", "", 12, 12, "", "", "", ""]
    rows = (f"@ {k // 6}:{k % 6}0,{speed}" for k, speed in enumerate(speeds))
    found = read("time,speed_ms\n" + "\n".join(rows))
    assert_allclose(found.data.share[:, 0], [1 / 2, 2 / 3, nan])
    assert_allclose(found.speed_ms[:, 0], [7.5, 9, nan])
    assert warned(found, "mean of the rest: 1 of speed_ms")
    assert warned(found, "taken to be at the hub")


@pytest.mark.parametrize(
    ("name", "keys"),
    [("x", {"weather.unit": "km/h", "weather.height_m": 20}), ("x_20m_kmh", {})],
)
def test_speed_is_brought_to_the_hub(read, name, keys):
    found = read(hourly(name, 18, 54), ["x"], keys | {"weather.shear": 0.5})
    assert_allclose(found.speed_ms[:, 0], [10, 30])
    assert_allclose(found.data.share[:, 0], [973 / 1701, 0])


def test_no_hour_is_lost_or_doubled_when_clocks_go_back(read):
    stamps = ("00:00-04:00", "01:00-04:00", "01:00-05:00", "02:00-05:00")
    text = "time,x_share\n" + "\n".join(f"2020-11-01T{s},0.{k}" for k, s in enumerate(stamps))
    found = read(text, keys={"weather.utc_offset_h": -5})
    assert (found.data.start, found.warnings) == (datetime(2020, 10, 31, 23), ())
    assert_array_equal(found.data.share[:, 0], [0, 0.1, 0.2, 0.3])
    unset = read(text)
    assert unset.data.start == datetime(2020, 11, 1, 4)
    assert warned(unset, "weather.utc_offset_h: is unset")


def test_only_times_in_utc_are_moved(read):
    text, keys = hourly("x_share", 0), {"weather.utc_offset_h": 2}
    assert read(text.replace("time", "time_utc"), keys=keys).data.start.hour == 2
    local = read(text, keys=keys)
    assert local.data.start.hour == 0
    assert warned(local, "are not moved")


def test_values_outside_the_limits_are_never_changed_in_silence(read):
    found = read(hourly("x_share", -0.01, 1.01, 7), keys={"files.impossible": "missing"})
    assert_array_equal(found.data.share[:, 0], [0, 1, nan])
    assert warned(found, "moved to the limit (2 from here on)")
    assert warned(found, "row 4, column x_share: 7 is impossible")


def test_with_no_grid_the_largest_reading_is_the_capacity(read):
    text = hourly("x_kw", 20_000, 40_000, 50_000)
    assert_allclose(read(text).data.share[:, 0], [0.4, 0.8, 1])
    early = read(text, until=datetime(2020, 3, 13, 2))
    assert_allclose(early.data.share[:, 0], [0.5, 1, 1])
    assert warned(early, "40 MW for x_kw")
    assert warned(early, "moved to the limit: 1 of x_kw")
    with pytest.raises(InputError, match="row 4, column x_mw: 9999 is impossible"):
        read(hourly("x_mw", 10, 40, 9999))


def test_the_airports_match_pandas(data):
    path = data / "measured-wind" / "nyc_airports_2013.csv"
    keys = {"weather.unit": "mph", "weather.utc_offset_h": -5}
    with pytest.raises(InputError, match=r"row 1011, column wind_speed: 1048\.36 is impossible"):
        read_measured(path, None, scenario(keys))
    found = read_measured(path, None, scenario(keys | {"files.impossible": "missing"}))
    table = pd.read_csv(path, parse_dates=["time_hour"])
    mph = table.pivot(index="time_hour", columns="origin", values="wind_speed").asfreq("h")
    assert (found.data.start, found.data.names) == (datetime(2013, 1, 1, 1), tuple(mph.columns))
    assert_allclose(found.speed_ms, mph.where(mph < 1000) * 1609.344 / 3600)


def test_the_mast_matches_pandas(data):
    path = data / "measured-wind" / "met_mast_10min.csv"
    found = read_measured(path, ["v1_40m_avg"], scenario({"weather.unit": "m/s"}))
    table = pd.read_csv(path)
    times = pd.to_datetime(table.date_time, format="%d.%m.%Y %H:%M")
    hours = pd.Series(cubic(table.v1_40m_avg * 2**0.143), times).resample("h")
    assert found.data.start == datetime(2009, 5, 6, 11)
    assert_allclose(found.data.share[:, 0], hours.mean().where(hours.count() >= 3), atol=1e-12)


def test_gefcom_matches_pandas(data):
    found = read_measured(data / "gefcom2012", None, Scenario()).data
    power = pd.read_csv(data / "gefcom2012" / "train.csv", index_col="date")
    power.index = pd.to_datetime(power.index.astype(str), format="%Y%m%d%H")
    assert (found.start, found.names) == (datetime(2009, 7, 1), tuple(power.columns))
    assert_allclose(found.share, power.asfreq("h"))

    guidance, table = found.guidance, pd.read_csv(data / "gefcom2012" / "windforecasts_wf6.csv")
    assert guidance.variables == ("speed_ms", "direction_deg")
    assert_array_equal(guidance.issued, 12 * np.arange(len(table) // 48))
    speed_ms, from_deg = guidance.values[:, :, 5].reshape(-1, 2).T
    assert_allclose(speed_ms, table.ws)
    # Wind from the west has a positive u. The file rounds to 0.01.
    assert_allclose(-speed_ms * np.sin(np.radians(from_deg)), table.u, atol=0.02)
    assert_allclose(-speed_ms * np.cos(np.radians(from_deg)), table.v, atol=0.02)


def test_a_folder_that_is_not_gefcom(tmp_path):
    with pytest.raises(InputError, match=r"has no train\.csv"):
        read_measured(tmp_path, None, Scenario())


@pytest.mark.parametrize(
    "text",
    [
        "issued,lead,speed_ms,direction\n@ 06:00,1,5,270\n@ 06:00,2,10,0",
        "Issue time,Valid time,u (km/h),v (km/h)\n@ 06:00,@ 08:00,0,-36\n@ 06:00,@ 07:00,18,0",
        "date,hors,u,v,ws,wd\n2020031306,1,5,0,5,90\n2020031306,2,0,-10,10,180",
        "site,issued,lead,ws_ms,wd\nz,@ 6:00,1,1,1\na,@ 6:00,1,5,-90\na,@ 6:00,2,10,360",
    ],
)
def test_layouts_of_forecasts(forecasts, text):
    found = forecasts(a=text)
    guidance = found.data.guidance
    assert (guidance.issued.tolist(), guidance.variables) == ([6], ("speed_ms", "direction_deg"))
    assert_allclose(guidance.values[0], [[[5, 270], [nan, nan]], [[10, 0], [nan, nan]]])
    assert warned(found, "no weather forecasts, though others have: b")


def test_a_forecast_is_not_known_before_its_issue(forecasts):
    text = "issued,valid_time,share\n@ 06:20,@ 07:00,0.1\n@ 06:20,@ 08:00,0.2\n@ 06:20,@ 08:30,0.4"
    guidance = forecasts(a=text).data.guidance
    assert np.isnan(guidance.latest(6, 8, 1)[0]).all()
    assert guidance.latest(7, 8, 1)[0][0, 0] == pytest.approx([0.3])


def test_leads_are_interpolated_within_an_issue_and_across_north(forecasts):
    found = forecasts(a="issued,lead,speed_ms,dir\n@,0,4,350\n@,2,8,10\n@,9,1,10")
    assert_allclose(found.data.guidance.values[0, :3, 0], [[6, 0], [8, 10], [nan, nan]])
    assert warned(found, "interpolated: 1 in a.csv")


def test_farms_with_unlike_forecasts(forecasts):
    found = forecasts(a="issued,lead,speed_ms,dir\n@,1,6,0", b="issued,lead,share\n@ 01:00,1,0.7")
    guidance = found.data.guidance
    assert (guidance.issued.tolist(), guidance.variables) == ([0, 1], ("share",))
    assert_allclose(guidance.latest(1, 1, 2)[0][..., 0], [[189 / 1701, nan], [nan, 0.7]])
    assert warned(found, "through the power curve")
    assert warned(found, "no forecast direction is used")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,speed_ms\n@,5", "need a column named issued"),
        ("issued,lead,temperature\n@,1,5", "need a column named speed_ms"),
        ("issued,lead,speed\n@,1,5", "column speed: its unit is not known"),
        ("issued,lead,speed_ms\n@,1,5\n@,1,6", "row 3: .* appears twice"),
        ("issued,lead,speed_ms\n@,-1,5", "row 2, column lead: .* before its issue"),
        ("issued,lead,speed_ms\n@,,5", "row 2, column lead: a lead in hours is needed"),
        ("issued,lead,time,speed_ms\n@,60,@ 1:00,5", "row 2, column time: it is not the time of"),
        ("issued,time,speed_ms\n@T00:00Z,@ 1:00,5", "only one is in UTC"),
        ("issued,lead,speed_ms,dir\n@,1,5,999", "row 2, column dir: 999 is impossible"),
        ("issued,lead,power_mw\n@,1,5", "no capacity is known"),
        ("site,issued,lead,share\nz,@,1,0", "no site 'a'"),
    ],
)
def test_faults_of_forecasts(forecasts, text, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        forecasts(SHARE, a=text)
