"""Outside ensembles as true wind and as forecasts."""

from datetime import date
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from ensemble_files import (
    FARMS,
    GRID,
    SYSTEM,
    at,
    blowing,
    cubic,
    long_table,
    saved,
    source_of,
    write_wrf,
)
from runs.tools import assert_same_tables
from small_grids import write_grid
from weather.wind_cases import assert_same, scenario

import cosim
from cosim.errors import InputError, InputWarning
from cosim.forecast import wind_for
from cosim.results.tables import SCHEMAS
from cosim.settings import ModelName
from cosim.weather.record import FIRST_HOUR

MAX_MW = np.array([100.0, 50.0])


def slow(value):
    return pytest.param(value, marks=pytest.mark.slow)


def speed(start, member, hour, farm):
    return 8 + 2 * np.sin(hour / 5 + farm) + np.cos(start + 2 * member + hour / 9)


def expected_mw(start, members, first, hours):
    member, hour, farm = np.ix_(members, range(first, first + hours), range(2))
    return MAX_MW * cubic(speed(start, member, hour, farm))


@pytest.fixture
def files(tmp_path):
    def write(starts=(-24,), leads=range(73), members=3, speed=speed, name="wind.csv"):
        return saved(long_table(speed, starts, leads, members), tmp_path / name)

    return write


def paths_mw(weather, now, first, hours):
    return weather.own.forecast(weather.truth.until(now), first, hours).scenarios.power_mw


def warned(source):
    return "\n".join(source.warnings)


def test_each_member_is_true_in_turn_and_left_out_of_its_forecast(files):
    source = source_of(files(), members=3, forecast={"scenarios": 2})
    for member, others in enumerate([(1, 2), (0, 2), (0, 1)]):
        weather = source.weather(member, 36, MAX_MW, 48)
        assert np.isnan(weather.truth.power(FIRST_HOUR, 1)).all()
        np.testing.assert_allclose(weather.truth.power(0, 36), expected_mw(-24, [member], 0, 36)[0])
        np.testing.assert_allclose(paths_mw(weather, -13, 0, 36), expected_mw(-24, others, 0, 36))
    assert source.varies
    assert not source.warnings
    whole = expected_mw(-24, range(3), -24, 73).mean(axis=(0, 1)) / MAX_MW
    np.testing.assert_allclose(source.capacity_factors(), whole)
    with pytest.raises(InputError, match=r"each of the 4 .* has 3"):
        source_of(files(), members=4)


def test_a_truth_of_its_own_keeps_every_member_in_the_forecast(files):
    truth = files(members=1, speed=lambda *_: 10.0, name="truth.csv")
    source = source_of(files(), {"truth_path": str(truth)}, members=5)
    weather = source.weather(4, 36, MAX_MW, 48)
    np.testing.assert_allclose(weather.truth.power(0, 36), np.tile(MAX_MW * cubic(10), (36, 1)))
    np.testing.assert_allclose(paths_mw(weather, -13, 0, 36), expected_mw(-24, range(3), 0, 36))
    assert not source.varies
    assert "all 5 will face the same wind" in warned(source)
    assert "only 3 of the 30" in warned(source)
    with pytest.raises(InputError, match="true wind is one member"):
        source_of(files(), {"truth_path": str(files())})


def test_truth_within_the_forecast_draws_a_warning(files):
    alone = source_of(files(members=1))
    weather = alone.weather(0, 36, MAX_MW, 48)
    np.testing.assert_array_equal(paths_mw(weather, -13, 0, 36)[0], weather.truth.power(0, 36))
    assert "forecast is perfect" in warned(alone)
    truth = {"truth_path": str(files(members=1, name="truth.csv"))}
    assert "'0' is the same as weather.truth_path" in warned(source_of(files(), truth))
    assert "'1' is the same as member '0'" in warned(source_of(files(speed=lambda *_: 7.0)))


def test_a_start_is_used_from_its_own_hour_and_no_sooner(files):
    source = source_of(files(starts=(-24, -12, 0, 12)))
    weather = source.weather(0, 36, MAX_MW, 48)
    for now, start in [(-13, -24), (-12, -12), (11, 0), (12, 12)]:
        found = paths_mw(weather, now, now + 12, 6)  # by then, the present error has faded
        np.testing.assert_allclose(found, expected_mw(start, (1, 2), now + 12, 6))
    truth_mw = np.concatenate([expected_mw(start, [0], start, 12)[0] for start in (0, 12)])
    np.testing.assert_allclose(weather.truth.power(0, 24), truth_mw)
    assert "jumps to each new start" in warned(source)
    assert "same analysis" in warned(source)


@pytest.mark.parametrize("method", ["ensemble", *map(slow, get_args(ModelName))])
def test_a_later_start_changes_no_earlier_forecast(files, method):
    def altered(start, *others):
        return speed(start, *others) - 3 * (start >= 12)

    def forecasts(speed):
        path = files(range(-24 * 16 - 12, 37, 24), range(0, 73, 3), speed=speed)
        weather = {"source": "table", "path": str(path), "height_m": 80}
        keys = scenario(weather=weather, forecast={"method": method, "scenarios": 2}, days=2)
        truth, forecaster = wind_for(SYSTEM, keys, 1, 60)
        windows = [(-13, 0, 36), (11, 11, 4), (11, 24, 36), (12, 12, 4)]
        return [forecaster.forecast(truth.until(now), *window) for now, *window in windows]

    *before, last = zip(forecasts(speed), forecasts(altered), strict=True)
    for one, other in before:
        assert_same(one, other)
    assert (last[0].mean_mw[1] != last[1].mean_mw[1]).any()


def test_files_that_begin_after_the_first_gate(files):
    source = source_of(files(starts=(0, 12)))
    weather = source.weather(0, 36, MAX_MW, 48)
    np.testing.assert_allclose(paths_mw(weather, -13, 0, 36), expected_mw(0, (1, 2), 0, 36))
    assert "closes at 2020-07-09 12:00" in warned(source)
    assert "from 2020-07-10 00:00 is used ahead of its time" in warned(source)
    assert "ahead of its time" in warned(source_of(files(starts=(-12,))))
    assert "ahead of its time" not in warned(source_of(files(starts=(-13,))))
    assert "ahead of its time" in warned(source_of(files(starts=(-500, 0))))


def test_a_short_start_goes_on_with_the_one_before(tmp_path):
    parts = [long_table(speed, [-24], range(73), 3), long_table(speed, [-18], range(24), 3)]
    source = source_of(saved(pd.concat(parts), tmp_path / "wind.csv"))
    both = [expected_mw(-18, (1, 2), 0, 6), expected_mw(-24, (1, 2), 6, 30)]
    found = paths_mw(source.weather(0, 36, MAX_MW, 48), -13, 0, 36)
    np.testing.assert_allclose(found, np.concatenate(both, axis=1))
    assert "repeat" not in warned(source)


def test_forecasts_that_fall_short_draw_warnings(files):
    daily = source_of(files(starts=(-24, 0, 24), leads=range(25)), days=2)
    assert "on 2 of 2 days, first on 2020-07-10" in warned(daily)
    source = source_of(files(leads=range(48)))
    assert "past a forecast's end" in warned(source)
    assert "past the end of the true wind" in warned(source)
    truth = source.weather(0, 36, MAX_MW, 48).truth
    np.testing.assert_array_equal(truth.power(24, 12), truth.power(0, 12))


def test_longer_steps_hold_the_truth_and_interpolate_forecasts(files):
    rising = files(leads=range(0, 73, 3), speed=lambda start, member, hour, farm: 6 + hour / 6)
    source = source_of(rising)
    found = source.weather(0, 24, MAX_MW, 48).truth.power(0, 24)[:, 0]
    np.testing.assert_allclose(found, 100 * cubic(6 + np.repeat(np.arange(8), 3) / 2))
    assert "up to 3 hours apart (in wind.csv), and each is held" in warned(source)
    source = source_of(rising, {"truth_path": str(files(members=1, name="truth.csv"))})
    found = paths_mw(source.weather(0, 24, MAX_MW, 48), -13, 0, 24)[0, :, 0]
    np.testing.assert_allclose(found, 100 * cubic(6 + np.arange(24) / 6))
    assert "(in wind.csv), and the hours between are interpolated" in warned(source)


@pytest.mark.parametrize("apart", [False, True])
def test_a_later_value_of_a_coarse_truth_changes_no_forecast(files, apart):
    def forecast(bump, now):
        def altered(start, member, hour, farm):
            return speed(start, member, hour, farm) - bump * (member == 0 and hour >= 6)

        path = files(leads=range(0, 73, 6), members=1 if apart else 3, speed=altered, name="a.csv")
        source = source_of(files(), {"truth_path": str(path)}) if apart else source_of(path)
        return paths_mw(source.weather(0, 24, MAX_MW, 48), now, now, 6)

    np.testing.assert_array_equal(forecast(0, 5), forecast(3, 5))
    assert (forecast(0, 6) != forecast(3, 6)).any()


def test_shorter_steps_average_power(files):
    gusty = files(leads=np.arange(146) / 2, speed=lambda start, m, hour, f: 26 if hour % 1 else 13)
    source = source_of(gusty)
    np.testing.assert_allclose(source.weather(0, 24, MAX_MW, 48).truth.power(0, 24)[:, 0], 50)
    assert "apart" not in warned(source)


def test_a_gap_at_one_farm_is_bridged_only_if_it_is_short(files):
    def without(hours):
        return lambda s, m, hour, farm: (
            np.nan if farm and hour in hours else speed(s, m, hour, farm)
        )

    source = source_of(files(speed=without([5])))
    expected = expected_mw(-24, [0], 0, 24)[0]
    expected[5, 1] = 50 * cubic(speed(-24, 0, 4, 1))
    np.testing.assert_allclose(source.weather(0, 24, MAX_MW, 48).truth.power(0, 24), expected)
    assert "values are missing" in warned(source)
    with pytest.raises(InputError, match=r"no wind for wind farm 'south' .* 2020-07-10 05:00"):
        source_of(files(speed=without(range(5, 17))))


def test_a_gap_names_its_member(files):
    path = files(speed=lambda start, member, hour, farm: np.nan if member == farm == 1 else 7)
    with pytest.raises(InputError, match=r"no wind for wind farm 'south' .* in member '1'"):
        source_of(path)


def test_a_member_that_stops_early_cuts_its_start(tmp_path):
    table = long_table(speed, [-24], range(73), 3)
    path = saved(table[(table.member < 2) | (table.time < at(30))], tmp_path / "wind.csv")
    assert "'2' has only 2020-07-09 00:00 to 2020-07-11 05:00" in warned(source_of(path))


def test_the_clock_and_the_record_start(tmp_path):
    pytest.importorskip("netCDF4")
    path = write_wrf(tmp_path / "wrfout", range(-24, 48), blowing(lambda t: 7 + t / 10), -24)
    weather = {"source": "wrf", "height_m": None, "record_start": date(2020, 7, 10)}
    assert "utc_offset_h: is unset" in warned(source_of(path, weather))
    source = source_of(path, weather | {"utc_offset_h": -5}, start=date(2031, 1, 1))
    found = source.weather(0, 24, MAX_MW, 48).truth.speed_ms[-24:, 0]
    np.testing.assert_allclose(found, 7 + np.arange(5, 29) / 10, rtol=1e-6)
    spans = "needs 2020-07-10 00:00 to 2020-07-11 23:00, .* 2020-07-08 19:00 to 2020-07-11 18:00"
    with pytest.raises(InputError, match=spans):
        source_of(path, weather | {"utc_offset_h": -5}, days=2)


def test_history_and_guidance_hold_nothing_of_a_members_future(files):
    source = source_of(files(starts=[-24 * 16], leads=range(24 * 18)), members=3)
    assert source.history_days == 14
    data = source.training(14, 48)
    assert (data.start, data.now) == (at(FIRST_HOUR - 336), 335)
    truth = expected_mw(-384, [0], FIRST_HOUR - 336, 336)[0] / MAX_MW
    np.testing.assert_allclose(data.share, truth)
    guided = data.guidance.latest(data.now, data.now, 30)[0]
    assert np.isfinite(guided[0]).all()
    assert np.isnan(guided[1:]).all()

    past = source.weather(1, 36, MAX_MW, 48).past
    assert past.start == at(-384)
    np.testing.assert_allclose(past.share, expected_mw(-384, [1], -384, 359)[0] / MAX_MW)
    others = speed(-384, *np.ix_([0, 2], range(36), range(2))).mean(axis=0)
    np.testing.assert_allclose(past.guidance.latest(371, 384, 36)[0][..., 0], others)
    alone = source_of(files(starts=[-24 * 16], leads=range(24 * 18), members=1))
    assert alone.training(14, 48).guidance is None
    assert source_of(files()).history_days == 0


def test_digests_follow_the_wind_and_not_the_name(files):
    digests = source_of(files()).digests
    assert digests == source_of(files(name="other.csv")).digests
    assert digests != source_of(files(speed=lambda *terms: speed(*terms) + 1e-6)).digests


def as_wrf(folder):
    pytest.importorskip("netCDF4")
    for member in range(3):
        wind = blowing(lambda hour, member=member: speed(-24, member, hour, 0))
        write_wrf(folder / f"m{member}" / "wrfout_d01", range(-24, 49), wind, -24)
    return folder


def as_netcdf(folder):
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("netCDF4")
    axes = {"number": range(3), "time": range(-24, 49), "lat": [40, 42], "lon": [270, 272]}
    member, hour, north, east = np.ix_(*axes.values())
    values = xarray.DataArray(speed(-24, member, hour, 0 * north * east), axes, name="ws80")
    values = values.assign_coords(time=[at(hour) for hour in axes["time"]])
    values.assign_attrs(units="m/s").to_netcdf(folder / "wind.nc")
    return folder / "*.nc"


def as_table(folder):
    table = long_table(lambda *terms: speed(*terms[:3], 0), [-24], range(73), 3)
    return saved(table, folder / "wind.parquet")


def available_mw(run, member, farm):
    dispatch = run.table("dispatch")
    return dispatch[(dispatch.member == member) & (dispatch.unit == farm)].available_mw


@pytest.mark.parametrize(
    ("source", "write"), [("wrf", as_wrf), ("netcdf", as_netcdf), ("table", as_table)]
)
def test_each_source_in_the_closed_loop(simulate, tmp_path, source, write):
    keys = {"weather.source": source, "weather.path": str(write(tmp_path)), "members": 2}
    run = simulate(GRID, keys)
    assert list(run.summary.status) == ["ok", "ok"]
    for member, farm in enumerate(FARMS):
        expected = 100 * cubic(speed(-24, member, np.arange(24), 0))
        np.testing.assert_allclose(available_mw(run, member, farm), expected, atol=1e-3)


@pytest.mark.slow
def test_two_workers_give_the_same_tables(simulate, tmp_path):
    keys = {"weather.source": "wrf", "weather.path": str(as_wrf(tmp_path / "wrf")), "members": 2}
    study = write_grid(tmp_path / "grid", GRID)
    with pytest.warns(InputWarning):
        cosim.run(study, out=tmp_path / "run", overrides=keys | {"output.report": False}, workers=2)
    assert_same_tables(
        simulate(GRID, keys), tmp_path / "run", may_be_empty=SCHEMAS.keys() - {"dispatch"}
    )


@pytest.mark.parametrize("method", ["ensemble", slow("persistence")])
def test_gefs_in_the_closed_loop(simulate, data, method):
    path = data / "measured-wind/gefs_ensemble_one_site.parquet"
    weather = {"source": "table", "path": str(path), "record_start": date(2022, 10, 18)}
    keys = {f"weather.{key}": value for key, value in weather.items()}
    run = simulate(GRID, keys | {"forecast.method": method, "weather.utc_offset_h": -4})
    table = pd.read_parquet(path, filters=[("parameter", "==", 1)])
    day = table.pivot(index="datetime", columns="variable").prediction["2022-10-18 04:00":][:24]
    expected = 100 * cubic(np.hypot(day.eastward_wind, day.northward_wind) * 8**0.143)
    assert expected.max() > 1
    assert list(run.summary.status) == ["ok"]
    np.testing.assert_allclose(available_mw(run, 0, "north"), expected, atol=1e-6)
