"""Who does the work: this process alone, or with local workers."""

import os
import pickle
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Protocol, TypeVar

import loky

from cosim.errors import RunError
from cosim.experiment.dealer import Dealer, Done, OnHours
from cosim.experiment.limits import require_few_workers
from cosim.experiment.loading import loading
from cosim.forecast.spread import on_one_thread, one_by_one
from cosim.results.folder import Task

Job = TypeVar("Job")
Value = TypeVar("Value")
Work = Callable[[Task, OnHours], Done]


class Team(Protocol):
    """Under MPI, every rank makes the same calls in the same order."""

    @property
    def leads(self) -> bool:
        """Whether this is the process that prints, and that opens and closes the run folder."""

    @property
    def description(self) -> str: ...

    @property
    def size(self) -> int: ...

    def guarded(self) -> AbstractContextManager[None]:
        """Wraps the whole job, so that no process is left waiting for one that has crashed."""

    def everywhere(self, step: Callable[[], Value]) -> Value:
        """Do a step in each process. If it refuses its input in any, all raise."""

    def once(self, step: Callable[[], Value]) -> Value:
        """Do a step in the leader, and give all its result or its refusal."""

    def map(self, work: Callable[[Job], Value], jobs: Sequence[Job]) -> list[Value]:
        """Do each job once, somewhere, and give every process all results, in order."""

    def share(self, dealer: Dealer | None, work: Work) -> None:
        """Give each task to the next process that is free. Only the leader has the dealer.

        If the work raises a CosimError anywhere, no more is dealt, and all raise.
        """


class LocalTeam:
    leads = True

    def __init__(self, workers: int) -> None:
        self.size = workers
        self.description = "1 process" if workers == 1 else f"{workers} workers"

    def guarded(self) -> AbstractContextManager[None]:
        return nullcontext()

    def everywhere(self, step: Callable[[], Value]) -> Value:
        return step()

    once = everywhere

    def map(self, work: Callable[[Job], Value], jobs: Sequence[Job]) -> list[Value]:
        if min(self.size, len(jobs)) < 2:
            return one_by_one(work, jobs)
        with _pool(min(self.size, len(jobs)), work) as pool:
            return list(pool.map(_do_job, jobs))

    def share(self, dealer: Dealer | None, work: Work) -> None:
        assert dealer is not None
        workers = min(self.size, dealer.tasks_left)
        if workers < 2:
            work_here(dealer, work, dealer.advance)
            return
        with tempfile.TemporaryDirectory() as scratch, _pool(workers, work) as pool:
            tally = Path(scratch) / "hours"  # grows by a byte for each hour done
            tally.touch()
            running: set[Future[Done]] = set()
            counted = 0
            while True:
                while len(running) < workers and (task := dealer.deal()):
                    running.add(pool.submit(_do_task, task, tally))
                if not running:
                    return
                ended, running = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
                for future in ended:
                    dealer.note(future.result())
                hours = tally.stat().st_size
                dealer.advance(hours - counted)
                counted = hours


def work_here(dealer: Dealer, work: Work, on_hours: OnHours) -> None:
    while task := dealer.deal():
        dealer.note(work(task, on_hours))


@contextmanager
def _pool(workers: int, work: Callable[..., object]) -> Iterator[loky.ProcessPoolExecutor]:
    require_few_workers(workers)
    # loky's workers, unlike multiprocessing's, do not run the user's script again.
    terms = (pickle.dumps(work), os.getpid())
    pool, ended = loky.ProcessPoolExecutor(workers, initializer=_hire, initargs=terms), False
    try:
        yield pool
        ended = True
    except BrokenExecutor as error:
        raise RunError(
            "a worker was killed, perhaps for lack of memory; --resume keeps the days that finished"
        ) from error
    finally:
        pool.shutdown(kill_workers=not ended)


_work: Callable[..., Any]  # in a worker: sent once, as it may hold the whole study


def _hire(work: bytes, leader: int) -> None:
    global _work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the leader stops the workers
    if os.name == "posix":
        threading.Thread(target=_leave_with, args=(leader,), daemon=True).start()
    # Unpickled only now: Pyomo makes a lock on import, which leaks if the worker is still starting.
    with loading():
        _work = pickle.loads(work)


def _leave_with(leader: int) -> None:
    """A worker whose leader was killed must not go on writing into the run folder."""
    while os.getppid() == leader:
        time.sleep(0.2)
    os._exit(1)


def _do_job(job: object) -> Any:
    return on_one_thread(_work, job)


def _do_task(task: Task, tally: Path) -> Done:
    def count(hours: int) -> None:
        with suppress(OSError):  # a full disk is for the run folder to report
            file.write(bytes(hours))

    with tally.open("ab", buffering=0) as file:
        return _work(task, count)
