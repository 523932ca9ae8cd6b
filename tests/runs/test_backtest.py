"""`cosim backtest`, as a user calls it."""

import json
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from forecast.simulated_shares import autoregression
from scipy.special import ndtr

from cosim.settings import ModelName

SPLIT = ("--train-until", "2020-01-17", "--leads", "6")
GEFCOM_SPLIT = ("--train-until", "2010-07-01", "--test-until", "2010-12-30", "--json")
HOURS = pd.date_range("2020-01-01", periods=24 * 24, freq="h", name="time")
KNOWN = autoregression(len(HOURS) + 12, farms=2)
SHARES = pd.DataFrame(
    ndtr(KNOWN[:-12] + autoregression(len(HOURS), farms=2, seed=1) / 3), HOURS, ["north", "south"]
)


@pytest.fixture(autouse=True)
def _farms(_in_a_scratch_folder):
    SHARES.add_suffix("_share").to_csv("farms.csv")


def weather_forecasts():
    rows = [
        (HOURS[issue], lead, 8 + 2 * KNOWN[issue + lead, 0])
        for issue in range(0, len(HOURS), 12)
        for lead in range(1, 13)
    ]
    return pd.DataFrame(rows, columns=["issued", "lead", "speed_ms"])


def test_persistence_by_hand(command):
    code, out, _ = command(
        *("backtest", "farms.csv", "--method", "persistence", "--farm", "south", *SPLIT),
        *("--test-until", "2020012012", "--out", "new/rows.csv", "--json"),
    )
    rows, figures = pd.read_csv("new/rows.csv", parse_dates=["issued"]), json.loads(out)
    assert code == 0
    assert list(rows) == ["issued", "lead", "farm", "forecast", "observed"]
    assert list(rows.issued.unique()) == list(pd.date_range("2020-01-17", "2020-01-20", freq="12h"))
    np.testing.assert_allclose(rows.forecast, SHARES.south[rows.issued])
    valid = rows.issued + pd.to_timedelta(rows.lead, "h")
    np.testing.assert_allclose(rows.observed, SHARES.south[valid])
    squares = (rows.forecast - rows.observed) ** 2
    assert figures["farms"]["south"]["rmse"] == pytest.approx(squares.mean() ** 0.5)
    by_lead = [row["rmse"] for row in figures["by_lead"]]
    np.testing.assert_allclose(by_lead, squares.groupby(rows.lead).mean() ** 0.5)


def test_the_printed_coverage_is_that_of_the_written_quantiles(command):
    line = ("backtest", "farms.csv", "--method", "beta", *SPLIT, "--out", "rows.csv", "--quantiles")
    code, out, _ = command(*line)
    rows = pd.read_csv("rows.csv").dropna()
    (mean,) = (line.split() for line in out.splitlines() if line.split()[:1] == ["mean"])
    assert code == 0
    assert mean[6] == f"{100 * rows.observed.between(rows.p05, rows.p95).mean():.1f}"
    assert "variogram over farms" in out
    assert command(*line)[0] == 0  # its own table may be replaced


@pytest.mark.parametrize("method", get_args(ModelName))
def test_altering_data_after_an_issue_changes_no_forecast_from_it(command, method):
    """In MW, so that even the capacity must come from before."""
    last = pd.Timestamp("2020-01-19 12:00")

    def forecasts(power, weather):
        power.add_suffix("_mw").to_csv("farms.csv")
        weather.to_csv("weather.csv", index=False)
        code, *_ = command(
            *("backtest", "farms.csv", "--method", method, "--farm", "north", *SPLIT),
            *("--set", "weather.farms.north.forecast_path=weather.csv"),
            *("--set", "weather.farms.south.column=south", "--out", "rows.csv", "--quantiles"),
        )
        assert code == 0
        return pd.read_csv("rows.csv", parse_dates=["issued"]).drop(columns="observed")

    power, weather = 50 * SHARES, weather_forecasts()
    before = forecasts(power, weather)
    power[power.index > last] = 70 - power[power.index > last]
    weather.loc[weather.issued > last, "speed_ms"] = 20.0
    after, early = forecasts(power, weather), before.issued <= last
    pd.testing.assert_frame_equal(before[early], after[early], check_exact=True)
    assert (before.forecast != after.forecast)[~early].mean() > 0.9


def test_two_ranks_write_the_table_of_one(command, python):
    line = ("backtest", "farms.csv", "--method", "arima", *SPLIT, "--quantiles", "--out")
    command(*line, "alone.csv")
    _, out, _ = python("-m", "cosim", *line, "ranks.csv", ranks=2)
    assert Path("ranks.csv").read_bytes() == Path("alone.csv").read_bytes()
    assert out.count("arima: trained on") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "bosted"], "did you mean 'boosted'?"),
        (["--farm", "east"], "there is no column or site 'east'"),
        (["--train-until", "2020-01-05"], "measured on 4 days of the training period"),
        (["--train-until", "2021-01-01"], "nothing is left to test"),
        (["--test-until", "May"], "--test-until May: give a time such as"),
        (["--train-until", "2020-01-17T00:00Z"], "give no offset"),
        (["--leads", "0"], "--leads 0: it must be from 1 to 168"),
        (["--quantiles"], "--quantiles needs --out"),
        (["--out", "farms.csv"], "not a backtest's table, and would be replaced"),
        (["--out", "rows.xlsx"], "must end in .csv"),
        (["--set", "days=2"], "days has no effect here"),
    ],
)
def test_bad_input(command, arguments, message):
    code, out, err = command("backtest", "farms.csv", *arguments)
    assert (code, out) == (2, "")
    assert message in err


def test_persistence_on_gefcom_matches_the_reference(command, data):
    line = ("--method", "persistence", "--set", "forecast.paths=2", *GEFCOM_SPLIT)
    farms = json.loads(command("backtest", data / "gefcom2012", *line)[1])["farms"]
    found = [round(100 * farm["rmse"], 2) for farm in farms.values()]
    assert found == [26.62, 33.81, 32.82, 32.99, 34.38, 29.19, 32.19]


@pytest.mark.slow
def test_boosted_on_gefcom(command, data):
    mean = json.loads(command("backtest", data / "gefcom2012", *GEFCOM_SPLIT)[1])["mean"]
    assert mean["rmse"] < 0.145
    assert 0.87 <= mean["fair_coverage_90"] <= 0.93  # with calms counted whole, it is over 0.93


def scores_of(command, *arguments, file="farms.csv"):
    code, out, err = command("backtest", file, *SPLIT, "--json", *arguments)
    assert code == 0, err
    return json.loads(out)


@pytest.mark.parametrize("method", ["boosted", "beta", "svr"])
def test_weather_forecasts_that_miss_training_or_the_test_are_told_of(command, method):
    rows = weather_forecasts()
    rows[rows.issued.between("2020-01-17", "2020-01-19")].to_csv("few.csv", index=False)
    found = scores_of(
        command, "--method", method, "--set=weather.farms.north.forecast_path=few.csv"
    )
    said = "\n".join(found["warnings"])
    assert found["last_issue"] == "2020-01-19T00:00:00"
    assert "nothing is forecast on 4 days of the test, first on that from 2020-01-20 00:00" in said
    assert "'north' has weather forecasts for 0 measured hours of its training" in said


def test_a_farm_that_stood_still_in_training_is_told_of(command):
    assert not scores_of(command, "--method=persistence")["warnings"]
    shares = SHARES.copy()
    shares.loc["2020-01-03":"2020-01-11", "south"] = 0
    shares.add_suffix("_share").to_csv("farms.csv")
    (warning,) = scores_of(command, "--method=persistence")["warnings"]
    assert "stands at 0% of capacity for 9 days of its training, from 2020-01-03" in warning


def test_a_short_name_for_a_farm_does_not_make_it_its_own_neighbour(command):
    short, long = (scores_of(command, "--farm", name)["mean"] for name in ("north", "north_share"))
    assert short == long


def test_forecasts_of_power_may_exceed_the_largest_measurement(command):
    (50 * SHARES.clip(upper=0.9)).add_suffix("_mw").to_csv("mw.csv")
    rows = weather_forecasts()
    rows["power_mw"] = 50 * ndtr((rows.pop("speed_ms") - 8) / 2)
    rows.to_csv("power.csv", index=False)
    keys = ("--method=beta", "--set=weather.farms.north.forecast_path=power.csv")
    said = "\n".join(scores_of(command, *keys, file="mw.csv")["warnings"])
    assert f"moved to the limit: {(rows.power_mw > 45).sum()} in power.csv" in said
