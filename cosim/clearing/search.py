"""Finds a commitment within the gap, and prices it. docs/formulation.md gives the steps."""

from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.clearing.formulation import Formulation
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.program import Program, Solution, relative_gap
from cosim.clearing.solvers import open_session
from cosim.errors import InfeasibleError, TimeLimitError
from cosim.settings import SolverSettings

_WATCHED_LOADING = 0.9  # limits this close in the relaxation often bind in the integer solution
_NOISE = 1e-7


class Search:
    def __init__(
        self,
        model: Formulation,
        program: Program,
        lines: LineLimits,
        solver: SolverSettings,
        gap: float,
    ) -> None:
        self._model, self._program, self._lines = model, program, lines
        self._solver, self._gap = solver, gap
        self._on = model.status.on.at
        self._relaxed = self._relax()
        self._bound = self._relaxed.bound
        self._deadline = perf_counter() + (solver.time_limit or inf)
        self._timed_out = False

    def run(self) -> Solution:
        """A dispatch whose duals are the prices, with a bound on the whole problem."""
        best = self._whole_already() or self._commit()
        return replace(best, bound=min(self._bound, best.objective), timed_out=self._timed_out)

    def _whole_already(self) -> Solution | None:
        values, program = self._relaxed.values, self._program
        status = values[self._model.status.at]
        if (abs(status - status.round()) > 1e-9).any() or self._model.storage.burns_energy(values):
            return None
        nothing_to_commit = (program.low[self._on] == program.high[self._on]).all()
        return self._relaxed if nothing_to_commit else self._price(values)

    def _commit(self) -> Solution:
        self._lines.enforce(self._relaxed.values, _WATCHED_LOADING)
        low, high = self._program.low[self._on], self._program.high[self._on]
        on = self._relaxed.values[self._on]
        unsure = np.pad(abs(on - on.round()) > _NOISE, ((0, 0), (1, 1)))
        free = unsure[:, :-2] | unsure[:, 1:-1] | unsure[:, 2:]
        near = self._within(np.where(free, low, on.round()), np.where(free, high, on.round()))
        if near is not None and self._good_enough(near):
            return near

        best = self._in_full(near)
        slacks = self._avoidable_slacks()
        if (best.values[slacks[slacks < len(best.values)]] > _NOISE).any():
            calmer = self._within(best.values[self._on].round(), high)
            if calmer is not None and self._good_enough(calmer):
                return calmer
        return best

    def _within(self, low: FloatArray, high: FloatArray) -> Solution | None:
        """A good commitment between these statuses, with no slack that the relaxation avoided."""
        program = self._program
        try:
            with (
                program.bounded(self._on, low, high),
                program.bounded(self._avoidable_slacks(), 0, 0),
            ):
                found = self._search(self._gap / 4, None)
            return self._price(found.values)
        except (InfeasibleError, TimeLimitError):
            return None

    def _in_full(self, best: Solution | None) -> Solution:
        while True:
            rows = len(self._program.row_low)
            try:
                found = self._search(self._gap, best)
            except TimeLimitError:
                if best is None:
                    raise
                return best
            self._bound = max(self._bound, found.bound)
            try:
                priced = self._price(found.values)
            except InfeasibleError:
                if len(self._program.row_low) == rows:
                    raise
                continue  # a firm limit that the search had not seen rules this commitment out
            best = priced if best is None or priced.objective < best.objective else best
            # Pricing may have met new line limits. Search again only if they spoil the gap.
            if self._good_enough(best) or self._timed_out or len(self._program.row_low) == rows:
                return best

    def _search(self, gap: float, hint: Solution | None) -> Solution:
        seconds = max(self._deadline - perf_counter(), 0.0)
        session = open_session(self._program, self._solver)
        try:
            found = session.search(gap, seconds, None if hint is None else hint.values)
        except TimeLimitError:
            self._timed_out = True
            raise
        self._timed_out |= found.timed_out
        return found

    def _relax(self) -> Solution:
        """Solve the linear program, adding line limits until none is broken."""
        session = open_session(self._program, self._solver)
        solution = session.relax()
        while self._lines.enforce(solution.values):
            solution = session.relax()
        return solution

    def _price(self, values: FloatArray) -> Solution:
        """The best dispatch of a commitment. A store's mode is fixed only if it has to be."""
        status, storage = self._model.status.at, self._model.storage
        with self._program.bounded(status, values[status].round(), values[status].round()):
            solution = self._relax()
            if not storage.burns_energy(solution.values):
                return solution
            charging = values[storage.charge.at] > values[storage.discharge.at]
            with self._program.bounded(storage.charging.at, charging, charging):
                return self._relax()

    def _good_enough(self, solution: Solution) -> bool:
        return relative_gap(solution.objective, self._bound) <= self._gap

    def _avoidable_slacks(self) -> IntArray:
        used = np.flatnonzero(self._relaxed.values > _NOISE)
        return np.setdiff1d(self._model.slacks(self._program), used)
