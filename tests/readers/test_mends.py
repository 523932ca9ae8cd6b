"""Gaps, duplicates and impossible values: refused by row, or mended and recorded."""

import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from pydantic import ValidationError
from saved_tables import ZONE

from cosim.errors import InputError
from cosim.experiment.description import describe_study
from cosim.experiment.study import load_study
from cosim.forecast.sources.measured import read_measured
from cosim.readers import read_grid
from cosim.settings import FileSettings, Scenario

FARM = "unit,bus,kind,max_mw,profile\nW,A,wind,10,w"
HOLD, MISSING = {"hold_hours": 1}, {"impossible": "missing"}


def table(cells, day="2020-01-13"):
    """From `0:00=0.1 1:00=0.2`."""
    return "time,w\n" + "\n".join(f"{day} {cell.replace('=', ',')}" for cell in cells.split())


@pytest.fixture
def grid(folder):
    def read(profiles, **files):
        return read_grid(folder(renewables=FARM, profiles=profiles), FileSettings(**files))

    return read


@pytest.mark.parametrize(
    ("profiles", "refused", "files", "values", "extent"),
    [
        (table("0=.1 1=.2 3=.4"), "row 4: .*hold_hours to 1", HOLD, [0.1, 0.2, 0.2, 0.4], "(1, f"),
        (table("0=.1 1=NA 2=.3 3="), "row 3, column w: a value", HOLD, [0.1, 0.1, 0.3, 0.3], "(2,"),
        ("hour,w\n1,.1\n3,.3", "row 3: hour 3 follows", HOLD, [0.1, 0.1, 0.3], "at hour 2"),
        (table("0=.5 0:30= 1=.25 1:30=.75"), "row 3, column w", HOLD, [0.5, 0.5], "rest's mean"),
        (table("0=.1 1=.2 0=.3"), "row 4: .* row 2", {"duplicates": "first"}, [0.1, 0.2], "1 left"),
        (table("0=.1 1=.2 0=.3"), "files.duplicates", {"duplicates": "last"}, [0.3, 0.2], "1 left"),
        (table("0=.1 1=-999"), "row 3, column w: -999", HOLD | MISSING, [0.1, 0.1], "(1 in all)"),
    ],
)
def test_a_grids_series(grid, profiles, refused, files, values, extent):
    with pytest.raises(InputError, match=refused):
        grid(profiles)
    system = grid(profiles, **files)
    assert system.series[0].values.tolist() == values
    assert {mend.partition(":")[0] for mend in system.mends} == {f"files.{key}" for key in files}
    assert "profiles.csv, row" in system.mends[0]
    assert extent in system.mends[0]
    assert set(system.mends) <= set(system.warnings)


@pytest.mark.parametrize(
    ("cells", "files", "message"),
    [
        ("0=.1 1=.1 4=.1", HOLD, "row 4: .*files.hold_hours to 2"),
        ("0=.1 1= 2= 3=.1", HOLD, "row 3, column w: .*files.hold_hours to 2"),
        ("0= 1=.1", HOLD, "row 2, column w: .*none comes before it"),
        ("0=.1 1=7", MISSING, "row 3, column w: a value is missing"),
        ("0=.1 1=.1 2=.1 2:20=.1 3=.1 4=.1", HOLD, "row 5: .* but the step is 60 minutes"),
        ("0=.1 1=.1 0=.2 1=.2", {"duplicates": "first"}, "no more than a quarter"),
    ],
)
def test_what_a_rule_does_not_cover_is_still_refused(grid, cells, files, message):
    with pytest.raises(InputError, match=message):
        grid(table(cells), **files)


def test_only_what_cannot_be_true_is_impossible(folder, grid):
    system = grid(table("0=1.25 0:30=.25"), **MISSING)
    assert (system.series[0].values.tolist(), system.mends) == ([0.75], ())
    assert "readings outside that are kept" in system.warnings[0]
    path = folder(renewables=FARM[:-1], loads="bus,mw,profile\nA,1,w", profiles=table("0=-7"))
    system = read_grid(path, FileSettings(**MISSING))
    assert (system.series[0].values.tolist(), system.mends) == ([-7], ())


@pytest.mark.parametrize(
    ("day", "cells", "message", "held", "measured"),
    [
        ("2020-03-08", "1=.1 2=.9 3=.2", "row 3.*02:00 does not exist", [0.1, 0.2], [0.1, 0.2]),
        (
            *("2020-11-01", "0=.1 1=.9 2=.2 3=.3", "row 3.*01:00 comes twice"),
            *([0.1, 0.1, 0.1, 0.2, 0.3], [0.1, nan, nan, 0.2, 0.3]),
        ),
    ],
)
def test_local_times_that_cannot_be_placed(grid, tmp_path, day, cells, message, held, measured):
    def wind(**files):
        scenario = Scenario.model_validate({"files": files, "weather": {"unit": "share"}})
        return read_measured(tmp_path / "profiles.csv", None, scenario).data.share[:, 0]

    text = table(cells, day)
    with pytest.raises(InputError, match=rf"{message}.*files\.impossible"):
        grid(text, time_zone=ZONE)
    with pytest.raises(InputError, match=rf"{message}.*files\.impossible"):
        wind(time_zone=ZONE)
    assert grid(text, time_zone=ZONE, hold_hours=2, **MISSING).series[0].values.tolist() == held
    assert_array_equal(wind(time_zone=ZONE, **MISSING), measured)


@pytest.mark.parametrize("zone", ["Europe/Berln", "../etc", "America", "localtime", ""])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(ValidationError, match="there is no time zone"):
        FileSettings(time_zone=zone)


RULES = "[files]\nduplicates = 'last'\nimpossible = 'missing'\nhold_hours = 1\n"


def mends_of(grid, keys):
    path = grid / "study.toml"
    path.write_text(f"start = 2020-01-30\ndays = 1\n{keys}\n{RULES}[grid]\npath = '.'")
    manifest = describe_study(load_study(path, {}))
    assert set(manifest["mends"]) <= set(manifest["warnings"])
    return [(mend.partition(":")[0], "wind.csv" in mend) for mend in manifest["mends"]]


@pytest.mark.parametrize(
    ("keys", "rules"),
    [
        (
            "[forecast]\nmethod = 'persistence'\n[weather]",
            ["duplicates", "impossible", "hold_hours"],
        ),
        ("[weather]\nsource = 'table'", ["duplicates", "impossible"]),
    ],
)
def test_the_manifest_records_the_mends_of_the_grid_and_of_the_wind(folder, keys, rules):
    hours = [f"2020-01-{1 + k // 24:02} {k % 24}:00,{k % 7 / 7}" for k in range(24 * 31)]
    grid = folder(
        renewables=FARM[:-1],
        loads="bus,mw,profile\nA,1,d",
        profiles="hour,d\n1,1\n2,",
        wind="\n".join(["time,power_share", *hours, "2020-01-30 5:00,7"]),
    )
    key = "path" if "table" in keys else "farms.W.path"
    found = mends_of(grid, f"{keys}\n{key} = 'wind.csv'")
    assert found == [("files.hold_hours", False), *((f"files.{rule}", True) for rule in rules)]
