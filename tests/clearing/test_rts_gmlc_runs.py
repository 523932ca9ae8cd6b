"""The closed loop on RTS-GMLC, against Prescient; see docs/validation.md."""

import shutil
from importlib.resources import files

import pandas as pd
import pytest

import cosim

pytestmark = pytest.mark.filterwarnings("ignore::cosim.InputWarning")

PRESCIENT_COSTS = [1_880_940, 2_106_384, 1_978_672]  # 10 to 12 July 2020


def as_prescient_sees_it(folder):
    """The data with no store or solar thermal plant, and only wind off its forecast."""
    data = files("dispatches_data.packages.rts_gmlc")
    source = shutil.copytree(str(data), folder, copy_function=shutil.copyfile) / "SourceData"
    for name, unit in (
        ("gen", "GEN UID"),
        ("storage", "GEN UID"),
        ("timeseries_pointers", "Object"),
    ):
        rows = pd.read_csv(source / f"{name}.csv", dtype=str, keep_default_na=False)
        rows = rows[~rows[unit].str.contains("STORAGE|CSP")]
        if "Simulation" in rows:
            rows = rows[(rows.Simulation == "DAY_AHEAD") | rows[unit].str.contains("WIND")]
        rows.to_csv(source / f"{name}.csv", index=False)
    return source


@pytest.mark.parametrize("days", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_on_prescients_terms_july_costs_the_same_within_the_gap(tmp_path, days):
    terms = {
        "grid.path": as_prescient_sees_it(tmp_path / "data"),
        "market.quick_starts": False,
        "market.dispatch_lookahead_hours": 0,
    }
    dispatch = cosim.run("rts-gmlc", tmp_path / "run", {"days": days, **terms}).table("dispatch")
    daily = dispatch.groupby(dispatch.time.dt.date).cost.sum()
    assert list(daily) == pytest.approx(PRESCIENT_COSTS[:days], rel=0.01)


@pytest.mark.parametrize(
    ("start", "days"),
    [("2020-07-10", 1), pytest.param("2020-01-27", 7, marks=pytest.mark.slow)],
)
def test_the_data_as_shipped_runs_with_no_failed_solve_or_shed_load(tmp_path, start, days):
    run = cosim.run("rts-gmlc", tmp_path, {"start": start, "days": days})
    assert (run.summary.status[0], run.summary.shed_mwh[0]) == ("ok", 0)
    assert len(run.table("solves")) == days * 25
