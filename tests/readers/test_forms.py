"""Each way of saving a table, or of writing its times, gives the values of the clean file."""

import csv
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from ensemble_files import read, values_of
from numpy.testing import assert_allclose, assert_array_equal
from saved_tables import AUTUMN, SPRING, STAMPS, WAYS, ZONE, local, save, steps

from cosim.bundled import bundled_folder
from cosim.errors import InputError
from cosim.experiment.description import describe_system
from cosim.forecast.sources.measured import read_measured
from cosim.readers import read_builtin, read_grid
from cosim.readers.curve_table import read_curve
from cosim.readers.folder import read_folder
from cosim.readers.reading import Reading
from cosim.readers.series import ONLY, read_series
from cosim.settings import FileSettings, Scenario

NAMES = ["north", "south"]
VALUES = np.arange(96).reshape(48, 2) / 100


def scenario(files=None, **weather):
    return Scenario.model_validate({"files": files or {}, "weather": weather})


def as_series(path, files):
    columns = read_series(path, Reading(FileSettings(**files))).columns
    values = np.column_stack([columns[name].values for name in NAMES])
    return columns["north"].start, values


def as_wind(path, files):
    data = read_measured(path, NAMES, scenario(files, unit="share", utc_offset_h=-6)).data
    return data.start, data.share


def as_ensemble(path, files):
    ensemble, _ = read("table", path, files=files, unit="share", utc_offset_h=-6)
    times = ensemble.runs[0][0].time
    assert (np.diff(times) == np.timedelta64(1, "h")).all()
    return times[0].item(), values_of(ensemble)[0, 0]


def table(times, form="iso", long=False, values=VALUES):
    columns, cells, _ = STAMPS[form]
    pairs = list(zip(times, values.tolist(), strict=True))
    if not long:
        return [[*columns, *NAMES], *([*cells(time), *row] for time, row in pairs)]
    rows = ([name, *cells(time), row[k]] for time, row in pairs for k, name in enumerate(NAMES))
    return [["site", *columns, "power"], *rows]


READERS = [(as_series, False), (as_series, True), (as_wind, False), (as_wind, True)]


@pytest.mark.parametrize(("reader", "long"), [*READERS, (as_ensemble, True)])
class TestSeries:
    @pytest.mark.parametrize("way", WAYS)
    def test_each_way_of_saving(self, tmp_path, reader, long, way):
        rows = table(steps(SPRING, 48), long=long)
        start, values = reader(save(tmp_path / "t", rows, way), {})
        assert (start, values.tolist()) == (SPRING, VALUES.tolist())

    @pytest.mark.parametrize("form", STAMPS)
    @pytest.mark.parametrize(("day", "way"), [(SPRING, "clean"), (AUTUMN, "xlsx")])
    def test_each_form_of_time(self, tmp_path, reader, long, form, day, way):
        path = save(tmp_path / "t", table(steps(day, 48), form, long), way)
        start, values = reader(path, STAMPS[form][2])
        assert (start, values.tolist()) == (day, VALUES.tolist())

    def test_doubts_name_their_key(self, tmp_path, reader, long):
        path = save(tmp_path / "t", table(steps(SPRING, 48), "day first", long))
        with pytest.raises(InputError, match=r"row 2.*'07/03/2020 00:00'.*files\.day_first"):
            reader(path, {})
        path = save(tmp_path / "t", table(steps(AUTUMN, 48), "local", long))
        with pytest.raises(InputError, match=r"2020-11-01 01:00 appears twice.*files\.time_zone"):
            reader(path, {})


@pytest.mark.parametrize(("reader", "long"), READERS)
@pytest.mark.parametrize("newest_first", [False, True])
def test_short_local_steps_over_the_doubled_hour(tmp_path, reader, long, newest_first):
    quarters = np.repeat(VALUES, 4, axis=0) + np.tile([0.0, 0.02, 0.04, 0.02], 48)[:, None]
    header, *rows = table(steps(AUTUMN, 192, 15), "local", long, quarters)
    path = save(tmp_path / "t", [header, *(rows[::-1] if newest_first else rows)])
    start, values = reader(path, {"time_zone": ZONE})
    assert start == AUTUMN
    assert_allclose(values, VALUES + 0.02)


@pytest.mark.parametrize("reader", [as_series, as_wind])
def test_periods_shorter_than_an_hour(tmp_path, reader):
    rows = [[2020, 3, 7, k + 1, *VALUES[k].tolist()] for k in range(48)]
    start, values = reader(save(tmp_path / "t", [[*STAMPS["period"][0], *NAMES], *rows]), {})
    assert start == SPRING
    assert_allclose(values, (VALUES[::2] + VALUES[1::2]) / 2)


def test_a_missing_local_hour_names_its_key(tmp_path):
    path = save(tmp_path / "t", table(steps(SPRING, 48), "local"))
    with pytest.raises(InputError, match=r"03:00 follows 2020-03-08 01:00.*files\.time_zone"):
        as_series(path, {})
    warning = read_measured(path, NAMES, scenario(unit="share")).warnings[0]
    assert "no row for 2020-03-08 02:00" in warning
    assert "files.time_zone" in warning


def test_sites_that_look_alike_are_named(tmp_path):
    rows = [["site", "time", "share"], ["north", SPRING, 0], ["north.", AUTUMN, 0]]
    warnings = read_measured(save(tmp_path / "t", rows), ["north"], scenario()).warnings
    assert warnings == ("t.csv: names that look alike are kept apart: 'north' and 'north.'",)


def test_a_row_a_day(tmp_path):
    rows = [["Year", "Month", "Day", *range(1, 25)], [2020, 3, 7, *range(24)]]
    series = read_series(save(tmp_path / "load", rows), Reading()).columns[ONLY]
    assert (series.name, series.start, series.values.tolist()) == ("load", SPRING, [*range(24)])


@pytest.mark.parametrize("index", [["hour", 1], ["time", "2020-03-07"]])
def test_a_series_may_have_the_name_of_another_kind_of_column(tmp_path, index):
    for names in (["year", "month", "day"], ["zone", "value"], ["date", "period"]):
        path = save(tmp_path / "t", [[index[0], *names], [index[1], *[1] * len(names)]])
        assert list(read_series(path, Reading()).columns) == names


@pytest.mark.parametrize(
    ("name", "per_ms"), [("m/s", 1), ("km/h", 3.6), ("mph", 2.236936), ("knots", 1.943844)]
)
def test_speeds_in_each_unit(tmp_path, name, per_ms):
    column, speed = f"Speed ({name})", 10.0 * per_ms
    path = save(tmp_path / "t", [["time", column], [SPRING, speed]])
    assert read_measured(path, None, scenario()).speed_ms[0, 0] == pytest.approx(10)
    assert values_of(read("table", path)[0])[0, 0, 0, 0] == pytest.approx(10)
    path = save(tmp_path / "t", [[column, "share"], [0, 0], [speed, 1]])
    assert read_curve(path, Reading())[0][1] == pytest.approx(10)


def typed(path):
    def cell(value):
        try:
            return int(value) if value.isdigit() else float(value)
        except ValueError:
            return value

    with path.open(encoding="utf-8") as lines:
        return [list(map(cell, row)) for row in csv.reader(lines)]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("grid", ["pjm5", "three-unit"])
def test_a_whole_grid_folder(tmp_path, grid, way):
    (folder := tmp_path / grid).mkdir()
    for path in (bundled_folder("grids") / grid).glob("*.csv"):
        save(folder / path.stem, typed(path), way)
    found, clean = read_folder(folder, Reading()), read_builtin(grid)
    assert describe_system(found) == describe_system(clean)
    assert [s.values.tolist() for s in found.series] == [s.values.tolist() for s in clean.series]
    assert [x.demand_mw.scale for x in found.loads] == [x.demand_mw.scale for x in clean.loads]


@pytest.mark.parametrize("way", ["semicolons", "xlsx"])
def test_rts_gmlc(one_day, way):
    clean = read_grid(one_day)
    for path in [one_day / "storage.csv", *one_day.parent.glob("*/[WR]*/*.csv")]:
        rows = typed(path)
        path.unlink()
        save(path, rows, way)
    found = read_grid(one_day)
    assert found.storage == clean.storage
    assert_array_equal([s.values for s in found.series], [s.values for s in clean.series])


@pytest.mark.parametrize("way", WAYS)
def test_a_real_power_curve(tmp_path, data, way):
    path = data / "measured-wind" / "v90_3000.csv"
    found = read_curve(save(tmp_path / "t", typed(path), way), Reading())
    assert_array_equal(found, read_curve(path, Reading()))


def forecasts(tmp_path, rows, way="clean", files=None):
    record = save(tmp_path / "record", [["time", "a_share"], [AUTUMN.isoformat(), 0.5]])
    farms = {"a": {"forecast_path": str(save(tmp_path / "t", rows, way))}}
    found = read_measured(record, ["a"], scenario(files, farms=farms))
    return found.data.guidance.values[0, :, 0, 0].tolist()


@pytest.mark.parametrize("way", WAYS)
def test_weather_forecasts(tmp_path, way):
    rows = [["issued", "lead", "speed_ms"], [AUTUMN, 1, 5.5], [AUTUMN, 2, 6.5]]
    assert forecasts(tmp_path, rows, way) == [5.5, 6.5]


def test_weather_forecasts_over_the_doubled_hour(tmp_path):
    times = [f"{local(time):%Y-%m-%d %H:%M}" for time in steps(AUTUMN, 48)]
    rows = [["issued", "time", "speed_ms"], *([times[0], t, k] for k, t in enumerate(times))]
    assert forecasts(tmp_path, rows, files={"time_zone": ZONE}) == [*range(1, 48)]


@pytest.mark.parametrize("form", ["iso", "day first", "compact", "local"])
def test_the_time_of_an_outage(folder, form):
    _, cells, files = STAMPS[form]
    time = datetime(2020, 7, 3, 14)
    grid = folder(outages=f"unit,time,hours\nG,{cells(time)[0]},2")
    assert read_grid(grid, FileSettings(**files)).outages[0].start == time


def test_the_airports_local_hours_match_their_utc_stamps(tmp_path, data):
    path, files = data / "measured-wind" / "nyc_airports_2013.csv", {"impossible": "missing"}
    expected = read_measured(path, None, scenario(files, unit="mph", utc_offset_h=-5))
    pd.read_csv(path).drop(columns="time_hour").to_csv(tmp_path / "local.csv", index=False)
    with pytest.raises(InputError, match=r"2013-11-03 01:00 appears twice.*files\.time_zone"):
        read_measured(tmp_path / "local.csv", None, scenario(files, unit="mph"))
    files["time_zone"] = "America/New_York"
    found = read_measured(tmp_path / "local.csv", None, scenario(files, unit="mph"))
    assert found.data.start == expected.data.start
    assert_allclose(found.speed_ms, expected.speed_ms)


def test_the_mast_as_a_grids_series(tmp_path, data):
    path = data / "measured-wind" / "met_mast_10min.csv"
    mast = pd.read_csv(path).iloc[4:, :2]  # from the first whole hour
    mast.to_csv(path := tmp_path / "mast.csv", index=False)
    with pytest.raises(InputError, match=r"row \d+: .* follows .*files\.hold_hours"):
        read_series(path, Reading())
    reading = Reading(FileSettings(hold_hours=744))
    [series] = read_series(path, reading).columns.values()
    times = pd.to_datetime(mast.date_time, format="%d.%m.%Y %H:%M")
    hours = mast.v1_40m_avg.set_axis(times).resample("h")
    assert_allclose(series.values, hours.mean().where(hours.count() >= 3).ffill())
    assert f"({(hours.count() < 3).sum()}, first at" in reading.mends[0]
