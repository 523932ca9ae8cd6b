"""The bootstrap-forecast study, against closed forms and a file of known wind."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from forecast.simulated_shares import autoregression, record

from cosim.errors import InputError
from cosim.studies import bootstrap_forecast
from cosim.studies.bench import Bench
from cosim.studies.bootstrap_forecast import printed
from cosim.studies.bootstrap_forecast.days import Day


def study(tmp_path, columns, keys=None):
    """Its rows by claim, and its warnings."""
    table, path, warnings = pd.DataFrame(columns), tmp_path / "wind.csv", []
    table.index = pd.date_range("2020-01-01", periods=len(table), freq="h", name="time")
    table.to_csv(path)
    observer = nullcontext(SimpleNamespace(warn=warnings.append))
    bench = Bench(folder=tmp_path, quick=True, watch=lambda: observer, data=path, keys=keys or {})
    return {row.claim: row for row in bootstrap_forecast.rows(bench)}, warnings


def test_the_refresh_resets_the_spread_of_an_ar1():
    past, leads = autoregression(3_000, phi=0.95)[:, 0] + 10, np.arange(12)
    for refresh_h in (3, 12):
        forecast = printed.forecast(past, 12, refresh_h, np.inf, np.random.default_rng(0))
        true = np.sqrt(1 - 0.95 ** (2 * (leads % refresh_h + 1)))
        ours = forecast.scenarios.power_mw[..., 0].std(axis=0, ddof=1)
        assert (ours / true).mean() == pytest.approx(1, abs=0.25)  # with the wrong one, 0.6 or 1.7


def test_no_forecast_sees_its_day():
    share = 0.5 + 0.05 * autoregression(24 * 15)
    day = Day("a", 0, record(share), None, 1)
    windier = replace(day, record=record(np.concatenate([share[:-24], share[-24:] + 0.3])))
    one, other = day.figures(), windier.figures()
    errors = [name for name in one if name.endswith("error")]
    assert len(errors) == 6
    for name in errors:
        assert one[name] - other[name] == pytest.approx(0.3)
    assert not other["refreshed holds"].any()


@pytest.mark.slow
def test_a_users_file_with_a_daily_cycle_favours_the_day_before(tmp_path):
    cycle = np.resize(np.random.default_rng(0).uniform(2, 12, 24), 24 * 16 + 1)
    new = np.where(np.arange(len(cycle)) > 380, cycle, np.nan)
    rows, warnings = study(tmp_path, {"hill_ms": cycle, "new_ms": new})
    row = rows["A day's RMSE, against a repeat of the day before"]
    assert row.ours.endswith("against 0.00)")
    assert (row.verdict, row.note[:22]) == ("not reproduced", "Resolved the other way")
    assert "over 2 days" in row.note
    assert any("leaves out new_ms on 2 of 2 days" in warning for warning in warnings)


def test_bad_input_is_refused(tmp_path):
    with pytest.raises(
        InputError, match=r"wind\.csv: the study needs 2 days to forecast, and has 0"
    ):
        study(tmp_path, {"hill_ms": np.full(24 * 10, 5.0)})
    with pytest.raises(InputError, match="days has no effect here"):
        study(tmp_path, {"hill_ms": np.full(24 * 20, 5.0)}, {"days": 3})


@pytest.mark.slow
def test_on_the_airports_the_refresh_narrows_the_interval(data, tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_TEST_DATA", str(data))
    warnings = []
    observer = nullcontext(SimpleNamespace(warn=warnings.append))
    rows = bootstrap_forecast.rows(Bench(folder=tmp_path, quick=True, watch=lambda: observer))
    assert "weather.unit=mph" in rows[0].note
    assert rows[1].ours.startswith("-")
    assert any("1048.36 is impossible" in warning for warning in warnings)
