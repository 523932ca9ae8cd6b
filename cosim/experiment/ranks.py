"""A team of MPI ranks, all of which compute."""

import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from cosim.errors import CosimError
from cosim.experiment.dealer import Dealer
from cosim.experiment.launch import let_output_pass
from cosim.experiment.mpi_library import start_mpi
from cosim.experiment.rank_dealing import follow, lead
from cosim.experiment.team import Job, Value, Work
from cosim.forecast.spread import one_by_one

_PAUSE_SECONDS = 0.02  # MPI's own waits spin, and would take a core from the ranks still at work


class MpiTeam:
    def __init__(self, announced: int) -> None:
        start_mpi(announced)
        from mpi4py import MPI

        self._world = MPI.COMM_WORLD
        self._threads = MPI.Query_thread() >= MPI.THREAD_SERIALIZED
        self.leads = self._world.rank == 0
        self.size = announced
        self.description = f"{announced} MPI ranks"
        self._agreed: CosimError | None = None  # the one error that all ranks raise together

    @contextmanager
    def guarded(self) -> Iterator[None]:
        self._comm = self._world.Dup()  # apart from any messages of the user's own
        try:
            yield
        except KeyboardInterrupt:
            self._world.Abort(130)
            raise  # an abort may return before the launcher has ended this rank
        except BaseException as error:
            if error is not self._agreed:
                # The command mutes sys.stderr on all ranks but the first.
                report = f"Rank {self._world.rank} failed. {traceback.format_exc()}"
                print(report, file=sys.__stderr__, flush=True)
                let_output_pass()
                self._world.Abort(1)
            raise
        finally:
            self._comm.Free()

    def everywhere(self, step: Callable[[], Value]) -> Value:
        refusal = None
        try:
            value = step()
        except CosimError as error:
            refusal = error
        arrived = self._comm.Ibarrier()
        while not arrived.Test():
            time.sleep(_PAUSE_SECONDS)
        self._agreed = next(filter(None, self._comm.allgather(refusal)), None)
        if self._agreed is not None:
            raise self._agreed
        return value

    def once(self, step: Callable[[], Value]) -> Value:
        return self._comm.bcast(self.everywhere(lambda: step() if self.leads else None))

    def map(self, work: Callable[[Job], Value], jobs: Sequence[Job]) -> list[Value]:
        own = self.everywhere(lambda: one_by_one(work, jobs[self._comm.rank :: self.size]))
        results = self._comm.allgather(own)
        return [results[job % self.size][job // self.size] for job in range(len(jobs))]

    def share(self, dealer: Dealer | None, work: Work) -> None:
        if dealer is None:
            self.everywhere(lambda: follow(self._comm, work))
        else:
            self.everywhere(lambda: lead(self._comm, dealer, work, self._threads))
