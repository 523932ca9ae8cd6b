"""What holds for every forecaster."""

import subprocess
import sys
from dataclasses import replace
from datetime import datetime
from typing import get_args

import numpy as np
import pytest
from runs.tools import assert_same_tables, python_line
from scipy.signal import lfilter
from scipy.special import ndtr
from small_grids import write_grid
from weather.wind_cases import assert_same, becalmed_from, recorded_farm, scenario, system_of

import cosim
from cosim.experiment.study import load_study
from cosim.forecast import train, wind_for
from cosim.forecast.spread import one_by_one
from cosim.market.forecasts import LEVELS
from cosim.settings import ModelName

METHODS = get_args(ModelName)
BEFORE_H = 24 * 20
KNOWN, ERROR = lfilter([0.3], [1, -0.95], np.random.default_rng(0).normal(size=(2, 2, 24 * 25)))
SYSTEM = system_of(
    *(
        recorded_farm(100 * ndtr(known + error / 2), 100 * ndtr(known), datetime(2020, 6, 20), name)
        for name, known, error in zip("ab", KNOWN, ERROR, strict=True)
    )
)
SMALL = {
    "buses": "bus\ncity",
    "thermal": "unit,bus,max_mw,cost_per_mwh\ngas,city,200,50",
    "renewables": """unit,bus,kind,max_mw,latitude,longitude
        north,city,wind,80,41,-89
        south,city,wind,30,40,-89""",
    "loads": "bus,mw\ncity,130",
    "reserves": "product,direction,mw\nspin,up,10",
}
KEYS = {"forecast.training_days": 20, "forecast.scenarios": 5, "output.report": False}


def wind(method, system=SYSTEM, **forecast):
    keys = {"method": method, "scenarios": 7, **forecast}
    return wind_for(system, scenario(forecast=keys, days=2), 0, 60)


@pytest.fixture(scope="module", params=["recorded", *METHODS])
def trained(request):
    return request.param, *wind(request.param)


@pytest.mark.parametrize(("now", "first", "hours"), [(-13, 0, 36), (5, 5, 4), (5, 5, 1)])
def test_each_gives_a_mean_quantiles_and_weighted_scenarios(trained, now, first, hours):
    _, truth, forecaster = trained
    forecast = forecaster.forecast(truth.until(now), first, hours)
    paths, quantiles = forecast.scenarios.power_mw, forecast.quantiles()
    assert forecast.mean_mw.shape == paths.shape[1:] == (hours, 2)
    assert quantiles.shape == (len(LEVELS), hours, 2)
    assert forecast.scenarios.weight.sum() == pytest.approx(1)
    assert (np.diff(quantiles, axis=0) >= 0).all()
    assert hours == 1 or np.ptp(paths[:, -1], axis=0).min() > 0
    for values in (forecast.mean_mw, paths, quantiles):
        assert ((values >= 0) & (values <= 100)).all()
        assert now < first or (values[..., 0, :] == truth.power(now, 1)).all()


def test_wind_after_the_issue_changes_no_forecast_and_the_present_does(trained):
    method, truth, forecaster = trained
    other_truth, other = wind(method, becalmed_from(SYSTEM, BEFORE_H - 12))
    assert not other_truth.power(-12, 60).any()
    assert_same(
        forecaster.forecast(truth.until(-13), 0, 36), other.forecast(other_truth.until(-13), 0, 36)
    )
    one, two = (
        f.forecast(t.until(5), 5, 4) for t, f in [(truth, forecaster), (other_truth, other)]
    )
    assert (one.mean_mw[1] != two.mean_mw[1]).any()


@pytest.mark.parametrize("trained", METHODS, indirect=True)
def test_a_weather_forecast_issued_later_changes_no_forecast(trained):
    _, truth, forecaster = trained
    past = forecaster.forecaster.past
    later = past.guidance.issued > len(past.share) + len(truth.until(11).power_mw) - 1
    assert later.any()
    values = np.where(later[:, None, None, None], 0.0, past.guidance.values)
    altered = replace(past, guidance=replace(past.guidance, values=values))
    other = replace(forecaster.forecaster, past=altered)
    assert_same(*(f.forecast(truth.until(11), 24, 36) for f in (forecaster, other)))


@pytest.mark.parametrize("method", METHODS)
def test_each_drives_bidders_in_a_run_that_passes_the_audit(simulate, method):
    keys = {"forecast.method": method, "wind.strategy": "combined", "market.settlement": "penalty"}
    run = simulate(SMALL, KEYS | keys | {"forecast.paths": 12})
    forecasts = run.table("wind_forecasts")
    assert list(run.summary.status) == ["ok"]
    assert (forecasts.p95_mw > forecasts.p05_mw).any()


def test_cases_share_one_model_if_their_data_and_leads_are_the_same(tmp_path):
    compare = {"compare.wind.energy_share": [0.1, 0.2], "compare.market.gate_closure": [12, 20]}
    study = load_study(write_grid(tmp_path, SMALL), KEYS | compare | {"forecast.method": "beta"})
    train([case.wind for case in study.cases], one_by_one)
    first, second, third, fourth = (case.wind.model for case in study.cases)
    assert first is third
    assert second is fourth
    assert first is not second


@pytest.mark.parametrize("team", ["ranks", "workers"])
def test_training_over_two_processes_changes_no_table(tmp_path, team):
    path, keys = write_grid(tmp_path, SMALL), KEYS | {"forecast.method": "boosted", "members": 2}
    alone = cosim.run(path, tmp_path / "alone", keys)
    line = ["-m", "cosim", "run", path, "--out", tmp_path / team]
    line += [f"--set={key}={str(value).lower()}" for key, value in keys.items()]
    line = python_line(line, 2) if team == "ranks" else [sys.executable, *line, "--workers=2"]
    subprocess.run(line, check=True, capture_output=True, timeout=600)
    assert_same_tables(alone, tmp_path / team, ("flows", "offers", "messages"))
