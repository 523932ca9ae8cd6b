"""Stored runs keep opening. Never write `format_1` again: add a folder beside it."""

from pathlib import Path

import pandas as pd
import pytest

import cosim

FORMAT_1 = Path(__file__).resolve().parent / "format_1"
TABLES = sorted(path.stem for path in FORMAT_1.glob("*.parquet"))


def test_format_1_loads():
    run = cosim.load_run(FORMAT_1)
    assert list(run.summary.status) == ["ok"]
    assert run.summary.load_mwh[0] == 24 * 130
    dispatch = run.table("dispatch", case="base", member=0)
    assert list(dispatch.unit.unique()) == ["coal", "gas", "farm", "battery"]
    assert list(dispatch.time.unique()) == list(pd.date_range("2020-07-10", periods=24, freq="h"))
    assert dispatch.cost.sum() == pytest.approx(run.summary.total_cost[0], rel=1e-12)


def test_format_1_passes_the_audit(command):
    assert command("audit", FORMAT_1) == (0, f"{FORMAT_1}: passed; 1 member run checked\n", "")


def test_format_1_exports(command):
    assert command("export", FORMAT_1, "--to", "csv").code == 0
    assert len(TABLES) == 8
    for name in ("summary", *TABLES):
        assert len(pd.read_csv(f"csv/{name}.csv")) == len(cosim.load_run(FORMAT_1).table(name)) > 0
