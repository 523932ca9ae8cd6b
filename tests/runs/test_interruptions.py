"""Whatever stops a run, a resume gives the tables of an unbroken one."""

import os
import random
import signal
import subprocess
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest
from runs.tools import assert_same_tables, python_line

import cosim
from cosim.results import atomic, folder, journal, records
from cosim.results.files import read_manifest
from cosim.results.tables import SCHEMAS

# The study's gas unit is a learner.
DAYS = {"days": 4, "members": 2, "load.forecast_error": 0.03}
DAYS |= {"outages.random": "true", "outages.mttf_h": 60, "outages.mttr_h": 5}
SET_DAYS = [f"--set={key}={value}" for key, value in DAYS.items()]
DAYS["outages.random"] = True
ONE = {"members": 1, "compare": {}, "days": 3}
CLOSED = 999_999  # a file descriptor on which fsync fails


@pytest.fixture(scope="module")
def unbroken(study, tmp_path_factory):
    return cosim.run(study, tmp_path_factory.mktemp("unbroken"), DAYS)


def stored_bytes():
    with suppress(FileNotFoundError):
        return sum(path.stat().st_size for path in Path("run/parts").glob("*"))


def stop_at_random(study, rng, how, ranks=None, workers=1):
    """Resume the run, and signal it a random time after it has stored something more."""
    before = stored_bytes()
    arguments = ["-m", "cosim", "run", study, "--out=run", "--resume", f"--workers={workers}"]
    with subprocess.Popen(
        python_line([*arguments, *SET_DAYS], ranks),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while process.poll() is None and stored_bytes() == before:
            time.sleep(0.005)
        time.sleep(rng.uniform(0, 0.15))
        with suppress(ProcessLookupError):
            os.killpg(process.pid, how)
        output, _ = process.communicate(timeout=240)  # the pipe closes when every process has gone
    assert "error:" not in output
    return not read_manifest(Path("run"))["finished"]


def test_runs_stopped_at_random_moments_resume_to_the_same_tables(study, unbroken, command):
    rng = random.Random()
    assert stop_at_random(study, rng, signal.SIGKILL, ranks=2)
    with pytest.raises(cosim.InputError, match="has not finished; go on with --resume"):
        cosim.load_run("run")
    stop_at_random(study, rng, signal.SIGINT)
    stop_at_random(study, rng, signal.SIGTERM, ranks=3)
    assert command("run", study, "--out=run", "--resume", *SET_DAYS).code == 0
    assert_same_tables(unbroken, "run")
    left = {path.name for path in Path("run").iterdir()} - {f"{name}.parquet" for name in SCHEMAS}
    assert left == {"manifest.json", "systems.json", "summary.csv", ".lock"}


@pytest.mark.slow
@pytest.mark.parametrize("repeat", range(3))
def test_runs_stopped_again_and_again(study, unbroken, command, repeat):
    rng = random.Random()
    signals = [signal.SIGKILL, signal.SIGTERM, signal.SIGINT]
    teams = [{}, {"workers": 2}, {"ranks": 2}, {"ranks": 3}]
    for _ in range(12):
        if not stop_at_random(study, rng, rng.choice(signals), **rng.choice(teams)):
            break
    assert command("run", study, "--out=run", "--resume", *SET_DAYS).code == 0
    assert_same_tables(unbroken, "run")


FULL_DISK_SCRIPT = """
import resource, signal
from cosim.cli import main
from cosim.experiment import runner

def load_then_fill_the_disk(*arguments, load=runner.load_study):
    study = load(*arguments)
    if runner.launched_as()[0] == 1:
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    return study

runner.load_study = load_then_fill_the_disk
main()
"""


def test_a_full_disk_on_one_rank_ends_the_run_and_blames_no_member(study, unbroken, python):
    code, _, err = python("-c", FULL_DISK_SCRIPT, "run", study, "--out=run", *SET_DAYS, ranks=2)
    assert code == 1
    assert err.count("run: cannot be written: File too large. What was stored is kept") == 1
    assert "Traceback" not in err
    assert not Path("run/failures").exists()
    assert_same_tables(unbroken, cosim.run(study, "run", DAYS, resume=True).path)


def test_a_close_cut_short_at_any_step_can_be_done_again(study, reference, monkeypatch):
    """Two members are already joined when a third is added, so the old tables are a source."""
    cosim.run(study, "run", {"members": 2})
    finish, sync = folder.RunFolder.finish, os.fsync

    def failing_at(step):
        def broken(self, manifest):
            steps = count()
            with monkeypatch.context() as patch:
                patch.setattr(
                    atomic.os, "fsync", lambda fd: sync(CLOSED if next(steps) == step else fd)
                )
                finish(self, manifest)

        return broken

    for step in range(len(SCHEMAS) + 2):  # each table, the summary and the manifest
        monkeypatch.setattr(folder.RunFolder, "finish", failing_at(step))
        with pytest.raises(cosim.RunError, match="go on with --resume"):
            cosim.run(study, "run", resume=True)
        assert not list(Path("run").glob(".*.draft"))
    monkeypatch.setattr(folder.RunFolder, "finish", finish)
    assert_same_tables(reference, cosim.run(study, "run", resume=True).path)


def interrupt_before_storing(study, keys, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(journal.Journal, "store", lambda *_: signal.default_int_handler(2, None))
        with pytest.raises(KeyboardInterrupt):
            cosim.run(study, "run", keys)


def test_finished_days_are_not_solved_again(study, solves, monkeypatch):
    reference = cosim.run(study, "reference", ONE)
    interrupt_before_storing(study, ONE, monkeypatch)
    solves.clear()
    cosim.run(study, "run", ONE, resume=True)
    assert solves == list(range(48, 72))
    assert_same_tables(reference, "run")


FICKLE = """
import os
from dataclasses import replace

class Fickle:
    def offer(self, view):
        extra = float(os.environ["EXTRA"]) * (view.day > 1)
        return replace(view.at_cost, minimum_cost=view.at_cost.minimum_cost + extra)
"""


def test_a_plugin_that_bids_otherwise_is_not_given_the_old_clearing(study, solves, monkeypatch):
    Path("fickle.py").write_text(FICKLE)
    keys = ONE | {"thermal.unit.coal.strategy": "fickle.py:Fickle"}
    monkeypatch.setenv("EXTRA", "0")
    interrupt_before_storing(study, keys, monkeypatch)
    monkeypatch.setenv("EXTRA", "5000")
    solves.clear()
    cosim.run(study, "run", keys, resume=True)
    assert solves == [48, *range(36, 72)]  # from the gate of the third day
    assert_same_tables(cosim.run(study, "reference", keys), "run")


def test_a_record_torn_or_damaged_at_any_byte_does_not_count():
    path = Path("records")
    first_end = records.write_record(path, 0, {"a": 1}, b"one")
    records.write_record(path, first_end, {"b": 2}, b"two")
    whole = path.read_bytes()
    assert [record[:2] for record in records.read_records(path)] == [
        ({"a": 1}, b"one"),
        ({"b": 2}, b"two"),
    ]
    for at in range(first_end, len(whole)):
        flipped = whole[:at] + bytes([whole[at] ^ 0x80]) + whole[at + 1 :]
        for damaged in (whole[:at], whole[:at] + bytes(99), flipped):
            path.write_bytes(damaged)
            assert [record.body for record in records.read_records(path)] == [b"one"]
