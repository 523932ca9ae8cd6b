"""Who does the work: this process alone, or with local workers."""

import os
import pickle
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Protocol, TypeVar

import loky

from cosim.errors import RunError
from cosim.experiment.dealer import Dealer, Done, OnHours
from cosim.results.folder import Task

Value = TypeVar("Value")
Work = Callable[[Task, OnHours], Done]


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

    def share(self, dealer: Dealer | None, work: Work) -> None:
        """Give each task to the next process that is free. Only the leader has the dealer.

        If the work raises a CosimError anywhere, no more is dealt, and all raise.
        """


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

    def share(self, dealer: Dealer | None, work: Work) -> None:
        assert dealer is not None
        workers = min(self._workers, dealer.tasks_left)
        if workers < 2:
            work_here(dealer, work, dealer.advance)
            return
        # loky's workers, unlike multiprocessing's, do not run the user's script again.
        with tempfile.TemporaryDirectory() as scratch:
            tally = Path(scratch) / "hours"  # grows by a byte for each hour done
            tally.touch()
            terms = (pickle.dumps(work), tally, os.getpid())
            pool = loky.ProcessPoolExecutor(workers, initializer=_hire, initargs=terms)
            running: set[Future[Done]] = set()
            counted = 0
            try:
                while True:
                    while len(running) < workers and (task := dealer.deal()):
                        running.add(pool.submit(_do, task))
                    if not running:
                        return
                    ended, running = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
                    for future in ended:
                        dealer.note(future.result())
                    hours = tally.stat().st_size
                    dealer.advance(hours - counted)
                    counted = hours
            except BrokenExecutor as error:
                raise RunError(
                    "a worker was killed, perhaps for lack of memory; --resume keeps the days"
                    " that finished"
                ) from error
            finally:
                pool.shutdown(kill_workers=bool(running))


def work_here(dealer: Dealer, work: Work, on_hours: OnHours) -> None:
    while task := dealer.deal():
        dealer.note(work(task, on_hours))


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


def _do(task: Task) -> Done:
    work, tally = _job

    def count(hours: int) -> None:
        with suppress(OSError):  # a full disk is for the run folder to report
            file.write(bytes(hours))

    with tally.open("ab", buffering=0) as file:
        return work(task, count)
