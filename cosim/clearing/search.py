"""Finds a commitment within the gap, and prices it. docs/formulation.md gives the steps."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import cycle
from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.dive import dive
from cosim.clearing.formulation import Formulation
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.program import Program, Session, Solution, Status, Stop, relative_gap
from cosim.clearing.reserve_cuts import ReserveCuts
from cosim.clearing.solvers import open_session, restarts_quickly
from cosim.errors import InfeasibleError, NodeLimitError, TimeLimitError
from cosim.settings import SolverSettings

_WATCHED_LOADING = 0.9  # limits this close in the relaxation often bind in the integer solution
_CUT_ROUNDS = 5
_MANY_ROWS = 15_000  # with fewer, the solver searches the whole as quickly as we search its parts
_WINDOW_HOURS, _WINDOW_STEP = 14, 11
_NODES_NEARBY = 50
_FINE = 0.05  # of the gap: a smaller gain is not worth more searching
_SPARE_MW = 1.0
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
        whole_hours = program.integer[model.status.on.at].all(axis=0)
        self._on, self._status = (
            at[..., whole_hours] for at in (model.status.on.at, model.status.at)
        )
        known = np.append(model.status.at, model.storage.charging.at)
        self._choices = np.setdiff1d(np.flatnonzero(program.integer), known)  # a method's own
        self._low, self._high = program.low[self._on], program.high[self._on]
        self._cuts = ReserveCuts(model, program)
        session = open_session(program, solver)
        self._relaxed = self._relax(session)
        self.relaxation = self._relaxed  # before any cut: its duals are the relaxed prices
        self._used = np.flatnonzero(self._relaxed.values > _NOISE)
        for _ in range(_CUT_ROUNDS if (self._low < self._high).any() else 0):
            if not self._cuts.enforce(self._relaxed.values):
                break
            self._relaxed = self._relax(session)
        self._bound = self._relaxed.bound
        self._deadline = perf_counter() + (solver.time_limit or inf)
        self._timed_out = self._out_of_nodes = False

    def run(
        self, start: BoolArray | None = None, bound: float = -inf, calm: bool = True
    ) -> Solution:
        """A dispatch whose duals are the prices, with a bound on the whole problem.

        An earlier search may hand on a feasible commitment (unit, hour), and a valid bound.
        With `calm`, the gap is spent on avoiding slacks.
        """
        self._bound = max(self._bound, bound)
        best = self._whole_already() or self._commit(start)
        best = self._calmed(best) if calm else best
        status: Status = "optimal"
        if self._timed_out:  # even within the gap, as another run may get further
            status = "time_limit"
        elif self._out_of_nodes and not self._good_enough(best):
            status = "node_limit"
        return replace(best, bound=min(self._bound, best.objective), status=status)

    def _whole_already(self) -> Solution | None:
        values = self._relaxed.values
        status, storage = values[np.append(self._status, self._choices)], self._model.storage
        if (abs(status - status.round()) > 1e-9).any() or storage.burns_energy(
            self._program, values
        ):
            return None
        return self._relaxed if (self._low == self._high).all() else self._price(values)

    def _commit(self, start: BoolArray | None) -> Solution:
        self._lines.enforce(self._relaxed.values, _WATCHED_LOADING)
        if start is not None:
            with self._program.bounded(self._on, start, start):
                best: Solution | None = self._price(self._relax().values)
        else:
            best = self._quickly() if restarts_quickly(self._solver) else None
        return best if best is not None and self._good_enough(best) else self._in_full(best)

    def _calmed(self, best: Solution) -> Solution:
        """Commit more units in place of an avoidable slack, if the gap allows."""
        if len(self._needless_slacks(best)):
            # The same units may just do without it, at more than its price: then ask for a margin.
            for spare_mw in (0.0, _SPARE_MW):
                calmer = self._nearby(best, best.values[self._on] < 0.5, spare_mw)
                if calmer is None or not self._good_enough(calmer):
                    break
                if not len(self._needless_slacks(calmer)):
                    return calmer
        return best

    def _quickly(self) -> Solution | None:
        """Dive, then search parts of that commitment again until it is good enough."""
        relaxed = self._relaxed.values[self._on]
        likely = ((relaxed > _NOISE).any(axis=1) | self._model.status.brief)[:, None]
        best = None
        with suppress(InfeasibleError):
            with self._holding(np.zeros(relaxed.shape), likely):
                values = dive(self._program, self._on, self._solver, self._out_of_time)
            best = None if values is None else self._price(values)
        if best is None:
            return None

        parts: list[BoolArray | None] = [None]  # None: where it differs from the relaxation
        if len(self._program.row_low) > _MANY_ROWS:
            parts += [likely & hours for hours in _windows(relaxed.shape[1])]
        turns, untried = cycle(parts), len(parts)
        while untried and not (self._good_enough(best) or self._timed_out):
            part, untried = next(turns), untried - 1
            disputed = _widened(abs(best.values[self._on] - relaxed) > _NOISE)
            found = self._nearby(best, disputed if part is None else part)
            if found is not None and found.objective < best.objective:
                if relative_gap(best.objective, found.objective) > self._gap * _FINE:
                    untried = len(parts) - 1
                best = found
        return best

    def _nearby(self, best: Solution, free: BoolArray, spare_mw: float = 0) -> Solution | None:
        """A good commitment that differs from `best` only where `free`.

        It has `spare_mw` in hand wherever `best` used a slack that it might have avoided.
        """
        spare = self._program.bounded(self._needless_slacks(best), -spare_mw, -spare_mw)
        with suppress(InfeasibleError, TimeLimitError, NodeLimitError):
            with self._holding(best.values[self._on].round(), free), spare:
                found = self._search(self._gap * _FINE, _NODES_NEARBY, best)
            return self._price(found.values)
        return None

    @contextmanager
    def _holding(self, on: FloatArray, free: BoolArray) -> Iterator[None]:
        """Fix statuses at `on` unless `free`, and forbid the slacks that the relaxation avoided."""
        low, high = np.where(free, self._low, on), np.where(free, self._high, on)
        with (
            self._program.bounded(self._on, low, high),
            self._program.bounded(self._avoidable_slacks(), 0, 0),
        ):
            yield

    def _in_full(self, best: Solution | None) -> Solution:
        while True:
            rows = len(self._program.row_low)
            try:
                found = self._search(self._gap, self._solver.node_limit, best)
            except (TimeLimitError, NodeLimitError) as error:
                if best is None:
                    raise
                self._out_of_nodes = isinstance(error, NodeLimitError)
                return best
            self._out_of_nodes = found.status == "node_limit"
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

    def _search(self, gap: float, nodes: int | None, hint: Solution | None) -> Solution:
        seconds = max(self._deadline - perf_counter(), 0.0)
        enough = self._bound / (1 - self._gap if self._bound > 0 else 1 + self._gap)
        if hint is not None and self._good_enough(hint):
            enough = -inf  # the aim is no longer the gap, but the cheapest way to avoid a slack
        session = open_session(self._program, self._solver)
        try:
            stop = Stop(gap, enough, seconds, nodes)
            found = session.search(stop, None if hint is None else hint.values)
        except TimeLimitError:
            self._timed_out = True
            raise
        self._timed_out |= found.status == "time_limit"
        return found

    def _out_of_time(self) -> bool:
        self._timed_out |= perf_counter() >= self._deadline
        return self._timed_out

    def _relax(self, session: Session | None = None) -> Solution:
        """Solve the linear program, adding line limits until none is broken."""
        session = session or open_session(self._program, self._solver)
        solution = session.relax()
        while self._lines.enforce(solution.values):
            solution = session.relax()
        return solution

    def _price(self, values: FloatArray) -> Solution:
        """The best dispatch of a commitment. A store's mode is fixed only if it has to be."""
        program, status, storage = self._program, self._status, self._model.storage
        if (abs(values[self._choices] - values[self._choices].round()) > _NOISE).any():
            with program.bounded(status, values[status].round(), values[status].round()):
                stop = Stop(self._gap * _FINE, -inf, inf, _NODES_NEARBY)
                values = open_session(program, self._solver).search(stop, None).values
        status = np.append(status, self._choices)
        whole = values[status].round()
        # A cut that happened to be tight would take a share of the reserve price.
        with program.bounded(status, whole, whole), program.without(self._cuts.rows):
            solution = self._relax()
            if not storage.burns_energy(program, solution.values):
                return solution
            binary = program.integer[storage.charging.at]
            charging = (values[storage.charge.at] > values[storage.discharge.at])[binary]
            with program.bounded(storage.charging.at[binary], charging, charging):
                return self._relax()

    def _good_enough(self, solution: Solution) -> bool:
        return relative_gap(solution.objective, self._bound) <= self._gap

    def _avoidable_slacks(self) -> IntArray:
        """Those that the relaxation did without, before it had any cuts."""
        return np.setdiff1d(np.append(self._model.slacks(), self._lines.overloads()), self._used)

    def _needless_slacks(self, solution: Solution) -> IntArray:
        return np.intersect1d(self._avoidable_slacks(), np.flatnonzero(solution.values > _NOISE))


def _widened(hours: BoolArray) -> BoolArray:
    """(unit, hour): these hours, and those beside them."""
    padded = np.pad(hours, ((0, 0), (1, 1)))
    return padded[:, :-2] | hours | padded[:, 2:]


def _windows(hours: int) -> list[BoolArray]:
    """Overlapping stretches that cover the hours."""
    hour, starts = np.arange(hours), range(0, hours - _WINDOW_HOURS + _WINDOW_STEP, _WINDOW_STEP)
    return [(first <= hour) & (hour < first + _WINDOW_HOURS) for first in starts]
