"""Resuming, overwriting, and members that fail."""

import json
import shutil
from pathlib import Path

import highspy
import pytest

import cosim
from cosim.engine import simulation
from cosim.experiment import member

ONE = {"members": 1, "compare": {}}
SET_ONE = ("--set", "members=1", "--set", "compare={}")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_resume_retries_failed_members_and_adds_new_ones(
    study, command, monkeypatch, assert_as_reference
):
    def faulty(system, scenario, case, number, *others, **named):
        if (case, number) == ("market.commitment=deterministic", 0):
            raise KeyError("a bug")
        return simulation.Simulation(system, scenario, case, number, *others, **named)

    with monkeypatch.context() as patch:
        patch.setattr(member, "Simulation", faulty)
        with pytest.raises(cosim.RunError, match="member 0: failed: KeyError: 'a bug'"):
            cosim.run(study, "run", {"members": 2})
    summary = cosim.load_run("run").summary
    assert list(summary.status) == ["failed", "ok", "ok", "ok"]
    assert summary.error[0].startswith("Traceback")
    assert 'raise KeyError("a bug")' in Path("run/failures/0-0.txt").read_text()

    code, _, err = command("run", study, "--out", "run", "--resume")
    assert code == 0
    assert "72 hours to simulate" in err
    assert_as_reference("run")
    assert not Path("run/failures").exists()


def test_a_failed_member_is_recorded_and_the_others_finish(study, command):
    limits = "compare.solver.options.simplex_iteration_limit=[0, 99999]"
    code, out, err = command("run", study, "--out", "run", *SET_ONE, "--set", limits)
    assert code == 1
    assert "1 of 2 member runs passed" in out
    assert "limit=0, member 0: failed: day-ahead clearing of 2020-07-10 00:00" in err
    assert "Traceback" not in err
    run = cosim.load_run("run")
    assert list(run.summary.status) == ["failed", "ok"]
    assert list(run.summary.total_cost.isna()) == [True, False]
    assert set(run.table("dispatch").case) == {run.summary.case[1]}
    assert command("audit", "run").code == 1

    assert f"(in full in {Path('run/failures/0-0.txt')})" in err
    assert "in _day_ahead" in Path("run/failures/0-0.txt").read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("run/failures/0-0.mps")
    highs.run()
    # The other case solved this model, with the branch limits that its search added.
    assert 0.5 < highs.getObjectiveValue() / run.table("solves").objective[0] <= 1


def test_a_member_that_fails_the_audit_keeps_its_rows(study, monkeypatch):
    summarise = member.summarise

    def overstated(case, number, tables, rules):
        return summarise(
            case, number, {**tables, "buses": tables["buses"].assign(shed_mw=1)}, rules
        )

    monkeypatch.setattr(member, "summarise", overstated)
    with pytest.raises(cosim.RunError, match=r"audit_failed: .*shed"):
        cosim.run(study, "run", ONE)
    assert cosim.load_run("run").table("buses").time.nunique() == 24


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("seed=2", "seed was 1, and is now 2"),
        ("market.price_cap=900", "market.price_cap was 10000.0, and is now 900.0"),
        ("members=2", "members was 3, and is now 2"),
        ("compare={}", "the cases were ['market.commitment=deterministic', "),
    ],
)
def test_resume_names_a_changed_key(study, stored, command, change, cause):
    before = contents(stored)
    code, _, err = command("run", study, "--out", stored, "--resume", "--set", change)
    assert code == 2
    assert err.startswith(f"error: {stored}: cannot resume, as {cause}")
    assert err.count("\n") == 1
    assert contents(stored) == before


def test_an_unfinished_run_can_be_closed_with_the_members_that_it_has(
    study, stored, monkeypatch, assert_as_reference
):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(member, "Simulation", interrupt)
        with pytest.raises(KeyboardInterrupt):
            cosim.run(study, stored, {"members": 5_000}, resume=True)
    cosim.run(study, stored, resume=True)
    assert_as_reference(stored)


def test_resume_takes_a_moved_grid_but_not_an_edited_one(study, stored, assert_as_reference):
    moved = shutil.copytree(study.parent, Path("moved")) / study.name
    cosim.run(moved, stored, resume=True)
    assert_as_reference(stored)
    with Path("moved/loads.csv").open("a") as file:
        file.write("\n")
    with pytest.raises(cosim.InputError, match=r"the grid's file loads\.csv has changed"):
        cosim.run(moved, stored, resume=True)


def test_resume_names_a_changed_package(study, stored):
    manifest = json.loads((stored / "manifest.json").read_text())
    manifest["versions"]["highspy"] = "0.1"
    (stored / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(cosim.InputError, match=r"the version of highspy was 0\.1, and is now"):
        cosim.run(study, stored, resume=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [((), "already holds a run"), (("--resume", "--overwrite"), "not both")],
)
def test_a_run_is_not_overwritten_unasked(study, stored, command, options, message):
    before = contents(stored)
    code, _, err = command("run", study, "--out", stored, *options)
    assert code == 2
    assert message in err
    assert contents(stored) == before


def test_overwrite_replaces_the_run_and_keeps_other_files(study, stored, command):
    (stored / "plots").mkdir()
    mine = [stored / "notes.txt", stored / "mine.parquet", stored / "plots" / "cost.svg"]
    for path in mine:
        path.write_text("mine")
    assert command("run", study, "--out", stored, "--overwrite", *SET_ONE).code == 0
    assert set(cosim.load_run(stored).table("dispatch").case) == {"base"}
    assert [path.read_text() for path in mine] == ["mine"] * 3


@pytest.mark.parametrize("name", ["manifest.json", "summary.csv", "parts/list.txt"])
def test_overwrite_spares_files_that_only_have_a_runs_names(study, command, name):
    path = Path("mine", name)
    path.parent.mkdir(parents=True)
    path.write_text('{"name": "mine"}')
    code, _, err = command("run", study, "--out", "mine", "--overwrite")
    assert code == 2
    assert f"not a run folder, and a run would replace its {Path(name).parts[0]}" in err
    assert contents("mine") == {path: b'{"name": "mine"}'}


def test_a_second_run_into_a_folder_in_use_is_refused(study, python, monkeypatch):
    summarise, second = member.summarise, []

    def meanwhile(*arguments):
        second.append(python("-m", "cosim", "run", study, "--out", "run", "--overwrite"))
        return summarise(*arguments)

    monkeypatch.setattr(member, "summarise", meanwhile)
    assert len(cosim.run(study, "run", ONE).summary) == 1
    ((code, _, err),) = second
    assert code == 2
    assert err.startswith("error: run: in use by another run")


def test_a_report_is_replaced_only_if_a_run_wrote_it(study, stored):
    keys, report = {"output.report": True}, stored / "report.html"
    cosim.run(study, stored, keys, resume=True)
    assert "market.commitment=perfect" in report.read_text(encoding="utf-8")
    cosim.run(study, stored, resume=True)
    assert not report.exists()
    report.write_text("mine")
    with pytest.warns(cosim.InputWarning, match="no report was written") as caught:
        cosim.run(study, stored, keys, resume=True)
    assert (report.read_text(), caught[-1].filename) == ("mine", __file__)
