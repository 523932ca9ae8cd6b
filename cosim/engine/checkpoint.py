"""A member's checkpoint: each finished day's clearings.

To resume, the agents live those days again, and the ISO is handed the stored clearings in place of
solving. That restores every agent, a user's plug-in too, with no need to store or load an object.
"""

import hashlib
import json
import zlib
from collections import deque
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosim.clearing.clear import clear
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.problem import Problem
from cosim.engine.message_log import plain
from cosim.results.records import read_records, write_record
from cosim.settings import SolverSettings

_ARRAYS = [field.name for field in fields(Outcome) if field.name not in ("problem", "report")]


class _Clearing(NamedTuple):
    digest: str
    report: SolveReport
    arrays: dict[str, np.ndarray]


class Checkpoint:
    def __init__(self, path: Path, own_policy: bool = False) -> None:
        """`own_policy` says whether the sharing policy is a plug-in."""
        self._path, self._own_policy = path, own_policy
        self._end = 0  # of the days in the file that this run has lived
        self._today: list[_Clearing] = []
        self._stored: deque[_Clearing] = deque()  # the rest of today
        self._stored_end: int | None = None  # of today; None once there is solving to do
        if path.exists():
            self._read_a_day()

    def clear(self, problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
        digest = _digest(problem, self._own_policy)
        if self._stored and self._stored[0].digest == digest:
            clearing = self._stored.popleft()
        else:
            self._stored.clear()
            self._stored_end = None
            outcome = clear(problem, solver, gap)
            arrays = {name: getattr(outcome, name) for name in _ARRAYS}
            clearing = _Clearing(digest, outcome.report, arrays)
        self._today.append(clearing)
        return Outcome(problem=problem, report=clearing.report, **clearing.arrays)

    def end_day(self) -> None:
        if self._stored_end is None:
            self._end = write_record(self._path, self._end, *_packed(self._today))
        else:
            self._end = self._stored_end
            self._read_a_day()
        self._today = []

    def _read_a_day(self) -> None:
        record = next(read_records(self._path, self._end), None)
        self._stored_end, self._stored = None, deque()
        if record:
            with suppress(AttributeError, TypeError, ValueError, zlib.error):  # it is solved again
                self._stored = deque(_unpacked(record.header, record.body))
                self._stored_end = record.end


def _digest(problem: Problem, with_wind: bool) -> str:
    """A plug-in that draws its own random numbers bids otherwise the second time.

    Strategies act only a day ahead, so hourly offers follow from the problems before them. A
    sharing policy acts at every clearing, on the scenarios and the reserve required.
    """
    parts: tuple[object, ...] = ()
    if problem.orders is None:
        parts += (problem.offers, problem.load_mw)
    if with_wind:
        parts += (problem.scenarios, problem.intervals, tuple(mw for _, mw in problem.reserves))
    text = json.dumps(plain(parts), default=str)
    return hashlib.sha256(text.encode()).hexdigest() if parts else ""


def _packed(day: list[_Clearing]) -> tuple[list[Any], bytes]:
    header = [
        [digest, asdict(report), {name: [x.dtype.str, x.shape] for name, x in arrays.items()}]
        for digest, report, arrays in day
    ]
    body = b"".join(x.tobytes() for clearing in day for x in clearing.arrays.values())
    return header, zlib.compress(body, 1)


def _unpacked(header: list[Any], body: bytes) -> list[_Clearing]:
    data, at, day = zlib.decompress(body), 0, []
    for digest, report, forms in header:
        arrays = {}
        if forms.keys() != {*_ARRAYS} or any(
            np.dtype(x).kind not in "biuf" for x, _ in forms.values()
        ):
            raise ValueError("these are not the numbers of a clearing")
        for name, (dtype, shape) in forms.items():
            arrays[name] = np.frombuffer(data, dtype, np.prod(shape), at).reshape(shape).copy()
            at += arrays[name].nbytes
        day.append(_Clearing(digest, SolveReport(**report), arrays))
    return day
