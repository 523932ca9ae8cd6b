from datetime import UTC, datetime, timedelta, timezone

import pytest

from cosim.readers import read_grid

LOADS = "bus,mw,profile\nA,1,d"
HOURS = 24 * 250


def table(*rows, index="time"):
    return "\n".join([f"{index},d", *rows])


def chicago(hours=HOURS):
    """Local stamps from 1 March 2020, over both clock changes, with each hour's number."""
    summer = (datetime(2020, 3, 8, 8, tzinfo=UTC), datetime(2020, 11, 1, 7, tzinfo=UTC))
    for hour in range(hours):
        time = datetime(2020, 3, 1, 6, tzinfo=UTC) + timedelta(hours=hour)
        offset = timedelta(hours=-5 if summer[0] <= time < summer[1] else -6)
        yield time.astimezone(timezone(offset)), hour


@pytest.fixture
def demand(folder):
    return lambda **tables: read_grid(folder(loads=LOADS, **tables)).loads[0].demand_mw


def test_an_hour_column_repeats(demand):
    profile = demand(profiles=table("2,20", "1,10", index="hour"))
    assert profile.actual.start is None
    assert profile.true_values(datetime(2020, 1, 1), 3).tolist() == [10, 20, 10]


def test_short_steps_give_the_hours_mean(demand):
    rows = [f"2020-01-01 {k // 12:02}:{k % 12 * 5:02},{k}" for k in range(24)]
    series = demand(profiles=table(*rows)).actual
    assert (series.start, series.values.tolist()) == (datetime(2020, 1, 1), [5.5, 17.5])


@pytest.mark.parametrize(
    "stamp", ["2020-07-01T00:00:00", "2020/7/1 0:00", "2020-07-01", "2020-07-01 00:00:00.000"]
)
def test_year_first_stamps_are_read(demand, stamp):
    assert demand(profiles=table(f"{stamp},1")).actual.start == datetime(2020, 7, 1)


def test_no_hour_is_lost_or_doubled_over_clock_changes(folder):
    rows = [f"{time.isoformat()},{hour}" for time, hour in chicago()]
    system = read_grid(folder(loads=LOADS, profiles=table(*rows)))
    [series] = system.series
    assert (series.start, series.values.tolist()) == (datetime(2020, 3, 1), list(range(HOURS)))
    assert system.warnings == ("times are moved to one clock, UTC-06:00: profiles.csv",)


def test_local_stamps_over_clock_changes_are_refused_by_stamp(folder, refusal):
    rows = [f"{time:%Y-%m-%d %H:%M},1" for time, _ in chicago()]
    spring, autumn = refusal(folder(loads=LOADS, profiles=table(*rows))).splitlines()
    assert "row 172: 2020-03-08 03:00 follows 2020-03-08 01:00" in spring
    assert "2020-11-01 01:00 appears twice" in autumn
    assert "set files.time_zone" in spring
    assert "set files.time_zone" in autumn


def test_forecasts_and_outages_join_the_clock_of_the_profiles(folder):
    grid = folder(
        loads=LOADS,
        profiles=table("2020-01-01T00:00-06:00,1"),
        forecasts=table("2020-01-01T06:00Z,2"),
        outages="unit,time,hours\nG,2020-07-01T12:00-05:00,3",
    )
    system = read_grid(grid)
    forecast = system.loads[0].demand_mw.forecast
    assert (forecast.start, forecast.values[0]) == (datetime(2020, 1, 1), 2)
    assert system.outages[0].start == datetime(2020, 7, 1, 11)


@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        (table("01/02/2020 00:00,1"), "row 2, column time: no date tells whether"),
        (table("2020-02-30 00:00,1"), "cannot read '2020-02-30 00:00'"),
        (table("2020-01-01 13:00 PM,1"), "cannot read"),
        (table("2020-01-01 00:00,1", "2020-01-01 01:00,"), "row 3, column d: a value is missing"),
        (table("2020-01-01 00:00,NaN"), "row 2, column d: a value is missing"),
        (table("2020-01-01 00:00,inf"), "'inf' is not a plain number"),
        (table("2020-01-01 00:30,1", "2020-01-01 01:00,1"), "2020-01-01 00:30 is incomplete"),
        (table(*(f"2020-01-01 0{t},1" for t in ("0:00", "0:30", "1:00"))), "01:00 is incomplete"),
        (table("2020-01-01,1", "2020-01-02,1"), "1440 minutes apart"),
        (table("2020-01-01 00:00Z,1", "2020-01-01 01:00,1"), "row 3, column time: '2020-01-01 00"),
        (table("0,1", "1,1", index="hour"), "row 2, column hour: hours count 1, 2, 3"),
        (table("1,1", "3,1", index="hour"), "row 3: hour 3 follows hour 1"),
        (table("2,1", "3,1", index="hour"), "row 2, column hour: hour 2 is where 1 should be"),
        ("date,hour,d\n2020-01-01,0,1", "write the time of day with the date"),
        ("year,month,day,hour,d\n2020,1,1,24,1", "row 2: no such date or time; hours run from 0"),
        ("year,month,day,period,d\n2020,1,1,1,1\n2020,1,1,48,1", "row 3: 48 periods a day"),
        ("hour,series,value,note\n1,d,1,ok", "one column of values, but this has value, note"),
        ("hour,series,value\n1,d,1\n1,,1", "row 3, column series: the cell is empty"),
        (table(), "no rows"),
        ("time,hour,d\n2020-01-01,1,1", "either time or hour"),
    ],
)
def test_bad_series_are_refused_by_place(folder, refusal, profiles, message):
    assert message in refusal(folder(loads=LOADS, profiles=profiles))


@pytest.mark.parametrize(
    ("profiles", "forecasts", "message"),
    [
        ("hour,d\n1,1", "hour,e\n1,1", "profiles.csv has no column 'e'"),
        ("hour,d\n1,1", "hour,d\n1,1\n2,1", "would not repeat together"),
        ("hour,d\n1,1", table("2020-01-01,1"), "all series must go by time, or all by hour"),
        (table("2020-01-01,1"), table("2020-01-01T00:00Z,1"), "has a UTC offset"),
    ],
)
def test_forecasts_must_fit_the_profiles(folder, refusal, profiles, forecasts, message):
    assert message in refusal(folder(loads=LOADS, profiles=profiles, forecasts=forecasts))
