"""What the steps of one search share: its program, its bound and its limits."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.posed import Posed
from cosim.clearing.program import Solution, Stop, relative_gap
from cosim.clearing.reduction import Reduction
from cosim.clearing.relaxation import Guess, Relaxation, linear_solver
from cosim.clearing.solvers import open_session
from cosim.errors import TimeLimitError

NODES_NEARBY = 50
FINE = 0.05  # of the gap: a smaller gain is not worth more searching
NOISE = 1e-7


class Workspace:
    def __init__(self, posed: Posed, gap: float, guess: Guess | None = None) -> None:
        model, problem, program = posed.model, posed.problem, posed.program
        self._posed, self.model, self.problem, self.program = posed, model, problem, program
        self.lines, self.solver, self.gap = posed.lines, posed.solver, gap
        self.status = model.status.at[..., : problem.whole_hours]
        self.on = self.status[0]
        integer = program.integer.copy()
        integer[model.status.at] = integer[model.storage.charging.at] = False
        self.choices = np.flatnonzero(integer)  # a method's own
        self.low, self.high = program.low[self.on], program.high[self.on]
        self.relaxation = Relaxation(posed, guess)
        self.bound, self.deadline = self.relaxation.plain.bound, inf
        self.timed_out = False

    def tighten(self) -> None:
        """Raise the bound by cuts, and start the clock."""
        self.relaxation.tighten(self.gap)
        self.bound = max(self.bound, self.relaxation.tight.bound)
        self.deadline = perf_counter() + (self.solver.time_limit or inf)

    def if_whole(self, relaxed: Solution) -> Solution | None:
        status = relaxed.values[np.append(self.status, self.choices)]
        if (abs(status - status.round()) > 1e-9).any():
            return None
        if self.model.storage.burns_energy(self.program, relaxed.values):
            return None
        return relaxed if (self.low == self.high).all() else self.price(relaxed.values)

    def price(self, values: FloatArray) -> Solution:
        """The best dispatch of a commitment. A store's mode is fixed only if it has to be."""
        program, status, storage = self.program, self.status, self.model.storage
        if (abs(values[self.choices] - values[self.choices].round()) > NOISE).any():
            with program.bounded(status, values[status].round(), values[status].round()):
                stop = Stop(self.gap * FINE, -inf, inf, NODES_NEARBY)
                values = open_session(program, self.solver).search(stop, None).values
        status = np.append(status, self.choices)
        whole = values[status].round()
        # A cut that happened to be tight would take a share of the reserve price.
        with program.bounded(status, whole, whole), program.without(self.relaxation.cut_rows):
            solution = self.relax()
            if not storage.burns_energy(program, solution.values):
                return solution
            modes = storage.charging.at[program.integer[storage.charging.at]]
            charging = storage.with_whole_modes(values)[modes]
            with program.bounded(modes, charging, charging):
                return self.relax()

    def relax(self) -> Solution:
        try:
            return linear_solver(self._posed)()
        finally:
            self.lines.admit()

    def search(
        self, gap: float, nodes: int | None, hint: Solution | None, brief: bool = False
    ) -> Solution:
        # With a hint that is good enough, the aim is the cheapest way to avoid a slack.
        enough = -inf if hint is not None and self.good_enough(hint) else self.enough
        stop = Stop(gap, enough, max(self.deadline - perf_counter(), 0.0), nodes, brief)
        reduction, start = Reduction(self.program), None
        if hint is not None:
            start = reduction.contract(self.model.storage.with_whole_modes(hint.values))
        try:
            found = open_session(reduction.program, self.solver).search(stop, start)
        except TimeLimitError:
            self.timed_out = True
            raise
        self.timed_out |= found.status == "time_limit"
        return replace(found, values=reduction.expand(found.values))

    @contextmanager
    def holding(
        self, on: FloatArray, free: BoolArray, allowed: Solution | None = None
    ) -> Iterator[None]:
        """Fix statuses at `on` unless `free`, and forbid the slacks that the relaxation avoided,
        but for any that `allowed` has."""
        slacks = self._avoidable_slacks()
        if allowed is not None:
            slacks = np.setdiff1d(slacks, self.needless_slacks(allowed))
        with self.fixing(on, free), self.program.bounded(slacks, 0, 0):
            yield

    def fixing(self, on: FloatArray, free: BoolArray) -> AbstractContextManager[None]:
        low, high = np.where(free, self.low, on), np.where(free, self.high, on)
        return self.program.bounded(self.on, low, high)

    def good_enough(self, solution: Solution) -> bool:
        return relative_gap(solution.objective, self.bound) <= self.gap

    @property
    def enough(self) -> float:
        return self.bound / (1 - self.gap if self.bound > 0 else 1 + self.gap)

    @property
    def floors(self) -> FloatArray:
        return self.relaxation.floors[..., : self.problem.whole_hours]

    def out_of_time(self) -> bool:
        self.timed_out |= perf_counter() >= self.deadline
        return self.timed_out

    def needless_slacks(self, solution: Solution) -> IntArray:
        return np.intersect1d(self._avoidable_slacks(), np.flatnonzero(solution.values > NOISE))

    def _avoidable_slacks(self) -> IntArray:
        """Those that the relaxation did without, before it had any cuts."""
        used = np.flatnonzero(self.relaxation.plain.values > NOISE)
        return np.setdiff1d(np.append(self.model.slacks(), self.lines.overloads()), used)
