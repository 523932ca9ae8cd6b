"""Names stay text in exported CSV."""

import csv

import pandas as pd
import pytest

import cosim
from cosim.results.export import export_csv


def test_formulas_get_an_apostrophe_and_numbers_stay_exact(run, tmp_path):
    with pytest.warns(cosim.InputWarning, match=r"leading apostrophe: '=1\+1', '@<i>line</i>'$"):
        export_csv(run, tmp_path)
    written = pd.read_csv(
        tmp_path / "dispatch.csv", dtype={"bus": str}, float_precision="round_trip"
    )
    stored = run.table("dispatch")
    assert list(written.unit) == list(stored.unit.replace("=1+1", "'=1+1"))
    assert list(written.bus) == list(stored.bus)
    assert "-1" in set(written.bus)
    assert list(written.power_mw) == list(stored.power_mw)


def test_the_summary_is_guarded_unless_it_is_the_runs_own(copy, tmp_path):
    copy.tables["summary"]["error"] = ["-1+2", "\t=x", "+1e3", ""]
    run, told = copy.save(), []
    run.summary.loc[3, "error"] = "a\r=1+1"
    export_csv(run, tmp_path / "csv", told.extend)
    with (tmp_path / "csv" / "summary.csv").open(newline="") as file:
        errors = [row["error"] for row in csv.DictReader(file)]
    assert errors == ["'-1+2", "'\t=x", "+1e3", "a\r=1+1"]

    before = (run.path / "summary.csv").read_bytes()
    export_csv(run, run.path, told.extend)
    assert (run.path / "summary.csv").read_bytes() == before
    assert "was left as it is" in told[-1]
