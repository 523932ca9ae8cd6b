"""Whatever befalls a table, the outcome is a valid result or an InputError."""

import os
import random
import re
from zipfile import ZipFile

import numpy as np
import pytest
from ensemble_files import long_table, read
from saved_tables import AUTUMN, STAMPS, ZONE, steps, text, workbook

from cosim.errors import InputError
from cosim.forecast.sources.measured import read_measured
from cosim.readers import read_grid
from cosim.readers.curve_table import read_curve
from cosim.readers.reading import Reading
from cosim.readers.series import read_series
from cosim.settings import FileSettings, Scenario
from cosim.system import validate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TIMES = int(os.environ.get("COSIM_MUTATIONS", "1"))  # as many, for a deeper search
CELLS = [
    *(
        "",
        " ",
        "NaN",
        "inf",
        "-inf",
        "-1",
        "0",
        "1",
        "24",
        "48",
        "0.5",
        "1e9",
        "-999",
        "1e999",
        "1,5",
    ),
    *("50%", "x", '"', "#N/A", "true", "\0", "é", "²", "A", "G", "time", "hour", "site", "period"),
    *("2020-11-01 01:00", "2020-03-08 02:30", "2020-11-01T01:00Z", "03/04/2020", "9999-12-31"),
    *("0001-01-01", "12:00", "2020110100", "99999999999999999999", "1e-30", "%", "..", "/"),
]
RULES = [
    {},
    {"time_zone": ZONE, "day_first": True},
    {"time_zone": ZONE, "duplicates": "last", "impossible": "missing", "hold_hours": 3},
    {"duplicates": "first", "impossible": "missing", "hold_hours": 1},
]
GRID = {
    "buses": "bus,zone,latitude,longitude\nA,n,40,-89\nB,s,41,-88",
    "branches": "branch,from_bus,to_bus,reactance_pu,limit_mw,tap_ratio\nL,A,B,0.1,50,1",
    "dc_links": "link,from_bus,to_bus,max_mw\nD,A,B,30",
    "thermal": "unit,bus,max_mw,min_mw,cost_per_mwh,min_up_h,hot_start_cost,fuel,initial_h,must_run"
    "\nG,A,100,10,20,2,5,gas,3,no\nH,B,50,0,,1,,oil,,yes",
    "cost_curves": "unit,mw,cost_per_h\nH,0,0\nH,25,500\nH,50,1500",
    "renewables": "unit,bus,kind,max_mw,profile,must_take_share\nW,A,wind,9,w,0.5",
    "storage": "unit,bus,discharge_mw,energy_mwh,charge_efficiency\nE,B,5,20,0.9",
    "loads": "bus,mw,profile\nA,50,d",
    "reserves": "product,direction,mw,profile,zones,categories\nR,up,4,d,n,gas",
    "outages": "unit,time,hour,hours\nG,2020-01-01 01:00,,2\nH,,3,1",
    "profiles": "time,d,w\n2020-01-01 00:00,1,0.5\n2020-01-01 01:00,2,0.25\n2020-01-01 02:00,1,0",
    "forecasts": "time,w\n2020-01-01 00:00,0.5\n2020-01-01 01:00,0.5",
    "ac_buses": "bus,base_kv,min_pu,max_pu,condenser_max_mvar\nA,230,0.9,1.1,5",
    "ac_branches": "branch,resistance_pu,charging_pu\nL,0.01,0.1",
    "ac_units": "unit,min_mvar,max_mvar\nG,-10,10",
}


def mutated(raw, rng):
    rows = [line.split(",") for line in raw.decode().splitlines()]
    for _ in range(rng.choice([1, 1, 2, 3])):
        at = rng.randrange(len(rows))
        row, column = rows[at], rng.randrange(len(rows[at]))
        match rng.randrange(12):
            case 0:
                rows.insert(rng.randrange(len(rows) + 1), list(row))
            case 1 if len(rows) > 1:
                del rows[at]
            case 2:
                rows = rows[: at + 1]
            case 3:
                rows = [own[:column] + own[column + 1 :] or [""] for own in rows]
            case 4:
                cell = rng.choice(CELLS)
                rows[1:] = [[*own[:column], cell, *own[column + 1 :]] for own in rows[1:]]
            case 5:
                rows[0][rng.randrange(len(rows[0]))] = rng.choice(CELLS)
            case _:
                row[column] = rng.choice(CELLS)
    raw = text(rows, rng.choice(",,,;\t")).encode()
    return damaged(raw, rng) if rng.random() < 0.15 else raw


def damaged(raw, rng):
    at = rng.randrange(len(raw))
    return raw[:at] + rng.randbytes(rng.randrange(3)) + raw[at + rng.choice([0, 1, 5, len(raw)]) :]


def mutated_workbook(path):
    def mutate(raw, rng):
        if rng.random() < 0.2:
            return damaged(raw, rng)
        with ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 20])
        value = rng.choice(
            list(re.finditer(rb'(?<=")[\w.:]+(?=")|(?<=>)[^<]+(?=<)|^.', parts[name]))
        )
        new = rng.choice([*CELLS, "e", "b", "d", "s", "str"]).encode()
        parts[name] = parts[name][: value.start()] + new + parts[name][value.end() :]
        with ZipFile(path, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        return path.read_bytes()

    return mutate


def survives(paths, check, count, mutate=mutated):
    """Both outcomes must occur, or the mutations tell nothing."""
    refused = 0
    for seed in range(count := count * TIMES):
        rng = random.Random(seed)
        path = rng.choice(paths)
        clean = path.read_bytes()
        path.write_bytes(mutate(clean, rng))
        try:
            check(rng.choice(RULES))
        except InputError as error:
            refused += 1
            assert all(problem and "\0" not in problem for problem in error.problems), seed  # noqa: PT017
        except BaseException as error:
            error.add_note(f"seed {seed}, {path.name}: {path.read_bytes()[:600]!r}")
            raise
        path.write_bytes(clean)
    assert 0 < refused < count


def written(path, rows):
    path.write_text(text(rows))
    return path


def series_rows(form, long):
    columns, cells, _ = STAMPS[form]
    times = steps(AUTUMN, 48)[0 if form == "period" else 21 :][: 24 if form == "period" else 8]
    if long:
        return [[*columns, "site", "share"], *([*cells(t), s, 0.5] for t in times for s in "ab")]
    return [[*columns, "a_share", "b_mw"], *([*cells(time), 0.5, 7] for time in times)]


def check_series(path, files):
    for series in read_series(path, Reading(FileSettings(**files))).columns.values():
        assert len(series.values)
        assert np.isfinite(series.values).all()


def check_wind(path, files, **weather):
    scenario = Scenario.model_validate({"files": files, "weather": weather})
    data = read_measured(path, list(weather.get("farms", ())), scenario).data
    assert 0 <= np.nanmin(data.share) <= np.nanmax(data.share) <= 1
    assert data.guidance is None or not np.isinf(data.guidance.values).any()


def test_grid_folders(folder):
    grid = folder(**GRID)
    paths = sorted(grid.glob("*.csv"))
    survives(paths, lambda files: validate(read_grid(grid, FileSettings(**files))), 150)


def test_rts_gmlc(one_day):
    paths = sorted([*one_day.glob("*.csv"), *one_day.parent.glob("*/[WR]*/DAY*[dp].csv")])
    survives(paths, lambda files: validate(read_grid(one_day, FileSettings(**files))), 10)


@pytest.mark.parametrize("check", [check_series, check_wind])
@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("form", ["local", "offsets", "date and time", "period", "calendar"])
def test_series_and_measurements(tmp_path, check, long, form):
    path = written(tmp_path / "t.csv", series_rows(form, long))
    survives([path], lambda files: check(path, files), 60)


def test_series_by_hour_and_by_day(tmp_path):
    path = written(tmp_path / "t.csv", [["hour", "a"], *([hour, 1] for hour in range(1, 5))])
    survives([path], lambda files: check_series(path, files), 100)
    written(path, [["year", "month", "day", *range(1, 25)], [2020, 1, 1, *range(24)]])
    survives([path], lambda files: check_series(path, files), 100)


@pytest.mark.parametrize("second", ["lead", "time"])
def test_weather_forecasts(tmp_path, second):
    record = written(tmp_path / "record.csv", series_rows("iso", False))
    leads = [1, 2, 3] if second == "lead" else steps(AUTUMN, 4)[1:]
    rows = [["issued", second, "speed_ms", "direction"], *([AUTUMN, x, 5, 90] for x in leads)]
    farms = {"a": {"forecast_path": str(path := written(tmp_path / "t.csv", rows))}}
    survives([path], lambda files: check_wind(record, files, farms=farms), 100)


def test_power_curves(tmp_path):
    path = written(tmp_path / "t.csv", [["speed_ms", "power_kw"], [3, 0], [12, 900], [25, 900]])

    def check(_):
        speeds, shares = read_curve(path, Reading())
        assert (np.diff(speeds) > 0).all()
        assert 0 <= shares.min() <= shares.max() <= 1

    survives([path], check, 200)


def test_ensemble_tables(tmp_path):
    table = long_table(lambda *_: 5.0, [0], range(2), 2).assign(height=80, unit="m/s")
    table.to_csv(path := tmp_path / "t.csv", index=False)

    def check(files):
        runs = [run for runs in read("table", path, files=files)[0].runs for run in runs]
        assert all(((run.values >= 0) | np.isnan(run.values)).all() for run in runs)

    survives([path], check, 150)


@pytest.mark.parametrize("check", [check_series, check_wind])
def test_workbooks(tmp_path, check):
    path = workbook(tmp_path / "t.xlsx", series_rows("local", False), {"B": "0%"})
    survives([path], lambda files: check(path, files), 100, mutated_workbook(path))
