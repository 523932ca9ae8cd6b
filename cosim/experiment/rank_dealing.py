"""How MPI ranks ask the first for work, while it works too."""

from __future__ import annotations

import threading
import time
from concurrent.futures import Future
from typing import TYPE_CHECKING, NamedTuple

from cosim.errors import CosimError
from cosim.experiment.dealer import Dealer, Done
from cosim.experiment.team import Work, work_here

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

# MPI's own waits spin, and would take a core from the work.
_ANSWER_SECONDS, _LISTEN_SECONDS = 0.005, 0.0005
_NEWS_SECONDS = 0.01  # times the number of ranks, so that the first hears 100 a second at most


class Letter(NamedTuple):
    rank: int
    hours: int  # simulated since its last letter
    asks: bool = False  # for a task; the answer is None when there is no more
    done: Done | None = None
    halted: bool = False  # it cannot store its results


def follow(comm: Comm, work: Work) -> None:
    unreported, reported_at = 0, time.monotonic()

    def post(*, asks: bool = False, done: Done | None = None, halted: bool = False) -> None:
        nonlocal unreported, reported_at
        comm.send(Letter(comm.rank, unreported, asks, done, halted), dest=0)
        unreported, reported_at = 0, time.monotonic()

    def on_hours(hours: int) -> None:
        nonlocal unreported
        unreported += hours
        if time.monotonic() - reported_at > _NEWS_SECONDS * comm.size:
            post()

    done = None
    while True:
        post(asks=True, done=done)
        while not comm.iprobe(source=0):
            time.sleep(_LISTEN_SECONDS)
        if (task := comm.recv(source=0)) is None:
            return
        try:
            done = work(task, on_hours)
        except CosimError:
            post(halted=True)
            raise


def lead(comm: Comm, dealer: Dealer, work: Work, threads: bool) -> None:
    """A thread answers the others, as HiGHS lets it run during a solve.

    If the MPI library allows no threads, they are answered after each simulated hour.
    """
    desk = _Desk(comm, dealer)
    if threads:
        # Not a pool's thread, which would hold up an abort until all ranks had ended.
        threading.Thread(target=desk.serve, daemon=True).start()

    def on_hours(hours: int) -> None:
        dealer.advance(hours)
        if not threads:
            desk.answer()

    refusal = None
    try:
        work_here(dealer, work, on_hours)
    except CosimError as error:
        dealer.halt()
        refusal = error
    if not threads:
        desk.serve()
    desk.closed.result()
    if refusal is not None:
        raise refusal


class _Desk:
    def __init__(self, comm: Comm, dealer: Dealer) -> None:
        self._comm, self._dealer = comm, dealer
        self._at_work = comm.size - 1
        self.closed: Future[None] = Future()

    def serve(self) -> None:
        """Until every other rank has been told that there is no more."""
        try:
            while self._at_work:
                time.sleep(_ANSWER_SECONDS)
                self.answer()
        except Exception as error:
            self._dealer.halt()
            self.closed.set_exception(error)
        else:
            self.closed.set_result(None)

    def answer(self) -> None:
        while self._comm.iprobe():
            letter: Letter = self._comm.recv()
            self._dealer.advance(letter.hours)
            if letter.done is not None:
                self._dealer.note(letter.done)
            if letter.halted:
                self._dealer.halt()
                self._at_work -= 1
            elif letter.asks:
                task = self._dealer.deal()
                self._comm.send(task, dest=letter.rank)
                self._at_work -= task is None
