"""What a measured process uses to report back. It needs no more than highspy."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from math import isfinite
from pathlib import Path
from typing import Any

ANSWER_FILE, CLOCK_FILE = "answer.json", "clock_began"  # in the process's working folder
STOP_VARIABLE = "COSIM_BENCH_STOP_AT"  # on the monotonic clock, which processes share
_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible


@dataclass(frozen=True)
class Answer:
    cost: float | None = None  # $, as shown
    gap: float | None = None  # proven; the worst, if there were several searches
    objective: float | None = None  # of a problem that both sides solve
    bound: float | None = None  # on that objective
    seconds: float | None = None  # from the problem to the answer, where only that is timed
    highs_seconds: float | None = None
    cut_off: bool = False  # the solver stopped at the time limit
    notes: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)

    def write(self) -> None:
        partial = Path(f"{ANSWER_FILE}.part")  # the process may be killed at any moment
        partial.write_text(json.dumps(asdict(self)))
        partial.replace(ANSWER_FILE)

    @staticmethod
    def read(folder: Path) -> "Answer":
        return Answer(**json.loads((folder / ANSWER_FILE).read_text()))


def relative_gap(objective: float, bound: float) -> float:
    """As HiGHS and cosim both define it."""
    return max(objective - bound, 0.0) / max(abs(objective), 1.0)


def solved(objective: float, bound: float, **more: Any) -> Answer:
    """The answer to a single problem."""
    return Answer(objective, relative_gap(objective, bound), objective, bound, **more)


@dataclass(frozen=True)
class HighsCall:
    seconds: float
    status: str
    objective: float | None  # None without a feasible solution
    bound: float | None  # None for a linear program

    @staticmethod
    def of(highs: Any, seconds: float = 0.0) -> "HighsCall":
        """The call that has just ended."""
        info = highs.getInfo()
        return HighsCall(
            seconds,
            highs.getModelStatus().name,
            info.objective_function_value if info.primal_solution_status == _FEASIBLE else None,
            info.mip_dual_bound if info.mip_node_count >= 0 else None,
        )

    def answer(self) -> Answer:
        """If this call was the whole of a solve."""
        if self.status not in ("kOptimal", "kTimeLimit"):
            raise RuntimeError(f"HiGHS ended with the status {self.status}")
        cut_off = self.status == "kTimeLimit"
        bound = self.objective if self.bound is None and not cut_off else self.bound
        if self.objective is None or bound is None or not isfinite(bound):
            return Answer(cut_off=True)
        return solved(self.objective, bound, cut_off=cut_off)


@contextmanager
def watching_highs(stop_in_time: bool = False) -> Iterator[list[HighsCall]]:
    """Gives a list that gains an entry at each `highspy.Highs.run`, whoever calls it.

    With `stop_in_time`, HiGHS stops just before the process would be killed, and so gives its gap.
    """
    import highspy

    calls: list[HighsCall] = []
    unwatched = highspy.Highs.run

    def run(highs: highspy.Highs) -> highspy.HighsStatus:
        began = time.monotonic()
        if stop_in_time and STOP_VARIABLE in os.environ:
            highs.setOptionValue("time_limit", max(float(os.environ[STOP_VARIABLE]) - began, 0.01))
        returned = unwatched(highs)
        calls.append(HighsCall.of(highs, time.monotonic() - began))
        return returned

    highspy.Highs.run = run
    try:
        yield calls
    finally:
        highspy.Highs.run = unwatched


def inside(calls: list[HighsCall]) -> float:
    return sum(call.seconds for call in calls)


def timed(work: Callable[[], Answer], stop_in_time: bool = False) -> None:
    """Call `work` for its Answer, and write that with the time that the call alone took."""
    with watching_highs(stop_in_time) as calls:
        Path(CLOCK_FILE).write_text(repr(time.monotonic()))
        began = time.monotonic()
        answer = work()
        seconds = time.monotonic() - began
    replace(answer, seconds=seconds, highs_seconds=inside(calls)).write()


@dataclass(frozen=True)
class Window:
    """One step of a rolling commitment."""

    objective: float
    bound: float
    kept_cost: float
    mean_price: float  # over the buses and the kept hours
    slack_mwh: float  # shed, dumped or over a limit


def write_windows(windows: Iterator[Window]) -> None:
    """The first window's figures are written at once, so that a run that is cut off has them."""
    with watching_highs() as calls:
        first = next(windows)
        opening = Answer(
            objective=first.objective,
            bound=first.bound,
            notes=[f"first window {first.objective:,.0f} $"],
        )
        opening.write()
        done = [first, *windows]
    notes = [*opening.notes, f"mean price {sum(x.mean_price for x in done) / len(done):.2f}"]
    if (slack_mwh := sum(x.slack_mwh for x in done)) > 1e-3:
        notes.append(f"{slack_mwh:,.3f} MWh of slacks")
    replace(
        opening,
        cost=sum(x.kept_cost for x in done),
        gap=max(relative_gap(x.objective, x.bound) for x in done),
        highs_seconds=inside(calls),
        notes=notes,
        figures={"windows": [asdict(x) for x in done]},
    ).write()
