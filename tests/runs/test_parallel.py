"""Ranks and workers change no result, and no failure leaves a process waiting."""

import signal
from pathlib import Path

import pytest

from cosim.errors import RunError
from cosim.experiment.dealer import Dealer
from cosim.experiment.study import load_study
from cosim.experiment.team import LocalTeam


def test_the_reference_would_show_members_or_cases_mixed_up(reference):
    summary = reference.summary
    assert list(summary.status) == ["ok"] * 6
    assert summary.load_payment.nunique() == 6
    wind_mwh = summary.pivot(index="member", columns="case", values="wind_available_mwh")
    assert list(wind_mwh.nunique()) == [3, 3]
    assert list(wind_mwh.nunique(axis="columns")) == [1, 1, 1]  # cases share each member's wind


def test_two_ranks_give_the_tables_of_one(study, python, assert_as_reference):
    code, out, err = python("-m", "cosim", "run", study, ranks=2)
    assert code == 0, err
    assert err.count("144 hours to simulate on 2 MPI ranks") == 1
    assert "144/144 hours" in err
    assert out.count("6 of 6 member runs passed") == 1
    assert_as_reference("runs/small")


def test_two_workers_give_the_tables_of_one(study, python, assert_as_reference):
    code, _, err = python("-m", "cosim", "run", study, "--workers", 2)
    assert code == 0, err
    assert "on 2 workers" in err
    assert "144/144 hours" in err
    assert "leaked" not in err
    assert_as_reference("runs/small")


API_SCRIPT = """
import sys
import cosim
from cosim.experiment.launch import launched_as

rank, study = launched_as()[0], sys.argv[1]
one = {"members": 1, "compare.market.commitment": ["perfect"]}

def attempt(out, overrides):
    try:
        outcome = len(cosim.run(study, out, overrides).summary)
    except cosim.CosimError as error:
        outcome = f"{type(error).__name__}: {error}"
    with open(f"rank{rank}.txt", "a") as file:
        print(outcome, file=file)

attempt("one", one)
attempt("one", one)
attempt("mixed", {**one, "seed": rank})
attempt("failed", {**one, "solver.options.simplex_iteration_limit": 0})
if rank == 0:
    raise KeyError("between runs")
attempt("never", one)
"""


def test_the_api_gives_every_rank_the_same_answer(study, python, assert_as_reference):
    code, _, err = python("-c", API_SCRIPT, study, ranks=2)
    first, second = (Path(f"rank{rank}.txt").read_text().splitlines() for rank in (0, 1))
    assert first == second
    more_ranks_than_members, taken, mixed, failed = first
    assert more_ranks_than_members == "1"
    assert_as_reference("one", case="market.commitment=perfect", member=0)
    assert taken.startswith("InputError: one: already holds a run")
    assert mixed.startswith("InputError: every rank must be given the same run")
    assert mixed.endswith("seed was 0, and is now 1")
    assert not Path("mixed").exists()
    assert failed.startswith("RunError: 1 of the members in failed failed")
    # The second rank went on to another run, and was not left waiting there.
    assert code != 0
    assert "KeyError: 'between runs'" in err


CRASH_SCRIPT = """
from cosim.cli import main
from cosim.experiment import runner

if runner.launched_as()[0] == 1:
    runner.load_study = lambda *_: 1 / 0
main()
"""


def test_a_rank_that_raises_before_a_collective_call_ends_the_job(study, python):
    code, _, err = python("-c", CRASH_SCRIPT, "run", study, ranks=2)
    assert code != 0
    assert "Rank 1 failed. Traceback" in err
    assert "ZeroDivisionError" in err
    assert not Path("runs").exists()


EARLY_SCRIPT = """
import sys
import cosim
from cosim.experiment.launch import launched_as

if launched_as()[0] == 1:
    raise KeyError("before MPI has started")
cosim.run(sys.argv[1])
"""


def test_a_script_that_raises_on_one_rank_ends_the_job(study, python):
    code, _, err = python("-c", EARLY_SCRIPT, study, ranks=2)
    assert code != 0
    assert "KeyError: 'before MPI has started'" in err


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--set=dayz=2", "error: override: unknown key 'dayz'; did you mean 'days'?"),
        ("--wrokers=2", "No such option"),
    ],
)
def test_bad_input_under_mpiexec_is_reported_once(study, python, option, message):
    code, out, err = python("-m", "cosim", "run", study, option, ranks=2)
    assert (code, out, err.count(message)) == (2, "", 1)
    assert "Traceback" not in err
    assert not Path("runs").exists()


def test_ranks_and_workers_are_not_combined(study, command, monkeypatch):
    monkeypatch.setenv("PMI_RANK", "0")
    monkeypatch.setenv("PMI_SIZE", "2")
    code, _, err = command("run", study, "--workers", 2)
    assert (code, err) == (2, "error: use either MPI ranks or workers, not both\n")


@pytest.mark.parametrize("launcher", ["OMPI", "MV2"])
def test_a_launcher_of_another_mpi_library_is_refused(study, python, launcher):
    announced = {f"{launcher}_COMM_WORLD_RANK": "0", f"{launcher}_COMM_WORLD_SIZE": "2"}
    code, _, err = python("-m", "cosim", "run", study, **announced)
    assert code == 2
    assert "the launcher started 2 ranks, but the MPI library" in err
    assert not Path("runs").exists()


DEALING_SCRIPT = """
import sys, time
from pathlib import Path
import mpi4py
mpi4py.rc.thread_level = sys.argv[2]
from cosim.experiment.dealer import Dealer, Done
from cosim.experiment.launch import launched_as
from cosim.experiment.ranks import MpiTeam
from cosim.experiment.study import load_study

rank, slow, team = launched_as()[0], int(sys.argv[3]), MpiTeam(2)

def done_by(someone):
    return len(list(Path().glob(f"{someone}-*")))

def work(task, on_hours):
    Path(f"{rank}-{task.stem}").touch()
    # The slow rank's first task outlasts all the rest, which only dealing on demand can end.
    while done_by(1 - rank) < (5 if rank == slow else 1):
        time.sleep(0.01)
        if sys.argv[2] == "single":
            on_hours(0)
    return Done(task, 0.0)

with team.guarded():
    team.share(Dealer(load_study(sys.argv[1], {}), {}, 0, int) if team.leads else None, work)
"""


@pytest.mark.parametrize(("threads", "slow"), [("multiple", 0), ("single", 0), ("multiple", 1)])
def test_work_goes_to_whichever_rank_is_free(study, python, threads, slow):
    code, _, err = python("-c", DEALING_SCRIPT, study, threads, slow, ranks=2)
    assert code == 0, err
    done = [path.name.split("-", 1) for path in Path().glob("?-?-?")]
    assert len({task for _, task in done}) == len(done) == 6
    assert [rank for rank, _ in done].count(str(slow)) == 1


def test_a_killed_worker_ends_the_run_with_advice(study):
    class Fatal:
        def __reduce__(self):  # a worker dies as it receives this
            return signal.raise_signal, (signal.SIGTERM,)

    with pytest.raises(RunError, match=r"a worker was killed.*--resume"):
        LocalTeam(2).share(Dealer(load_study(study, {}), {}, 0, int), Fatal())
