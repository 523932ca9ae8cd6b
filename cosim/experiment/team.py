"""Who does the work: this process alone, or with local workers."""

import os
import pickle
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, BrokenExecutor, Future, wait
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Protocol, TypeVar

import loky

from cosim.errors import RunError
from cosim.results.folder import Task

Value = TypeVar("Value")
OnHours = Callable[[int], object]
"""Told how many more simulated hours are done."""
Work = Callable[[Task, OnHours], None]


class Team(Protocol):
    """Under MPI, every rank makes the same calls in the same order."""

    @property
    def leads(self) -> bool:
        """Whether this is the process that prints, and that opens and closes the run folder."""

    @property
    def description(self) -> str: ...

    def guarded(self) -> AbstractContextManager[None]:
        """Wraps the whole job, so that no process is left waiting for one that has crashed."""

    def everywhere(self, step: Callable[[], Value]) -> Value:
        """Do a step in each process. If it refuses its input in any, all raise."""

    def once(self, step: Callable[[], Value]) -> Value:
        """Do a step in the leader, and give all its result or its refusal."""

    def share(self, tasks: Sequence[Task], work: Work, on_hours: OnHours) -> None:
        """Do each task somewhere. In the leader this returns when all are done."""


class LocalTeam:
    leads = True

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self.description = "1 process" if workers == 1 else f"{workers} workers"

    def guarded(self) -> AbstractContextManager[None]:
        return nullcontext()

    def everywhere(self, step: Callable[[], Value]) -> Value:
        return step()

    once = everywhere

    def share(self, tasks: Sequence[Task], work: Work, on_hours: OnHours) -> None:
        workers = min(self._workers, len(tasks))
        if workers < 2:
            for task in tasks:
                work(task, on_hours)
            return
        # loky's workers, unlike multiprocessing's, do not run the user's script again.
        with tempfile.TemporaryDirectory() as scratch:
            tally = Path(scratch) / "hours"  # grows by a byte for each hour done
            tally.touch()
            terms = (pickle.dumps(work), tally, os.getpid())
            pool = loky.ProcessPoolExecutor(workers, initializer=_hire, initargs=terms)
            running: set[Future[None]] = set()
            try:
                running, counted = {pool.submit(_do, task) for task in tasks}, 0
                while running:
                    done, running = wait(running, timeout=0.2, return_when=FIRST_EXCEPTION)
                    for future in done:
                        future.result()
                    hours = tally.stat().st_size
                    on_hours(hours - counted)
                    counted = hours
            except BrokenExecutor as error:
                raise RunError(
                    "a worker was killed, perhaps for lack of memory; --resume keeps the members"
                    " that finished"
                ) from error
            finally:
                pool.shutdown(kill_workers=bool(running))


_job: tuple[Work, Path]  # in a worker: sent once, as it holds the whole study


def _hire(work: bytes, tally: Path, leader: int) -> None:
    global _job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the leader stops the workers
    if os.name == "posix":
        threading.Thread(target=_leave_with, args=(leader,), daemon=True).start()
    # Unpickled only now: Pyomo makes a lock on import, which leaks if the worker is still starting.
    _job = pickle.loads(work), tally


def _leave_with(leader: int) -> None:
    """A worker whose leader was killed must not go on writing into the run folder."""
    while os.getppid() == leader:
        time.sleep(0.2)
    os._exit(1)


def _do(task: Task) -> None:
    work, tally = _job
    with tally.open("ab", buffering=0) as file:
        work(task, lambda hours: file.write(bytes(hours)))
