"""The verdicts of the support vector study, and its command."""

import json
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest

from cosim.backtest import Backtest
from cosim.studies.svr_forecast import claims

GAIN = "RMSE, selected features against all features"


def erring(early, late):
    """Each farm's error is `early` percent for 12 hours, and `late` after."""
    error = np.where(np.arange(48)[None, :, None] < 12, early, late) / 100
    day, observed = datetime(2020, 1, 1), 0 * error
    return Backtest(
        method="svr",
        farms=tuple("abc"[: len(early)]),
        train_from=day,
        train_until=day,
        test_until=day,
        issued=(day,),
        forecast=error,
        observed=observed,
        quantiles=np.stack([error] * 19),
        hourly_crps=error,
        rank_counts=np.ones(2),
        energy=0.1,
        variogram_over_hours=0.1,
        variogram_over_farms=np.nan,
        fit_seconds=0,
        fit_cpu_seconds=0,
        warnings=(),
    )


def judged(selected, every, unlike=""):
    results = {claims.SELECTED: selected, claims.ALL_FEATURES: every, claims.PERSISTENCE: every}
    return {row.claim: row for row in claims.rows(results, unlike)}


def test_a_published_error_must_lie_among_the_farms():
    result = erring([13, 14, 15], [10, 11, 15])
    rows = judged(result, erring([16, 17, 18], [19, 19, 19]))
    early, late = (rows[f"RMSE at {span} h, selected features"] for span in ("1-12", "13-36"))
    assert (early.ours, early.verdict) == ("14.00% (farms: 13.00 to 15.00)", "reproduced")
    assert (late.verdict, late.note) == ("not reproduced", "Every farm errs less.")
    assert rows["RMSE at 1-12 h, all features"].note == "Every farm errs more."
    elsewhere = judged(result, result, "Other data.")
    assert elsewhere["RMSE at 1-12 h, selected features"].verdict == "not comparable"


@pytest.mark.parametrize(
    ("every", "ours", "verdict"),
    [
        ([14, 25, 36], "-5.00 ± 2.48", "same direction"),  # t(2) = 4.303, over the root of 3
        ([10, 21, 32], "-1.00 ± 2.48", "not reproduced"),
        ([6, 15, 24], "+5.00 ± 2.48", "not reproduced"),
    ],
)
def test_the_gain_is_paired_over_farms_that_were_measured(every, ours, verdict):
    row = judged(erring([10, 20, 30], [10, 20, 30]), erring(every, every))[GAIN]
    assert (row.ours, row.verdict) == (f"{ours} points", verdict)


def test_one_measured_farm_gives_no_verdict():
    selected, every = ([np.nan, error] for error in (10, 15))
    row = judged(erring(selected, selected), erring(every, every))[GAIN]
    assert (row.ours, row.verdict) == ("-5.00 points", "not comparable")
    assert "Of b, trained" in row.note


def quick(*arguments):
    line = [sys.executable, "-m", "cosim", "reproduce", "svr-forecast", "--quick", "--json"]
    done = subprocess.run([*line, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    rows = json.loads(done.stdout)
    assert all("Quick run" in row["note"] and row["verdict"] == "not comparable" for row in rows)
    return {row["claim"]: row for row in rows}


@pytest.mark.slow
def test_the_quick_form_on_gefcom(data):
    row = quick("--data", data / "gefcom2012")["RMSE, selected features against persistence"]
    assert float(row["ours"].split()[0]) < 0
    assert "Of wp1, trained from 2010-06-03 and tested from 2010-07-01" in row["note"]


@pytest.mark.slow
def test_a_table_of_ones_own_with_a_daily_cycle(tmp_path):
    hours = np.arange(24 * 22)
    share = 0.5 + 0.4 * np.sin(hours * np.pi / 12) + np.random.default_rng(0).normal(0, 0.01, 528)
    stamps = (datetime(2020, 1, 1) + timedelta(hours=int(hour)) for hour in hours)
    lines = (f"{stamp.isoformat()},{value:.4f}" for stamp, value in zip(stamps, share, strict=True))
    (path := tmp_path / "wind.csv").write_text("\n".join(["time,hill", *lines]))
    rows = quick("--data", path, "--set", "weather.unit=share")
    percent = [
        float(rows[f"RMSE at 1-48 h, {name}"]["ours"].rstrip("%"))
        for name in (claims.SELECTED, claims.PERSISTENCE)
    ]
    assert percent[0] < 2
    assert percent[1] == pytest.approx(40 / 2**0.5, abs=1)  # as both issues are at the mean
