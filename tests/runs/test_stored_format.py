"""Stored runs keep opening. Never write a `format_` folder again: add one beside them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from small_grids import write_grid

import cosim
from cosim.experiment.description import describe_study
from cosim.experiment.study import load_study
from cosim.results.tables import SCHEMAS

FORMAT_1 = Path(__file__).resolve().parent / "format_1"
TABLES = sorted(path.stem for path in FORMAT_1.glob("*.parquet"))
TINY = {
    "buses": "bus\nhill\ncity",
    "branches": "branch,from_bus,to_bus,reactance_pu,limit_mw\nline,hill,city,0.1,105",
    "thermal": """unit,bus,min_mw,max_mw,no_load_cost_per_h,cost_per_mwh,hot_start_cost
        coal,hill,20,100,100,20,300
        gas,city,10,150,50,50,100""",
    "renewables": "unit,bus,kind,max_mw\nfarm,hill,wind,80",
    "storage": "unit,bus,discharge_mw,energy_mwh\nbattery,city,10,20",
    "loads": "bus,mw\ncity,130",
    "reserves": "product,direction,mw,response_min\nspin,up,10,10",
}
KEYS = {"members": 2, "forecast.scenarios": 3}
KEYS |= {"market.lookahead_hours": 1, "market.dispatch_lookahead_hours": 1}

# A finished run of one member. `format_2_parts` is what an interrupted resume to three added: a
# journal of the second, and the first day of the third.
FORMAT_2 = FORMAT_1.with_name("format_2")
STEADY = TINY | {
    "renewables": "unit,bus,kind,max_mw,profile\nfarm,hill,wind,80,wind",
    "profiles": "hour,wind\n" + "\n".join(f"{h + 1},{h % 4 / 4}" for h in range(24)),
    "forecasts": "hour,wind\n" + "\n".join(f"{h + 1},0.5" for h in range(24)),
}
KEYS_2 = KEYS | {"days": 2, "members": 3, "output.messages": True, "output.report": False}
KEYS_2 |= {"forecast.scenarios": 1, "thermal.unit.gas.strategy": "learner"}


def resumable(stored, scenario, **changes):
    """A copy. Its grid was written anew, and other versions of the libraries may be installed."""
    folder = shutil.copytree(stored, Path("run"))
    manifest = json.loads((folder / "manifest.json").read_text())
    now = describe_study(load_study(scenario, {}))
    own = {"grid-cosim": manifest["versions"]["grid-cosim"]}
    manifest |= {"inputs": now["inputs"], "versions": now["versions"] | own}
    (folder / "manifest.json").write_text(json.dumps(manifest | changes))
    return folder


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


def test_format_1_gains_the_later_tables():
    run = cosim.load_run(FORMAT_1)
    agents = run.table("agents", member=0).set_index("agent")
    assert list(agents.index) == ["coal", "gas", "farm", "battery", "load:1", "ISO"]
    assert agents.revenue["farm"] == pytest.approx(run.summary.wind_revenue[0], rel=1e-12)
    assert agents.cost.sum() == pytest.approx(run.summary.total_cost[0], rel=1e-12)
    assert run.table("offers").empty
    for name, schema in SCHEMAS.items():
        assert list(run.table(name).columns) == schema.names


@pytest.mark.parametrize("finished", [True, False])
def test_format_1_resumes(command, finished):
    scenario = write_grid(Path("tiny"), TINY)
    folder = resumable(FORMAT_1, scenario, finished=finished)
    if not finished:
        part = folder / "parts" / "0-0"
        part.mkdir(parents=True)
        for name in TABLES:
            (folder / f"{name}.parquet").rename(part / f"{name}.parquet")
        (part / "summary.json").write_text(cosim.load_run(FORMAT_1).summary.iloc[0].to_json())
        (folder / "summary.csv").unlink()

    with pytest.raises(cosim.InputError, match="pricing was 'fixed', and is now 'relaxed'"):
        cosim.run(scenario, folder, KEYS | {"market.pricing": "relaxed"}, resume=True)
    run, old = cosim.run(scenario, folder, KEYS, resume=True), cosim.load_run(FORMAT_1)
    assert (run.manifest["format_version"], command("audit", folder).code) == (2, 0)
    assert run.summary.notna().all(axis=None)
    pd.testing.assert_frame_equal(run.summary[old.summary.columns][:1], old.summary, rtol=1e-12)
    for name in SCHEMAS:
        pd.testing.assert_frame_equal(run.table(name, member=0), old.table(name), check_exact=True)


def test_format_1_resumes_a_bundled_scenario_as_it_stood():
    folder = resumable(FORMAT_1, write_grid(Path("tiny"), TINY))
    keys = KEYS | {"days": 1, "grid.path": "tiny", "output.report": False}
    for members in (1, 2):  # the second time, the folder is of format 2
        with pytest.warns(cosim.InputWarning, match="resumed as it stood when this run began"):
            run = cosim.run("ten-unit", folder, keys | {"members": members}, resume=True)
    assert list(run.summary.reserve_offer_cost) == [0, 0]


def test_format_2_loads_audits_and_exports(command):
    run = cosim.load_run(FORMAT_2)
    assert run.summary.load_mwh[0] == 48 * 130
    assert run.summary.wind_available_mwh[0] == 48 * 80 * 0.375
    assert run.table("dispatch").cost.sum() == pytest.approx(run.summary.total_cost[0], rel=1e-12)
    assert command("audit", FORMAT_2).code == command("export", FORMAT_2, "--to", "csv").code == 0
    for path in FORMAT_2.glob("*.parquet"):
        assert len(pd.read_csv(f"csv/{path.stem}.csv")) == len(pd.read_parquet(path)) > 0


@pytest.mark.filterwarnings("ignore::cosim.InputWarning")
def test_format_2_resumes_from_its_tables_its_journal_and_its_checkpoint(solves):
    scenario = write_grid(Path("tiny"), STEADY)
    folder = resumable(FORMAT_2, scenario, finished=False)
    shutil.copytree(FORMAT_2.with_name("format_2_parts"), folder / "parts")
    cosim.run(scenario, folder, KEYS_2, resume=True)
    assert solves == list(range(24, 48))
    unbroken = cosim.run(scenario, "unbroken", KEYS_2)
    pd.testing.assert_frame_equal(cosim.load_run(folder).summary, unbroken.summary, rtol=1e-9)
