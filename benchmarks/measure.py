"""One side of a comparison, run as a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Literal

from benchmarks import stopwatch
from benchmarks.child import ANSWER_FILE, CLOCK_FILE, STOP_VARIABLE, Answer
from benchmarks.ratios import Span

ROOT = Path(__file__).resolve().parent.parent
_POOLS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMEXPR_NUM", "NUMBA_NUM", "POLARS_MAX")
_STOP_SHARE = 0.95  # of the time limit, after which a reference's HiGHS stops by itself
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Side:
    name: str
    command: Sequence[object]  # run in an empty folder
    gap: float | None = None  # that it must prove
    read: Callable[[Path], Answer] = Answer.read  # from that folder
    times_itself: bool = False  # only its call of `child.timed` counts, not the whole process


def module(name: str, *arguments: object, python: object = sys.executable) -> list[object]:
    return [python, "-m", name, *arguments]


@dataclass(frozen=True)
class Run:
    ending: Literal["finished", "cut off", "missed the gap", "failed"]
    seconds: float  # what is compared: the whole process, unless it timed a part of itself
    wall_seconds: float
    cpu_seconds: float
    peak_mb: float
    answer: Answer = field(default_factory=Answer)
    errors: list[str] = field(default_factory=list)  # the last lines that a failure wrote


def environment() -> dict[str, str]:
    """One thread and this checkout's code, with modules compiled once and not in every run."""
    own = {f"{pool}_THREADS": "1" for pool in _POOLS} | {"PYTHONPATH": str(ROOT)}
    return {k: x for k, x in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"} | own


def measure(side: Side, limit: float) -> Run:
    with tempfile.TemporaryDirectory(prefix="cosim-bench-") as name:
        folder = Path(name)
        subprocess.run(
            [sys.executable, "-I", "-S", stopwatch.__file__, str(limit), *map(str, side.command)],
            cwd=folder,
            env=environment() | {STOP_VARIABLE: repr(time.monotonic() + _STOP_SHARE * limit)},
            check=True,
        )
        usage = json.loads((folder / stopwatch.USAGE_FILE).read_text())
        wall = usage["wall"]
        used = wall, usage["cpu"], usage["peak_mb"]
        if usage["cut_off"]:
            answer = Answer.read(folder) if (folder / ANSWER_FILE).exists() else Answer()
            seconds = _timed_part(folder, usage["began"] + wall) if side.times_itself else wall
            return Run("cut off", answer.seconds or seconds, *used, answer)
        if usage["code"]:
            lines = [line for _, line in usage["said"] if line.strip()][-30:]
            return Run("failed", wall, *used, errors=lines or [f"exit code {usage['code']}"])
        try:
            answer = side.read(folder)
        except Exception as error:  # an unreadable answer must not cost the other measurements
            return Run("failed", wall, *used, errors=[f"its answer is unreadable: {error!r}"])
    seconds = wall if answer.seconds is None else answer.seconds
    if answer.cut_off:
        return Run("cut off", seconds, *used, answer)
    proved = side.gap is None or (answer.gap is not None and answer.gap <= side.gap + _ROUNDING)
    return Run("finished" if proved else "missed the gap", seconds, *used, answer)


def _timed_part(folder: Path, killed_at: float) -> float:
    clock = folder / CLOCK_FILE
    return killed_at - float(clock.read_text() or killed_at) if clock.exists() else 0.0


@dataclass
class Measured:
    """All runs of one side on one case."""

    case: str
    side: str
    command: list[str]
    runs: list[Run] = field(default_factory=list)

    @property
    def ending(self) -> str:
        """Only the last run can have ended badly, as none follows such a run."""
        return self.runs[-1].ending

    @property
    def sound(self) -> bool:
        return self.ending in ("finished", "cut off")

    @property
    def answer(self) -> Answer:
        """That of a finished run, unless a later one failed or missed the gap."""
        return self.runs[0 if self.sound else -1].answer

    @property
    def seconds(self) -> Span:
        return self._span(median(run.seconds for run in self.runs))

    @property
    def peak_mb(self) -> Span:
        return self._span(max(run.peak_mb for run in self.runs))

    @property
    def highs_seconds(self) -> Span:
        known = [x for run in self.runs if (x := run.answer.highs_seconds) is not None]
        return self._span(median(known)) if len(known) == len(self.runs) else Span.unknown()

    def median_of(self, figure: Callable[[Run], float]) -> Span:
        """Of something that only a finished run has."""
        if self.ending != "finished":
            return Span.unknown()
        return Span.exactly(median(map(figure, self.runs)))

    def _span(self, value: float) -> Span:
        if not self.sound:
            return Span.unknown()
        return Span.exactly(value) if self.ending == "finished" else Span.at_least(value)
