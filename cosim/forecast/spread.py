"""How heavy preparation is spread over whatever processes there are."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")
Arrays = Mapping[str, np.ndarray]


class Spread(Protocol):
    def __call__(self, work: Callable[[_Job], _Result], jobs: Sequence[_Job]) -> list[_Result]:
        """Do each job once, somewhere, and give every process all results, in order.

        All processes must call it alike. `work`, the jobs and the results must be picklable.
        """


def one_by_one(work: Callable[[_Job], _Result], jobs: Sequence[_Job]) -> list[_Result]:
    return [on_one_thread(work, job) for job in jobs]


def on_one_thread(work: Callable[[_Job], _Result], job: _Job) -> _Result:
    """Sums split over several threads would depend on how many there are."""
    with threadpool_limits(limits=1):
        return work(job)


Receipt = Callable[[], Arrays]
"""Small and picklable. In any process, it gives back what was put away."""
Shelf = Callable[[Arrays], Receipt]
"""Puts away a result that is too large to send to every process."""


def in_memory(arrays: Arrays) -> Receipt:
    return dict(arrays).copy
