"""Stored runs keep opening. Never write a `format_` folder again: add one beside them."""

import json
import os
import shutil
from itertools import count, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from small_grids import write_grid

import cosim
from cosim.bundled import bundled_folder
from cosim.experiment import runner, scenario_file
from cosim.experiment.description import describe_study
from cosim.experiment.study import load_study
from cosim.results.files import FORMAT_VERSION, read_manifest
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

# `cosim run demo`, killed before its first member.
FORMAT_2_DEMO = FORMAT_1.with_name("format_2_demo")

# A finished day of STEADY, committed on scenarios and cleared in two stages. Coal is out from
# 04:00 to 07:00, and units are committed again at 06:00. It logged no messages.
FORMAT_3 = FORMAT_1.with_name("format_3")

# A finished day of STEADY with its line doubled, under N-1 and with the AC check.
FORMAT_4 = FORMAT_1.with_name("format_4")

# Each finished run of an earlier format, with the grid and keys that made it.
MADE = {FORMAT_1: (TINY, KEYS | {"members": 1}), FORMAT_2: (STEADY, KEYS_2 | {"members": 1})}
each_format = pytest.mark.parametrize("old", MADE, ids=lambda path: path.name)
quiet = pytest.mark.filterwarnings("ignore::cosim.InputWarning")


def resumable(stored, scenario, **changes):
    """A copy. Its grid was written anew, and other versions of the libraries may be installed."""
    folder = shutil.copytree(stored, Path("run"))
    manifest = json.loads((folder / "manifest.json").read_text())
    now = describe_study(load_study(scenario, {}))
    own = {"grid-cosim": manifest["versions"]["grid-cosim"]}
    manifest |= {"inputs": now["inputs"], "versions": now["versions"] | own}
    (folder / "manifest.json").write_text(json.dumps(manifest | changes))
    return folder


def ready(old):
    """The scenario, folder and keys with which to resume a copy."""
    grid, keys = MADE[old]
    scenario = write_grid(Path("tiny"), grid)
    return scenario, resumable(old, scenario), keys | {"output.report": False}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


def lasting(run, name):
    """The kinds and bodies of messages may change, and one kind came after format 2.

    So may the bound with which a release proves a commitment to be within the gap.
    """
    table = run.table(name).drop(columns=["seconds", "body"], errors="ignore")
    if name == "summary":
        return table.assign(widest_gap=table.widest_gap <= 0.01)
    if name == "solves":
        return table.assign(gap=table.gap <= np.where(table.problem == "real_time", 0.001, 0.01))
    if name == "messages":
        return table[table.kind != "WeatherMembers"].reset_index(drop=True)
    return table


def assert_alike(run, unbroken, but=()):
    """To the solver's tolerance, as the stored members may come from another machine."""
    for name in {"summary", *SCHEMAS}.difference(but):
        found, expected = (lasting(r, name) for r in (run, unbroken))
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-6, obj=name)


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
    assert (run.manifest["format_version"], command("audit", folder).code) == (FORMAT_VERSION, 0)
    assert run.summary.notna().all(axis=None)
    pd.testing.assert_frame_equal(run.summary[old.summary.columns][:1], old.summary, rtol=1e-12)
    for name in SCHEMAS:
        pd.testing.assert_frame_equal(run.table(name, member=0), old.table(name), check_exact=True)


def test_format_1_resumes_a_bundled_scenario_as_it_stood():
    folder = resumable(FORMAT_1, write_grid(Path("tiny"), TINY))
    keys = KEYS | {"days": 1, "grid.path": "tiny", "output.report": False}
    for members in (1, 2):  # the second time, the folder is of today's format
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


@quiet
def test_format_2_resumes_from_its_tables_its_journal_and_its_checkpoint(solves):
    scenario = write_grid(Path("tiny"), STEADY)
    folder = resumable(FORMAT_2, scenario, finished=False)
    shutil.copytree(FORMAT_2.with_name("format_2_parts"), folder / "parts")
    cosim.run(scenario, folder, KEYS_2, resume=True)
    assert solves == list(range(24, 48))
    assert_alike(cosim.load_run(folder), cosim.run(scenario, "unbroken", KEYS_2))


def test_format_3_loads():
    run = cosim.load_run(FORMAT_3)
    assert (run.manifest["format_version"], list(run.summary.status)) == (3, ["ok"])
    assert run.summary.load_mwh[0] == 24 * 130
    assert run.table("dispatch").cost.sum() == pytest.approx(run.summary.total_cost[0], rel=1e-12)
    changes = run.table("recommitments", case="base", member=0)[["time", "unit", "on"]]
    assert changes.to_numpy().tolist() == [[pd.Timestamp("2020-07-10 06:00"), "coal", 0]]
    foretold = run.table("predictions").pivot(index="time", columns="quantity", values="mean")
    assert foretold.shape == (24, 5)
    # The full line carries 105 MW from coal at 20 $/MWh to gas at 50.
    assert foretold.iso_balance.iloc[0] == pytest.approx(105 * (50 - 20))


def test_format_3_passes_the_audit(command):
    assert command("audit", FORMAT_3) == (0, f"{FORMAT_3}: passed; 1 member run checked\n", "")


def test_format_3_exports(command):
    assert command("export", FORMAT_3, "--to", "csv").code == 0
    stored = {path.stem: len(pd.read_parquet(path)) for path in FORMAT_3.glob("*.parquet")}
    assert {name: len(pd.read_csv(f"csv/{name}.csv")) for name in stored} == stored
    assert (stored["recommitments"], stored["predictions"]) == (1, 24 * 5)


def test_format_3_compares_and_reports(command):
    folder, answer = shutil.copytree(FORMAT_3, Path("run")), "cost is 78,400 $"
    assert answer in command("compare", folder).out
    assert command("report", folder).code == 0
    assert answer in (folder / "report.html").read_text(encoding="utf-8")


def test_format_4_loads_and_gives_an_hour_to_pandapower():
    run = cosim.load_run(FORMAT_4)
    assert (run.manifest["format_version"], list(run.summary.status)) == (4, ["ok"])
    assert set(run.table("contingencies").flow_mw.round(6)) == {105}  # what one line may carry
    flows = run.table("ac_flows")
    assert (flows.from_mw + flows.to_mw).sum() == pytest.approx(run.summary.ac_losses_mwh[0])
    assert len(run.table("ac_buses")) == 2 * len(run.table("ac_hours")) == 48
    assert list(cosim.to_pandapower(run, "2020-07-10T12:00").load.p_mw) == [0, 130]


@each_format
@pytest.mark.parametrize("name", ["recommitments", "predictions", "contingencies", "ac_hours"])
def test_a_later_table_reads_as_empty(old, name, reference, command):
    run, expected = cosim.load_run(old), reference.table(name).head(0)
    pd.testing.assert_frame_equal(run.table(name), expected)
    pd.testing.assert_frame_equal(run.table(name, case="base", member=0), expected)
    assert command("export", old, "--to", "csv").code == 0
    assert Path(f"csv/{name}.csv").read_text().splitlines() == [",".join(expected.columns)]


@pytest.mark.parametrize("old", [*MADE, FORMAT_3, FORMAT_4], ids=lambda path: path.name)
def test_reading_changes_nothing(old, command):
    folder = shutil.copytree(old, Path("run"))
    for line in (["audit"], ["compare"], ["export", "--to", "csv"], ["report"]):
        assert command(line[0], folder, *line[1:]).code == 0, line
    (folder / "report.html").unlink()
    assert contents(folder) == contents(old)


@pytest.mark.parametrize(
    ("old", "name"),
    [(FORMAT_2, "messages"), *product([FORMAT_3, None], ["recommitments", "predictions"])],
)
def test_a_table_of_the_runs_own_format_must_be_there(old, name, reference, command):
    folder = shutil.copytree(old or reference.path, Path("run"))
    (folder / f"{name}.parquet").unlink()
    cause = f"{name}.parquet: cannot be read"
    with pytest.raises(cosim.InputError, match=cause):
        cosim.load_run(folder).table(name)
    assert cause in command("audit", folder).err
    assert cause in command("export", folder, "--to", "csv").err


@quiet
@each_format
def test_a_finished_run_gains_members_and_todays_format(old, command):
    scenario, folder, keys = ready(old)
    run = cosim.run(scenario, folder, keys | {"members": 2}, resume=True)
    formats = run.manifest["first_format_version"], run.manifest["format_version"]
    assert formats == (read_manifest(old)["format_version"], FORMAT_VERSION)
    assert command("audit", folder).code == 0
    unbroken = cosim.run(scenario, "unbroken", keys | {"members": 2})
    assert contents(folder).keys() == contents(unbroken.path).keys()
    assert_alike(run, unbroken, but=["offers"] if old == FORMAT_1 else [])  # it kept none


@quiet
@each_format
def test_an_upgrade_cut_short_at_any_write_loses_nothing(old, monkeypatch, solves):
    scenario, first, keys = ready(old)
    before, sync = cosim.load_run(old), os.fsync

    def assert_whole(folder):
        for name in SCHEMAS:
            found = cosim.load_run(folder).table(name)
            pd.testing.assert_frame_equal(found, before.table(name), check_exact=True, obj=name)

    def cut_short(folder, step):
        steps = count()
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", lambda fd: stop() if next(steps) == step else sync(fd))
            try:
                cosim.run(scenario, folder, keys, resume=True)
            except KeyboardInterrupt:
                return True
        return False

    for step in count():
        if not cut_short(folder := shutil.copytree(first, Path(f"cut-{step}")), step):
            break
        if read_manifest(folder)["format_version"] < FORMAT_VERSION:
            assert_whole(folder)
        cosim.run(scenario, folder, keys, resume=True)
        assert_whole(folder)
    assert step > len(SCHEMAS)
    assert solves == []


def stop(*_):
    raise KeyboardInterrupt


@quiet
@pytest.mark.parametrize("how", ["resume", "overwrite"])
@pytest.mark.parametrize("content", [b"notes", pd.DataFrame({"mean": [1.0]}).to_parquet()], ids=len)
def test_a_users_file_with_the_name_of_a_later_table_is_not_replaced(how, content):
    scenario, folder, keys = ready(FORMAT_2)
    (folder / "predictions.parquet").write_bytes(content)
    before = contents(folder)
    assert cosim.load_run(folder).table("predictions").empty
    with pytest.raises(cosim.InputError, match=r"predictions\.parquet: not of this run"):
        cosim.run(scenario, folder, keys, **{how: True})
    assert contents(folder) == before


@quiet
def test_a_run_of_an_earlier_release_resumes_and_says_so_but_not_one_of_a_later():
    scenario, folder, keys = ready(FORMAT_2)

    def resume_from(version):
        manifest = read_manifest(folder)
        manifest["versions"]["grid-cosim"] = version
        (folder / "manifest.json").write_text(json.dumps(manifest))
        return cosim.run(scenario, folder, keys, resume=True).manifest

    with pytest.warns(cosim.InputWarning, match=r"begun by cosim 0\.2\.0\."):
        resume_from("0.2.0")
    with pytest.warns(cosim.InputWarning, match=r"begun by cosim 0\.2\.0, 0\.3\.0\."):
        assert resume_from("0.3.0")["earlier_releases"] == ["0.2.0", "0.3.0"]
    with pytest.raises(cosim.InputError, match=r"the version of grid-cosim was 0\.10\.0"):
        resume_from("0.10.0")


@quiet
@pytest.mark.parametrize(
    ("table", "later"),
    [("wind.owner.acme", "exceedance"), ("wind.unit.farm", "exceedance"), ("reserves.spin", "mw")],
)
def test_a_key_that_came_later_within_a_named_table_is_unset(table, later):
    scenario = write_grid(Path("tiny"), TINY)
    keys = KEYS | {"members": 1, "output.report": False, "owners.acme": ["farm"]}
    keys |= {"wind.owner.acme.strategy": "expected", "wind.unit.farm.strategy": "expected"}
    keys |= {"reserves.spin.load_share": 0.05}
    manifest = cosim.run(scenario, "run", keys).manifest
    stored = manifest["cases"][0]["scenario"]
    for name in table.split("."):
        stored = stored[name]
    del stored[later]
    Path("run/manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(cosim.InputError, match=f"{table}.{later} was None, and is now 0.5"):
        cosim.run(scenario, "run", keys | {f"{table}.{later}": 0.5}, resume=True)
    assert list(cosim.run(scenario, "run", keys, resume=True).summary.status) == ["ok"]


@pytest.fixture
def another_demo(monkeypatch):
    """It has nothing in common with the first, and cannot be run on another grid."""
    folder = shutil.copytree(bundled_folder("scenarios"), Path("bundled").absolute())
    (folder / "demo.toml").write_text(
        'days = 5\nmembers = 2\ngrid.builtin = "two-unit"\nowners.acme = ["W*"]\n'
        "cases.low.market.price_cap = 900\ncases.high.market.price_cap = 2000\n"
    )
    monkeypatch.setattr(scenario_file, "bundled_folder", lambda _: folder)


@pytest.mark.usefixtures("another_demo")
def test_the_demo_of_format_2_resumes_as_it_stood(monkeypatch):
    folder = shutil.copytree(FORMAT_2_DEMO, Path("runs/demo"))
    manifest = read_manifest(folder)
    libraries = describe_study(load_study("ten-unit", {}))["versions"]
    manifest["versions"] = libraries | {"grid-cosim": "0.2.0"}
    (folder / "manifest.json").write_text(json.dumps(manifest))

    with monkeypatch.context() as patch:
        patch.setattr(runner, "run_member", stop)
        with (
            pytest.warns(cosim.InputWarning, match="as it stood"),
            pytest.raises(KeyboardInterrupt),
        ):
            cosim.run("demo", resume=True)
    now = read_manifest(folder)
    assert (now["format_version"], now["scenario"]["members"]) == (FORMAT_VERSION, 4)

    with pytest.warns(cosim.InputWarning, match="as it stood"):
        run = cosim.run("demo", overrides={"members": 1, "output.report": False}, resume=True)
    assert list(run.summary.case) == [case["name"] for case in manifest["cases"]]
    assert len(run.table("buses")) == 2 * 48


@pytest.mark.usefixtures("another_demo")
def test_the_demo_of_format_1_resumes_with_overrides_that_todays_would_refuse():
    folder = resumable(FORMAT_1, write_grid(Path("tiny"), TINY))
    keys = KEYS | {"days": 1, "grid.path": "tiny", "compare": {}, "output.report": False}
    with pytest.raises(cosim.InputError, match="no unit is named"):
        load_study("demo", keys)
    with pytest.warns(cosim.InputWarning, match="as it stood"):
        assert list(cosim.run("demo", folder, keys, resume=True).summary.status) == ["ok", "ok"]


@quiet
@pytest.mark.usefixtures("another_demo")
def test_a_demo_begun_today_resumes_as_todays(monkeypatch):
    monkeypatch.setattr(runner, "run_member", stop)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            cosim.run("demo", resume=True)
        assert [case["name"] for case in read_manifest(Path("runs/demo"))["cases"]] == [
            "low",
            "high",
        ]


@quiet
def test_a_run_of_format_3_resumes_on_a_grid_that_has_gained_ac_tables():
    """The bundled grids have gained them, and they change no result."""
    scenario, keys = write_grid(Path("tiny"), STEADY), KEYS_2 | {"days": 1, "members": 1}
    path = cosim.run(scenario, "run", keys).path / "manifest.json"
    write_grid(Path("tiny"), {"ac_branches": "branch,resistance_pu\nline,0.01"})
    with pytest.raises(cosim.InputError, match=r"ac_branches\.csv has changed"):
        cosim.run(scenario, "run", keys, resume=True)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 3}))
    assert len(cosim.run(scenario, "run", keys | {"members": 2}, resume=True).summary) == 2
