from datetime import date, datetime

import numpy as np
import pytest
from weather import calibration
from weather.calibration import YEAR, YEAR_H, year_of
from weather.wind_cases import (
    assert_mean,
    assert_same,
    becalmed_from,
    recorded_farm,
    scenario,
    system_of,
)

from cosim.forecast import wind_for
from cosim.readers import read_builtin

JULY_10 = 24 * 191  # the default start, as an hour of 2020


@pytest.fixture(scope="module")
def rts():
    return read_builtin("rts-gmlc")


@pytest.fixture(scope="module")
def years(rts):
    return calibration.member_figures(rts, range(13))


def test_member_0_is_the_record_and_all_share_its_past(rts):
    actual_mw = year_of(rts, "actual")
    first, second = (wind_for(rts, scenario(), member, 48)[0] for member in (0, 1))
    np.testing.assert_array_equal(first.power_mw, actual_mw[JULY_10 - 25 : JULY_10 + 48])
    np.testing.assert_array_equal(second.power(-25, 25), first.power(-25, 25))
    assert not np.array_equal(second.power(0, 48), first.power(0, 48))


def test_each_day_takes_one_recorded_day_of_errors_at_all_farms(rts):
    forecast_mw = year_of(rts, "forecast").reshape(366, 24, -1)
    error_mw = year_of(rts, "actual").reshape(366, 24, -1) - forecast_mw
    truth, _ = wind_for(rts, scenario(), 3, 240)
    for day in range(10):
        options_mw = np.clip(forecast_mw[191 + day] + error_mw, 0, [u.max_mw for u in rts.wind])
        assert np.isclose(options_mw, truth.power(24 * day, 24)).all(axis=(1, 2)).any()


@pytest.mark.parametrize("figure", ["fleet mean", "fleet error", "farm error"])
def test_members_keep_the_energy_and_errors_of_the_record(years, figure):
    record, *others = (year[figure] for year in years)
    assert_mean(others, record)


def test_midnight_is_smoother_than_with_random_days(rts, years):
    forecast_mw = year_of(rts, "forecast")
    days_mw = (year_of(rts, "actual") - forecast_mw).reshape(366, 24, -1)
    shuffled_mw = np.random.default_rng(0).permutation(days_mw).reshape(YEAR_H, -1)
    power_mw = np.clip(forecast_mw + shuffled_mw, 0, [unit.max_mw for unit in rts.wind])
    plain = calibration.year_figures(power_mw, forecast_mw)
    assert max(year["midnight step"] for year in years) < plain["midnight step"]


@pytest.mark.parametrize(("now", "first"), [(-25, 0), (-12, 0), (0, 0), (60, 72)])
def test_later_actuals_change_no_forecast(rts, now, first):
    systems = (rts, becalmed_from(rts, JULY_10 + now + 1))
    winds = [wind_for(system, scenario(), 0, 240) for system in systems]
    assert not np.array_equal(winds[0][0].power_mw, winds[1][0].power_mw)
    for hours in (4, 25, 168):
        assert_same(*(maker.forecast(truth.until(now), first, hours) for truth, maker in winds))


def test_error_grows_with_lead_and_starts_below_the_recorded_forecasts(rts):
    issued = np.arange(24 * 30, YEAR_H - 24, 23)
    mean_mw, _, true_mw = calibration.hindcast(*wind_for(rts, YEAR, 0, YEAR_H), issued, 0, 13)
    errors = [calibration.rms((mean_mw - true_mw)[:, lead]) for lead in (0, 1, 3, 12)]
    assert errors[0] == 0
    assert errors == sorted(errors)
    np.testing.assert_allclose(mean_mw[:, 12], year_of(rts, "forecast")[issued + 12])


def test_spread_is_calibrated_where_days_are_independent():
    rng = np.random.default_rng(0)
    forecast_mw = rng.uniform(40, 60, 24 * 1200)
    system = system_of(recorded_farm(forecast_mw + rng.normal(0, 5, 24 * 1200), forecast_mw))
    wind = wind_for(system, YEAR, 0, 24 * 1200)
    _, scenarios_mw, true_mw = calibration.hindcast(*wind, range(24 * 60, 24 * 1198, 24), 12, 24)
    assert_mean(calibration.covered(scenarios_mw, true_mw).mean(axis=(1, 2)), 25 / 31)


def test_latest_error_fades_over_twelve_hours_within_bounds():
    system = system_of(recorded_farm([74] * 24, [50, 50, 95] + [50] * 21))
    truth, forecaster = wind_for(system, YEAR, 0, 24)
    forecast = forecaster.forecast(truth.until(0), 0, 14)
    assert forecast.mean_mw[:, 0] == pytest.approx([74, 72, 100, *range(68, 49, -2), 50])


def test_scenarios_are_past_misses_of_the_same_rule():
    system = system_of(recorded_farm([62] * 24 + [26] * 24 + [50] * 24, [50] * 72))
    truth, forecaster = wind_for(system, scenario(start=date(2020, 1, 3)), 0, 24)
    scenarios = forecaster.forecast(truth.until(0), 0, 3).scenarios
    paths, counts = np.unique(scenarios.power_mw[:, :, 0].round(9), axis=0, return_counts=True)
    assert paths.tolist() == [[50, 48, 46], [50, 51, 52]]
    assert counts.tolist() == [15, 15]


@pytest.mark.parametrize("start", [datetime(2020, 1, 1), None], ids=["dated", "repeating"])
@pytest.mark.parametrize("member", [0, 1])
def test_without_history_there_is_no_spread(start, member):
    system = system_of(recorded_farm(np.arange(72), [50] * 72, start))
    truth, forecaster = wind_for(system, YEAR, member, 36)
    forecast = forecaster.forecast(truth.until(-12), 0, 36)
    assert np.isfinite(truth.power(0, 36)).all()
    assert (forecast.scenarios.power_mw == forecast.mean_mw).all()


def test_donor_days_begin_at_midnight_and_are_whole():
    hour = np.arange(5, 24 * 4 + 7)
    actual_mw = 50 + hour % 24 + hour // 24 / 10
    system = system_of(recorded_farm(actual_mw, [50] * len(hour), datetime(2019, 12, 31, 5)))
    days_mw = wind_for(system, YEAR, 1, 72)[0].power(0, 72).reshape(3, 24)
    assert set((days_mw - 50 - np.arange(24)).round(9).flat) <= {0.1, 0.2, 0.3}
