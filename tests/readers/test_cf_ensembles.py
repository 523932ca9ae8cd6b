"""CF files in the layouts that weather services use, with wind that is known at every point."""

import numpy as np
import pandas as pd
import pytest
from ensemble_files import FARMS, blowing, position, read, values_of, write_wrf

from cosim.errors import InputError
from cosim.readers.ensembles.files import opened

xr = pytest.importorskip("xarray")
netcdf = pytest.importorskip("netCDF4")
STARTS = pd.to_datetime(["2020-07-09 12:00", "2020-07-10 00:00"])
NORTH, EAST = np.array(list(FARMS.values())).T
MS = {"units": "m s**-1"}


def speed(start, member, lead, north, east):
    return 6 + start + member / 2 + lead / 10 + 2 * (north - 41) - 3 * (east + 89)


EXPECTED = speed(*np.ix_([0, 1], [0, 1, 2], [0, 3, 6], [0])[:3], NORTH, EAST)


def field():
    """As cfgrib writes ECMWF's ensemble: falling latitudes, and longitudes from 0 to 360."""
    axes = {
        "time": [0, 1],
        "number": [0, 1, 2],
        "step": [0, 3, 6],
        "latitude": [41.5, 41.25, 41.0, 40.75],
        "longitude": [-89.5, -89.25, -89.0, -88.75],
    }
    values = xr.DataArray(speed(*np.ix_(*axes.values())), axes, attrs=MS)
    return values.assign_coords(
        time=STARTS, step=pd.to_timedelta(axes["step"], "h"), longitude=values.longitude + 360
    )


def scaled(values, factor, **attrs):
    return (values * factor).drop_attrs(deep=False).assign_attrs(MS | attrs)


def log_law(height_m):
    return np.log(height_m / 0.1) / np.log(800)


def grib():
    parts = {"u": 0.6, "v": -0.8}
    named = {
        f"{x}{h}": scaled(field(), f * log_law(h)) for x, f in parts.items() for h in (10, 100)
    }
    file = xr.Dataset(named | {"u850": scaled(field(), 3), "v850": scaled(field(), 3)})
    return file.assign_coords(valid_time=file.time + file.step, heightAboveGround=10.0)


def standard():
    heights = xr.DataArray([0.12, 0.05, 0.01], dims="z", attrs={"standard_name": "height"})
    values = scaled(
        field(), 3.6 * log_law(1000 * heights), standard_name="wind_speed", units="km/h"
    )
    values = values.assign_coords(z=heights.assign_attrs(units="km"))
    values = values.rename(time="a", step="b", number="c", latitude="y", longitude="x")
    for name, role in zip(
        "abc", ("forecast_reference_time", "forecast_period", "realization"), strict=True
    ):
        values[name].attrs["standard_name"] = role
    values.y.attrs["units"], values.x.attrs["units"] = "degrees_north", "degrees_east"
    return xr.Dataset({"ff": values.transpose("x", "z", "b", "y", "c", "a")})


def packed():
    values = field().rename(number="member").drop_vars("member").expand_dims("surface")
    values.encoding = {"dtype": "i2", "scale_factor": 1e-4, "add_offset": 8.0, "_FillValue": -32767}
    return xr.Dataset({"wind_speed_80m": values})


def curved():
    north, east = position(*np.indices((7, 7)))
    values = speed(
        *(x[..., None] for x in np.ix_([0, 1], [0, 1, 2], [0, 3, 6], [0])[:3]), north, east
    )
    axes = {"init_time": STARTS, "lead": ("lead", [0, 180, 360], {"units": "minutes"})}
    places = {"lat": (("y", "x"), north), "lon": (("y", "x"), east)}
    wind = (("init_time", "ens", "lead", "y", "x"), values, MS)
    return xr.Dataset({"ws80": wind, **places}, axes)


def stations():
    points = {"latitude": ("station", NORTH[::-1]), "longitude": ("station", EAST[::-1])}
    axes = {name: field()[name] for name in ("time", "number", "step")}
    return xr.Dataset({"ws80": ((*axes, "station"), EXPECTED[..., ::-1], MS)}, axes | points)


def written(file, tmp_path, name="wind.nc"):
    file.to_netcdf(tmp_path / name)
    return tmp_path / name


@pytest.mark.parametrize("make", [grib, standard, packed, curved, stations])
def test_each_layout_gives_the_same_wind(tmp_path, make):
    ensemble, warned = read("netcdf", written(make(), tmp_path))
    np.testing.assert_allclose(values_of(ensemble), EXPECTED, atol=2e-4)
    assert list(ensemble.starts) == list(STARTS)
    assert list(ensemble.runs[1][2].time) == list(pd.date_range(STARTS[1], periods=3, freq="3h"))
    assert warned.endswith("at 200 m): u850, v850") if make is grib else not warned


def test_a_file_for_each_start_member_and_lead(tmp_path):
    file = xr.Dataset({"ws80": field().drop_vars("number")})
    for start, member, lead in np.ndindex(2, 3, 3):
        name = f"gep{member:02}.{STARTS[start]:%Y%m%d.t%Hz}.f{3 * lead:03}.nc"
        one = file.isel(time=start, number=member, step=lead)
        written(one.assign_coords(valid_time=one.time + one.step), tmp_path, name)
    np.testing.assert_allclose(values_of(read("netcdf", tmp_path)[0]), EXPECTED)


def test_a_record_in_parts_across_the_seam_of_a_global_grid(tmp_path):
    east = np.arange(0.0, 360, 10)
    for name, day in (("one.nc", 1), ("two.nc", 2)):
        axes = {"time": [pd.Timestamp(2020, 1, day)], "lat": [60.0, 50], "lon": east}
        values = xr.DataArray(np.full((1, 2, 36), day + east / 100), axes, attrs={"units": "knots"})
        written(xr.Dataset({"sfcWind": values}), tmp_path, name)
    ensemble, warned = read("netcdf", tmp_path, {"a": (55, -2.5), "b": (50, 175)})
    expected = (np.array([[1], [2]]) + np.array([0.25 * 3.5, 1.75])) * 1852 / 3600 * 8**0.143
    np.testing.assert_allclose(values_of(ensemble)[0, 0], expected)
    assert not ensemble.has_starts
    assert "at 10 m are brought to the hub at 80 m" in warned


def test_the_height_of_another_variable_is_not_taken(tmp_path):
    file = xr.Dataset({"wind_speed": field(), "tas": field()}, {"height": 2.0, "height1": 80.0})
    file.wind_speed.encoding["coordinates"], file.tas.encoding["coordinates"] = "height1", "height"
    np.testing.assert_allclose(values_of(read("netcdf", written(file, tmp_path))[0]), EXPECTED)


def test_fill_values_are_missing_and_never_averaged_in(tmp_path):
    values = field()
    values[0, 1, 1, 1, 3] = values[1, :, 2] = np.nan
    values.encoding["_FillValue"] = -999.0
    ensemble, warned = read("netcdf", written(xr.Dataset({"ws80": values}), tmp_path))
    np.testing.assert_allclose(ensemble.runs[0][1].values[1], [np.nan, EXPECTED[0, 1, 1, 1]])
    assert len(ensemble.runs[1][0].time) == 2
    assert "missing: 7 in wind.nc" in warned


def on_pressure(values):
    return values.assign_coords(level=((), 850, {"units": "hPa"}))


def in_360_days(values):
    attrs = {"units": "days since 2020-01-01", "calendar": "360_day"}
    return values.assign_coords(time=("time", [0, 1], attrs))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.isel(longitude=[0, 1, 2]), "'north' .* is outside the grid"),
        (lambda x: x.isel(latitude=[0, 1, 2]), "'south' .* is outside the grid"),
        (lambda x: x.assign_coords(longitude=[0, 1, 358, 359]), "outside the grid"),
        (lambda x: x.isel(latitude=0, longitude=0), "over 50 km from every point"),
        (lambda x: x.where(x.latitude < 41.1), "all values for wind farm 'north'"),
        (lambda x: x.where(x.latitude < 41.1, -999), "-999 m/s is impossible"),
        (lambda x: x.assign_attrs(units="K"), "'K' is no unit of speed"),
        (lambda x: x.drop_attrs(deep=False), "no units; set weather.unit"),
        (lambda x: x.rename(number="model"), "axis model"),
        (lambda x: x.drop_vars("latitude"), "no latitude and longitude"),
        (lambda x: x.assign_coords(step=[0, 3, 6]), "step: it needs units"),
        (lambda x: x.assign_coords(time=[0, 1]), "time: it needs units"),
        (lambda x: x.assign_coords(number=[0, 1, 1]), "is twice"),
        (in_360_days, "standard calendar"),
        (on_pressure, "above the ground"),
    ],
)
def test_refusals(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read("netcdf", written(xr.Dataset({"wind_speed": change(field())}), tmp_path))


def test_a_pressure_in_the_name_is_no_height(tmp_path):
    file = xr.Dataset({"ws850": field().assign_attrs(standard_name="wind_speed")})
    with pytest.raises(InputError, match="above the ground"):
        read("netcdf", written(file, tmp_path))


def test_wrf_files_are_sent_to_their_own_reader(tmp_path):
    with pytest.raises(InputError, match=r"set weather\.source to 'wrf'"):
        read("netcdf", write_wrf(tmp_path / "wrfout", [0], blowing(5.0)))


def stored(tmp_path, numbers, kind, attrs):
    """One point's hours, with the numbers and attributes just as given. None is never written."""
    with netcdf.Dataset(path := tmp_path / "wind.nc", "w") as file:
        file.createDimension("time", len(numbers))
        file.createVariable("time", "i4", "time")[:] = range(len(numbers))
        file["time"].units = "hours since 2020-07-10"
        file.createVariable("lat", "f8")[:], file.createVariable("lon", "f8")[:] = FARMS["north"]
        wind = file.createVariable("ws80", kind, "time", fill_value=attrs.get("_FillValue"))
        wind.set_auto_maskandscale(False)
        wind.setncatts(MS | {name: x for name, x in attrs.items() if name != "_FillValue"})
        for hour, number in enumerate(numbers):
            if number is not None:
                wind[hour] = number
    return read("netcdf", path, {"north": FARMS["north"]})


@pytest.mark.parametrize(
    ("numbers", "kind", "attrs"),
    [
        ([-15_000, None, -13_000], "i2", {"scale_factor": 1e-3, "add_offset": 20.0}),
        ([50, None, 70], "u1", {"scale_factor": 0.1}),
        ([5, None, 7], "f4", {}),
        ([5, 63, 7], "f4", {"valid_range": np.float32([0, 50])}),
        ([5, 0, 7], "f4", {"valid_min": 5.0}),
        ([5, 9.9, 7], "f4", {"missing_value": [9.9, 8.8]}),
        ([500, 701, 700], "i2", {"scale_factor": 0.01, "valid_max": np.int16(700)}),
        ([500, 6300, 700], "i2", {"scale_factor": 0.01, "valid_range": np.float32([0, 50])}),
        ([100, -1, -116], "i1", {"scale_factor": 0.05, "_Unsigned": "true", "_FillValue": -1}),
        ([-32767, 0, -32765], "i2", {"add_offset": 32772.0, "_FillValue": 0}),
    ],
)
def test_unwritten_and_invalid_numbers_are_missing(tmp_path, numbers, kind, attrs):
    ensemble, warned = stored(tmp_path, numbers, kind, attrs)
    np.testing.assert_allclose(values_of(ensemble).ravel(), [5, 7])
    assert "missing: 1 in wind.nc" in warned


def test_a_range_that_is_no_range(tmp_path):
    with pytest.raises(InputError, match="ws80: its valid_range must be two numbers"):
        stored(tmp_path, [5], "f4", {"valid_range": "0 to 50"})


@pytest.mark.parametrize("form", ["CLASSIC", "64BIT_OFFSET", "64BIT_DATA"])
@pytest.mark.parametrize(("length", "kinds"), [(3, "i2 f4"), (None, "i2 f4"), (None, "i2")])
def test_a_classic_file_needs_its_last_byte(tmp_path, form, length, kinds):
    with netcdf.Dataset(path := tmp_path / "wind.nc", "w", format=f"NETCDF3_{form}") as file:
        file.setncatts({"title": "odd", "sizes": np.int16([1, 2, 3])})
        file.createDimension("time", length), file.createDimension("x", 3)
        file.createVariable("scalar", "f8").units = "m"
        for kind in kinds.split():
            file.createVariable(kind, kind, ("time", "x"))[:] = np.full((3, 3), 77)
    last = np.array(77, f">{kind}").tobytes()
    whole = path.read_bytes().rpartition(last)[0] + last  # without padding
    path.write_bytes(whole)
    with opened(path):
        pass
    for size in (len(whole) - 1, 40):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"cut short|cannot be read"), opened(path):
            pass


def member_files(folder, names, blank=None):
    for member, name in enumerate(names):
        one = field().isel(number=member % 3, drop=True).where(name != blank)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        written(xr.Dataset({"ws80": one}), folder, name)
    return folder


@pytest.mark.parametrize(
    ("names", "word"),
    [
        (["gec00.t00z.nc", "gep01.t00z.nc", "geavg.t00z.nc"], "geavg"),
        (["gespr.t00z.nc"], "gespr"),
        (["m1/wind.nc", "m2/wind.nc", "Spread/wind.nc"], "spread"),
        (["mean/m1.nc", "mean/m2.nc", "mean/ens_mean.nc"], "mean"),
        (["m1.nc", "m2.nc", "ensstd.nc"], "ensstd"),
    ],
)
def test_a_statistic_is_no_member(tmp_path, names, word):
    with pytest.raises(InputError, match=f"{names[-1]}: '{word}' names"):
        read("netcdf", member_files(tmp_path, names))


def test_a_mean_beside_files_that_number_their_members(tmp_path):
    written(xr.Dataset({"ws80": field()}), member_files(tmp_path, ["mean.nc"]))
    with pytest.raises(InputError, match="'mean' names"):
        read("netcdf", tmp_path)


@pytest.mark.parametrize(
    "names",
    [
        ["mean/m1.nc", "mean/m2.nc"],
        ["hourly_mean_1.nc", "hourly_mean_2.nc"],
        ["meander.nc", "widespread.nc"],
        ["std/m1.nc", "std/m2.nc", "alt/m1.nc"],
        ["mean.nc"],
    ],
)
def test_innocent_names(tmp_path, names):
    assert len(read("netcdf", member_files(tmp_path, names))[0].members) == len(names)


def test_a_blank_member_is_refused_but_a_blank_lead_is_a_gap(tmp_path):
    with pytest.raises(InputError, match=r"m2\.nc: all values of member 'm2' are missing"):
        read("netcdf", member_files(tmp_path / "a", ["m1.nc", "m2.nc", "m3.nc"], "m2.nc"))
    for member, lead in np.ndindex(2, 3):
        one = field().isel(number=member, drop=True).isel(time=0, step=[lead])
        one = one.where((member, lead) != (1, 1))
        written(xr.Dataset({"ws80": one}), tmp_path, f"m{member}.f{3 * lead:03}.nc")
    assert [len(run.time) for run in read("netcdf", tmp_path / "*.nc")[0].runs[0]] == [3, 2]


@pytest.mark.parametrize(
    ("names", "coordinates", "message"),
    [
        (["sfcWind"], {"height": 100.0}, "name says 10 m, but height says 100 m"),
        (["wind_speed_10"], {"height": 80.0}, "name says 10 m, but height says 80 m"),
        (["ws_1", "ws_2"], {}, "ws_1 and ws_2 look like members"),
        (["ws80", "ws80_p01", "ws80_p02"], {}, "ws80_p01 and ws80_p02 look like members"),
        (["ws80", "ws80_mem7"], {}, "ws80_mem7 looks like one member"),
        (["ws80"], {"weight": ("number", [0.5, 0.25, 0.25])}, "weights differ"),
    ],
)
def test_names_that_mislead(tmp_path, names, coordinates, message):
    file = xr.Dataset(dict.fromkeys(names, field()), coordinates)
    with pytest.raises(InputError, match=message):
        read("netcdf", written(file, tmp_path))


def test_winds_that_go_unused_are_named(tmp_path):
    file = xr.Dataset(dict.fromkeys(["ws80", "u80", "v80", "ws200", "u100", "t850"], field()))
    assert read("netcdf", written(file, tmp_path))[1].endswith("): ws200, u100")


def with_bounds(tmp_path, clock, stamps, bounds, methods):
    """Speeds of 5 and 7 m/s, with times in hours from midnight."""
    units = "hours since 2020-07-10" if clock == "time" else "hours"
    axes = {clock: (clock, stamps, {"units": units, "bounds": "edges"}), "init_time": STARTS[1]}
    axes |= dict(zip(("lat", "lon"), FARMS["north"], strict=True))
    wind = (clock, [5.0, 7.0], MS | {"cell_methods": methods})
    file = xr.Dataset({"ws80": wind, "edges": ((clock, "side"), bounds)}, axes)
    ensemble, warned = read("netcdf", written(file, tmp_path), {"north": FARMS["north"]})
    run = ensemble.runs[0][0]
    hours = (run.time - STARTS[1].to_numpy()) / np.timedelta64(1, "h")
    return dict(zip(hours, run.values[:, 0], strict=True)), warned


@pytest.mark.parametrize("clock", ["time", "step"])
@pytest.mark.parametrize(
    ("stamps", "bounds", "methods", "expected", "warning"),
    [
        ([1, 2], [[0, 1], [1, 2]], "time: mean", {0: 5, 1: 7}, ""),
        ([1, 3], [[0, 2], [2, 4]], "area: time: mean", {0: 5, 1: 5, 2: 7, 3: 7}, "in steps"),
        ([1, 2], [[0, 1], [1, 2]], "area: mean time: point", {1: 5, 2: 7}, ""),
        ([1, 2], [[0, 1], [1, 2]], "", {1: 5, 2: 7}, "hold from their stamps"),
    ],
)
def test_a_mean_holds_within_its_bounds(
    tmp_path, clock, stamps, bounds, methods, expected, warning
):
    found, warned = with_bounds(tmp_path, clock, stamps, bounds, methods)
    assert found == expected
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("methods", "message"), [("time: maximum", "a maximum over"), ("time: mean", "than 12 hours")]
)
def test_daily_statistics_are_no_hourly_wind(tmp_path, methods, message):
    with pytest.raises(InputError, match=message):
        with_bounds(tmp_path, "time", [24, 48], [[0, 24], [24, 48]], methods)
