"""WRF's files, against plain indexing of real ones and against closed forms."""

import sys

import numpy as np
import pytest
from ensemble_files import blowing, position, read, values_of, write_wrf

from cosim.errors import InputError

netcdf = pytest.importorskip("netCDF4")
MOUNTAINS, HURRICANE = "wrf/wrf_d01_allvars_cropped.nc", "wrf/mercator_sample.nc"


def plainly(file, t, j, i, hub_m):
    """The speed above one mass point, with none of the reader's code."""
    u = (file["U"][t, :, j, i] + file["U"][t, :, j, i + 1]) / 2
    v = (file["V"][t, :, j, i] + file["V"][t, :, j + 1, i]) / 2
    ground = file["HGT"][t, j, i] if file["HGT"].ndim == 3 else file["HGT"][j, i]
    faces = (file["PH"][t, :, j, i].astype(float) + file["PHB"][t, :, j, i]) / 9.81 - ground
    heights = [10, *((faces[1:] + faces[:-1]) / 2)]
    ten = np.hypot(file["U10"][t, j, i], file["V10"][t, j, i])
    return np.interp(np.log(hub_m), np.log(heights), [ten, *np.sqrt(u**2 + v**2)])


@pytest.mark.parametrize("hub_m", [15, 80, 1000])
def test_high_terrain_at_cell_centres_and_between_them(data, hub_m):
    points = [(3, 4), (0, 0), (7, 9), (5, 1)]
    with netcdf.Dataset(data / MOUNTAINS) as file:
        north, east = file["XLAT"][:].astype(float), file["XLONG"][:].astype(float)
        farms = {f"{j} {i}": (north[j, i], east[j, i]) for j, i in points}
        expected = [[plainly(file, t, j, i, hub_m) for j, i in points] for t in range(4)]
        weights = np.outer([0.75, 0.25], [0.4, 0.6])
        farms["between"] = tuple((weights * x[2:4, 6:8]).sum() for x in (north, east))
        around = [
            [[plainly(file, t, j, i, hub_m) for i in (6, 7)] for j in (2, 3)] for t in range(4)
        ]
    ensemble, warned = read("wrf", data / MOUNTAINS, farms, hub_height_m=hub_m)
    found = values_of(ensemble)[0, 0]
    np.testing.assert_allclose(found[:, :-1], expected, atol=1e-5)
    # Weights that are linear in degrees are not quite so in kilometres.
    np.testing.assert_allclose(found[:, -1], (weights * around).sum(axis=(1, 2)), atol=0.005)
    assert ensemble.starts == [np.datetime64("2005-09-20T12")]
    assert list(ensemble.runs[0][0].time) == [
        np.datetime64(f"2005-09-21T0{h}") for h in (0, 3, 6, 9)
    ]
    assert "later START_DATE" in warned


@pytest.mark.parametrize("hub_m", [20, 80])
def test_a_moving_nest_is_searched_at_each_time(data, hub_m):
    farms = {"on": None, "between": (24.1, -89.3), "storm": (25.3, -88.9)}
    expected, rows = np.empty((4, 3)), set()
    with netcdf.Dataset(data / HURRICANE) as file:
        farms["on"] = float(file["XLAT"][0, 30, 20]), float(file["XLONG"][0, 30, 20])
        for t in range(4):
            for farm, (north, east) in enumerate(farms.values()):
                # On a Mercator grid, rows are parallels and columns are meridians.
                y = np.interp(north, file["XLAT"][t, :, 0], np.arange(48))
                x = np.interp(east, file["XLONG"][t, 0], np.arange(48))
                expected[t, farm] = sum(
                    (1 - abs(y - j)) * (1 - abs(x - i)) * plainly(file, t, j, i, hub_m)
                    for j in (int(y), int(y) + 1)
                    for i in (int(x), int(x) + 1)
                )
                rows.add(round(y))
    found = values_of(read("wrf", data / HURRICANE, farms, hub_height_m=hub_m)[0])[0, 0]
    np.testing.assert_allclose(found, expected, atol=0.005)
    assert len(rows) > 8
    assert found.max() > 25


def test_a_farm_that_the_nest_leaves_is_refused(data):
    with pytest.raises(InputError, match=r"'left' at 22.3, -90 is outside .* 2005-08-28 18:00"):
        read("wrf", data / HURRICANE, {"left": (22.3, -90.0), "kept": (24.1, -89.3)})


def sheared(hour, height_m, row, column):
    speed = (5 + hour + 0.5 * row - 0.3 * column) * np.log(height_m / 0.1) / np.log(800)
    return 0.6 * speed, -0.8 * speed


@pytest.mark.parametrize("centre", [(41.0, -89.0), (-35.0, 180.0)])
@pytest.mark.parametrize("hub_m", [10, 18, 80, 300])
def test_a_log_profile_over_hills_on_a_turned_grid(tmp_path, centre, hub_m):
    path = write_wrf(tmp_path / "wrfout", [0, 1], sheared, centre=centre)
    rows, columns = np.array([[2.3, 0, 6, 3.5, 5.9], [4.6, 0, 6, 3.1, 0.2]])
    farms = dict(enumerate(zip(*position(rows, columns, centre), strict=True)))
    ensemble, warned = read("wrf", path, farms, hub_height_m=hub_m)
    expected = np.hypot(*sheared(np.array([[0], [1]]), hub_m, rows, columns))
    np.testing.assert_allclose(values_of(ensemble)[0, 0], expected, atol=1e-3)
    assert not warned


def test_a_blank_10_m_wind_gives_way_to_the_power_law(tmp_path):
    path = write_wrf(tmp_path / "wrfout", [0, 1], blowing(10.0))
    with netcdf.Dataset(path, "r+") as file:
        file["U10"][0] = file["V10"][0] = 0
    ensemble, warned = read("wrf", path, hub_height_m=15, shear=0.2)
    np.testing.assert_allclose(values_of(ensemble)[0, 0, :, 0], [10 * 0.5**0.2, 10], rtol=1e-5)
    assert "weather.shear" in warned


@pytest.mark.parametrize(
    "layout",
    [
        "mem{m}/{s}/wrfout_d01_2020-07-10_{h:02}:00:00",
        "20200710/{s:02}/mem{m}/wrfout_d01_2020-07-10_{h:02}_00_00",
        "20200710{s:02}/wrfout_d01_2020-07-10_{h:02}:00:00.{m}.nc",
        "cycle_{s}/m{m}/wrfout_d01_2020-07-10_{h:02}:00:00",
    ],
)
def test_files_are_grouped_into_starts_and_members(tmp_path, layout):
    for s in (0, 12):
        for m in (10, 2):
            for h in (s, s + 2):
                path = tmp_path / "a [1]" / layout.format(s=s, m=m, h=h)
                write_wrf(path, [h, h + 1], blowing(lambda t, m=m, s=s: m + s + t / 10), s)
    ensemble, _ = read("wrf", tmp_path / "a [1]")
    expected = [[m + s + (s + np.arange(4)) / 10 for m in (2, 10)] for s in (0, 12)]
    np.testing.assert_allclose(values_of(ensemble)[..., 0], expected, rtol=1e-6)
    assert read("wrf", tmp_path / "a [1]/**/wrfout_d01*")[0].members == ensemble.members


@pytest.mark.parametrize(
    ("name", "terms", "message"),
    [
        ("a/wrfout_d02", {"GRID_ID": 2}, "domain 2 .* but .* domain 1"),
        ("c/wrfout_d01", {"size": 8}, "8 by 8 cells"),
        ("a/wrfout_d01_2020-07-10_01:00:00", {}, "2020-07-10 01:00 is in .* too"),
        ("later/wrfout_d01", {"start": 1}, "same members, but 2020-07-10 00:00 has 2"),
        ("c/wrfout_d01", {"start": 2}, "comes before the start"),
    ],
)
def test_files_that_do_not_belong_together(tmp_path, name, terms, message):
    for member in "ab":
        write_wrf(tmp_path / member / "wrfout_d01_2020-07-10_00:00:00", [0, 1], blowing(5.0))
    write_wrf(tmp_path / name, [1, 2], blowing(5.0), **terms)
    with pytest.raises(InputError, match=message):
        read("wrf", tmp_path)


def test_farms_that_cannot_be_placed_are_named(tmp_path):
    path = write_wrf(tmp_path / "wrfout", [0], blowing(5.0))
    with pytest.raises(InputError, match="'lost' has no latitude"):
        read("wrf", path, {"in": (41, -89), "lost": None})
    # The first is within the range of the grid's latitudes and longitudes.
    farms = {"corner": (41.18, -88.76), "in": (41, -89), "opposite": (-41, 91)}
    with pytest.raises(InputError) as refusal:
        read("wrf", path, farms)
    assert [problem.split("'")[1] for problem in refusal.value.problems] == ["corner", "opposite"]


def test_damaged_files(tmp_path):
    path = write_wrf(tmp_path / "wrfout", [0, 1], blowing(5.0), form="NETCDF3_64BIT_OFFSET")
    whole = path.read_bytes()
    path.write_bytes(whole[:-5000] + bytes(5000))
    with pytest.raises(InputError, match=r"01:00 are missing or impossible .*'north'"):
        read("wrf", path)
    path.write_bytes(whole[:-5000])
    with pytest.raises(InputError, match=f"cut short, with .* of the {len(whole):,} bytes"):
        read("wrf", path)
    path.write_text("not NetCDF")
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        read("wrf", path)
    with pytest.raises(InputError, match="no file matches"):
        read("wrf", tmp_path / "*/wrfout")


def test_nudged_runs_draw_a_warning(tmp_path):
    assert (
        "nudged" in read("wrf", write_wrf(tmp_path / "wrfout", [0], blowing(5.0), GRID_FDDA=1))[1]
    )


@pytest.mark.parametrize(("source", "package"), [("wrf", "netCDF4"), ("netcdf", "xarray")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, source, package):
    path = write_wrf(tmp_path / "wrfout", [0], blowing(5.0))
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=r"pip install 'grid-cosim\[wrf\]'"):
        read(source, path)
