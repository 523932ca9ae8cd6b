"""`cosim reproduce`, from end to end."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

import cosim
from cosim.cli import main
from cosim.studies import STUDIES, Reproduction
from cosim.studies.combined_market import schemes
from cosim.studies.rows import Row, Verdict

KEYS = ["study", "claim", "published", "ours", "verdict", "note"]
COARSE = {
    "market.cost_segments": 1,
    "market.lookahead_hours": 0,
    "market.dispatch_lookahead_hours": 0,
    "market.quick_starts": False,
    "forecast.scenarios": 5,
    "solver.gap": 0.5,
}
# A study of one small run, for what does not depend on the study.
TINY = """
from cosim.studies import STUDIES, Reproduction
from cosim.studies.rows import Row, Verdict

def rows(bench):
    keys = {"members": 2, "days": 1, "grid.builtin": "pjm5", "market.dispatch_lookahead_hours": 0}
    load = bench.measure("a", "ten-unit", keys, lambda run: run.summary.load_mwh.sum())
    return [Row("Load", "1", f"{load:.0f}", Verdict.NOT_REPRODUCED)]

STUDIES.clear()
STUDIES["tiny"] = Reproduction("", "")
Reproduction.rows = lambda study, bench: rows(bench)

from cosim.cli import main
main()
"""


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Where temporary folders go."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def command(monkeypatch, capsys, scratch):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["cosim", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code, *capsys.readouterr()

    return call


def test_the_smallest_form(command, monkeypatch, tmp_path):
    monkeypatch.setattr(schemes, "SOLVING", COARSE)
    monkeypatch.setattr(schemes, "QUICK", replace(schemes.QUICK, members=1, sweep_members=1))
    code, out, err = command("reproduce", "combined-market", "--quick", "--json", "--out", tmp_path)
    assert code == 0, err
    rows = json.loads(out)
    assert all(list(row) == KEYS for row in rows)
    assert {row["verdict"] for row in rows} == {"reproduced", "not reproduced", "not comparable"}
    assert all("Quick run" in row["note"] for row in rows if row["verdict"] != "reproduced")
    assert err.count("market.cost_segments") == 1

    runs = {name: cosim.load_run(tmp_path / "combined-market" / name) for name in ("S1", "S3")}
    farms = json.loads((runs["S3"].path / "systems.json").read_text())[0]["variable"]
    for name, beyond_load_mw in (("S1", 0), ("S3", 0.1 * sum(farm["max_mw"] for farm in farms))):
        up = runs[name].table("requirements").query("product == 'up'").day_ahead_requirement_mw
        load = runs[name].table("buses").load_mw
        assert up.to_numpy() == pytest.approx(0.1 * load.to_numpy() + beyond_load_mw)
    wind_mwh = [run.summary.wind_available_mwh[0] for run in runs.values()]
    swept = cosim.load_run(tmp_path / "combined-market" / "S2-wind-10")
    assert wind_mwh == pytest.approx([2 * swept.summary.wind_available_mwh[0]] * 2)

    code, _, err = command("reproduce", "combined-market", "--quick", "--out", tmp_path)
    assert (code, "already holds a run" in err) == (2, True)


def test_all_studies_share_one_table_and_leave_nothing(command, monkeypatch, scratch):
    row = Row("[b]Cheaper", "lower", "+2 ± 1", Verdict.NOT_REPRODUCED, "Resolved the other way.")
    for name in list(STUDIES):
        monkeypatch.delitem(STUDIES, name)
    for name in ("one", "two"):
        monkeypatch.setitem(STUDIES, name, Reproduction(name, ""))
    monkeypatch.setattr(Reproduction, "rows", lambda study, bench: [row])
    code, out, _ = command("reproduce")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    assert lines.count("study claim published ours verdict") == 1
    assert {f"{n} [b]Cheaper lower +2 ± 1 not reproduced" for n in STUDIES} <= {*lines}
    assert not list(scratch.iterdir())


def test_a_member_that_fails_the_audit_gives_no_table(command, monkeypatch, scratch):
    monkeypatch.setattr(schemes, "SOLVING", COARSE)
    monkeypatch.setattr(schemes, "QUICK", replace(schemes.QUICK, members=1, days=0))
    monkeypatch.setattr("cosim.experiment.member.audit_member", lambda *_: ["money is missing"])
    code, out, err = command("reproduce", "combined-market", "--quick")
    (kept,) = scratch.glob("*/combined-market/S1")
    assert (code, out) == (1, "")
    assert str(kept) in err
    assert "member 0: audit_failed: money is missing" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["combined"], "there is no study 'combined'; did you mean 'combined-market'?"),
        (["--workers=0"], "it must be at least 1"),
        (["--resume"], "need --out"),
    ],
)
def test_bad_input(command, scratch, arguments, message):
    code, out, err = command("reproduce", *arguments)
    assert (code, out) == (2, "")
    assert message in err
    assert not list(scratch.iterdir())


def test_the_studies_are_listed(command):
    assert "combined-market" in command("list")[1].split("Studies")[1].split("Choices")[0]


@pytest.mark.slow
def test_ranks_share_a_folder_and_the_first_prints(scratch):
    folders = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    if (mpiexec := shutil.which("mpiexec", path=folders)) is None:
        pytest.skip("no mpiexec; install the mpi extra")
    done = subprocess.run(
        [mpiexec, "-n", "2", sys.executable, "-c", TINY, "reproduce", "--json"],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == 0, done.stderr
    assert [row["ours"] for row in json.loads(done.stdout)] == ["48000"]
    assert done.stderr.count("on 2 MPI ranks") == 1
    assert not list(scratch.glob("cosim-*"))


@pytest.mark.slow
def test_the_manual_has_the_verdicts_of_a_full_run(command):
    code, out, err = command("reproduce", "combined-market", "--json", "--workers=2")
    assert code == 0, err
    manual = (Path(__file__).parents[2] / "docs" / "reproductions.md").read_text(encoding="utf-8")
    table = manual.split("## combined-market")[1].split("| claim |")[1].split("\n\n")[0]
    bids, *claims = (re.search(r"\| \**([a-z ]+)[^|]*\|$", x)[1] for x in table.splitlines()[2:])
    found = [row["verdict"] for row in json.loads(out) if row["verdict"] != "not comparable"]
    assert found == [verdict.strip() for verdict in [bids] * 4 + claims]
