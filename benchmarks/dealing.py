"""How fast the first of two ranks deals while it runs real members. The second only asks."""

import time
from pathlib import Path

from mpi4py import MPI

from benchmarks.child import Answer
from cosim.engine.simulation import Simulation
from cosim.experiment.dealer import Dealer, Done, OnHours
from cosim.experiment.rank_dealing import Letter, lead
from cosim.experiment.study import load_study
from cosim.results.folder import Task

SINGLE, CROWD, ROUNDS = 300, 1_000, 30
COMM = MPI.COMM_WORLD
study = load_study(Path(__file__).with_name("members.toml"), {"members": 1_000_000})


def simulate(task: Task, on_hours: OnHours) -> Done:
    (case,) = study.cases
    Simulation(case.system, case.scenario, case.name, task.member, case.plugins, case.wind).run()
    return Done(task, 0.0)


def seconds_for(requests: int) -> float:
    """As if this many ranks asked at once."""
    time.sleep(0.013)  # out of step with the first rank's pauses
    began = time.perf_counter()
    letter = Letter(COMM.rank, 0, asks=True)
    sent = [COMM.isend(letter, dest=0) for _ in range(requests)]
    for _ in sent:
        COMM.recv(source=0)
    MPI.Request.waitall(sent)
    return time.perf_counter() - began


COMM.barrier()
if COMM.rank == 0:
    lead(COMM, Dealer(study, {}, 0, int), simulate, threads=True)
else:
    wait = sum(seconds_for(1) for _ in range(SINGLE)) / SINGLE
    rate = CROWD * ROUNDS / sum(seconds_for(CROWD) for _ in range(ROUNDS))
    COMM.send(Letter(COMM.rank, 0, halted=True), dest=0)
    Answer(
        notes=[
            f"one request waits {1e3 * wait:.1f} ms",
            f"a crowd is served at {rate:,.0f} a second",
        ],
        figures={"wait_seconds": wait, "requests_a_second": rate},
    ).write()
