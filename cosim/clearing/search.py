"""Finds a commitment within the gap, and prices it. docs/formulation.md gives the steps."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from math import inf
from operator import attrgetter
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.dive import dive
from cosim.clearing.formulation import Formulation
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.neighbourhoods import Neighbourhoods, Part, widened
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program, Solution, Status, Stop, relative_gap
from cosim.clearing.reduction import Reduction
from cosim.clearing.relaxation import Guess, Relaxation, linear_solver
from cosim.clearing.solvers import open_session, restarts_quickly
from cosim.errors import InfeasibleError, NodeLimitError, TimeLimitError
from cosim.settings import SolverSettings

_WATCHED_LOADING = 0.9  # limits this close in the relaxation often bind in the integer solution
_MANY_ROWS = 15_000  # with fewer, a thorough search is as quick as a few brief ones
_PATIENCE = 12  # quick parts that gain nothing, before a thorough search
_NODES_NEARBY = 50
_FINE = 0.05  # of the gap: a smaller gain is not worth more searching
_NEARLY_BEST = 0.005  # a start this near the bound needs a proof, rather than heuristics
_CLOSABLE = 0.001  # of the cost: about what the solver soon adds to the bound
_SPARE_MW = 1.0
_NOISE = 1e-7
_cost = attrgetter("objective")
_MARGIN = 1e-6  # of the cost, for the rounding in a floor


class Search:
    def __init__(
        self,
        model: Formulation,
        problem: Problem,
        program: Program,
        lines: LineLimits,
        solver: SolverSettings,
        gap: float,
        guess: Guess | None = None,
    ) -> None:
        self._model, self._problem, self._program, self._lines = model, problem, program, lines
        self._solver, self._gap = solver, gap
        self._status = model.status.at[..., : problem.whole_hours]
        self._on = self._status[0]
        integer = program.integer.copy()
        integer[model.status.at] = integer[model.storage.charging.at] = False
        self._choices = np.flatnonzero(integer)  # a method's own
        self._large = len(program.row_low) > _MANY_ROWS
        self._low, self._high = program.low[self._on], program.high[self._on]
        self.relaxation = Relaxation(model, problem, program, lines, solver, guess)
        self._bound, self._deadline = self.relaxation.plain.bound, inf
        self._timed_out = self._out_of_nodes = False

    def run(
        self, start: BoolArray | None = None, bound: float = -inf, calm: bool = True
    ) -> Solution:
        """A dispatch whose duals are the prices, with a bound on the whole problem.

        An earlier search may hand on a feasible commitment (unit, hour), and a valid bound.
        With `calm`, the gap is spent on avoiding slacks.
        """
        self._bound = max(self._bound, bound)
        if (best := self._if_whole(self.relaxation.plain)) is None:
            self.relaxation.tighten(self._gap)
            self._bound = max(self._bound, self.relaxation.tight.bound)
            self._deadline = perf_counter() + (self._solver.time_limit or inf)
            best = self._if_whole(self.relaxation.tight) or self._commit(start)
            best = self._calmed(best) if calm else best
        status: Status = "optimal"
        if self._timed_out:  # even within the gap, as another run may get further
            status = "time_limit"
        elif self._out_of_nodes and not self._good_enough(best):
            status = "node_limit"
        return replace(best, bound=min(self._bound, best.objective), status=status)

    def _if_whole(self, relaxed: Solution) -> Solution | None:
        status = relaxed.values[np.append(self._status, self._choices)]
        if (abs(status - status.round()) > 1e-9).any():
            return None
        if self._model.storage.burns_energy(self._program, relaxed.values):
            return None
        return relaxed if (self._low == self._high).all() else self._price(relaxed.values)

    def _commit(self, start: BoolArray | None) -> Solution:
        self._lines.enforce(self.relaxation.tight.values, _WATCHED_LOADING)
        best = None
        if start is not None:
            with self._program.bounded(self._on, start, start):
                best = self._price(self._relax().values)
            if relative_gap(best.objective, self._bound) < _NEARLY_BEST:
                return best if self._good_enough(best) else self._in_full(best, brief=True)
        if restarts_quickly(self._solver) and not (best and self._good_enough(best)):
            for dived in self._dives():
                best = min(filter(None, (best, self._mended(dived))), key=_cost)
                if (
                    not self._large
                    or relative_gap(best.objective, self._bound) <= self._gap + _CLOSABLE
                ):
                    break
        return best if best and self._good_enough(best) else self._in_full(best)

    def _dives(self) -> Iterator[Solution]:
        """Mending ends in a local optimum, and another dive often leads to a far better one."""
        for free in self._parts.for_diving():
            with suppress(InfeasibleError):
                with self._holding(self._parts.relaxed.round(), free):
                    values = dive(self._program, self._on, self._solver, self._out_of_time)
                if values is not None:
                    yield self._price(values)

    def _mended(self, best: Solution) -> Solution:
        """Search parts of a commitment again, until it is good enough or they gain little."""
        parts, large = self._parts, self._large
        turns, failures = count(), 0
        while not (self._good_enough(best) or self._out_of_time()):
            on, thorough = best.values[self._on].round(), not large or failures == _PATIENCE
            part = parts.in_dispute(on) if thorough else parts.part(next(turns), on)
            found = min(best, self._within(part, best) or best, key=_cost)
            gained = relative_gap(best.objective, found.objective) > self._gap * _FINE
            best, failures = found, 0 if gained else failures + 1
            if thorough and not (gained and large):
                break
        return best

    def _within(self, part: Part, best: Solution) -> Solution | None:
        """A cheaper commitment that differs only there. Hours far from it keep their dispatch."""
        copies, program = self._model.copies, self._program
        near = widened(part.free, 2).any(axis=0)
        near = np.append(near, np.ones(self._problem.hours - self._on.shape[1], dtype=bool))
        far = copies.columns[:, ~near[copies.hour]]
        with suppress(InfeasibleError, TimeLimitError, NodeLimitError):
            with (
                self._holding(best.values[self._on].round(), part.free, best),
                program.bounded(far, best.values[far], best.values[far]),
            ):
                if part.method == "dive":
                    values = dive(
                        program, self._on, self._solver, self._out_of_time, best.objective
                    )
                else:
                    brief = part.method == "brief"
                    values = self._search(self._gap * _FINE, _NODES_NEARBY, best, brief).values
            if values is not None and self._saves(values, best):
                return self._price(values)
        return None

    def _calmed(self, best: Solution) -> Solution:
        """Commit more units in place of an avoidable slack, if the gap allows."""
        if not len(needless := self._needless_slacks(best)):
            return best
        on = best.values[self._on].round()
        free = (on == 0) & (self._floors[1] <= self._enough)
        # The same units may just do without it, at more than its price: then ask for a margin.
        for spare_mw in (0.0, _SPARE_MW):
            try:
                with self._holding(on, free), self._program.bounded(needless, -spare_mw, -spare_mw):
                    found = self._search(self._gap * _FINE, _NODES_NEARBY, best)
                calmer = self._price(found.values)
            except (InfeasibleError, TimeLimitError, NodeLimitError):
                break
            if not self._good_enough(calmer):
                break
            if not len(self._needless_slacks(calmer)):
                return calmer
        return best

    @contextmanager
    def _holding(
        self, on: FloatArray, free: BoolArray, allowed: Solution | None = None
    ) -> Iterator[None]:
        """Fix statuses at `on` unless `free`, and forbid the slacks that the relaxation avoided,
        but for any that `allowed` has."""
        slacks = self._avoidable_slacks()
        if allowed is not None:
            slacks = np.setdiff1d(slacks, self._needless_slacks(allowed))
        with self._fixing(on, free), self._program.bounded(slacks, 0, 0):
            yield

    def _fixing(self, on: FloatArray, free: BoolArray) -> AbstractContextManager[None]:
        low, high = np.where(free, self._low, on), np.where(free, self._high, on)
        return self._program.bounded(self._on, low, high)

    def _in_full(self, best: Solution | None, brief: bool = False) -> Solution:
        while True:
            rows = len(self._program.row_low)
            try:
                found = self._proved(best, brief)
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

    def _proved(self, best: Solution | None, brief: bool) -> Solution:
        """A search with a bound on the whole. It leaves out each change that could not bring the
        cost more than the gap below the best, and counts the floor of that change as a bound."""
        if best is None:
            return self._search(self._gap, self._solver.node_limit, None)
        on = best.values[self._on].round()
        floor = np.where(on, self._floors[0], self._floors[1])
        free = floor <= best.objective - (self._gap - _MARGIN) * max(abs(best.objective), 1.0)
        with self._fixing(on, free):
            found = self._search(self._gap, self._solver.node_limit, best, brief)
        return replace(found, bound=min(found.bound, floor[~free].min(initial=inf)))

    def _search(
        self, gap: float, nodes: int | None, hint: Solution | None, brief: bool = False
    ) -> Solution:
        # With a hint that is good enough, the aim is the cheapest way to avoid a slack.
        enough = -inf if hint is not None and self._good_enough(hint) else self._enough
        stop = Stop(gap, enough, max(self._deadline - perf_counter(), 0.0), nodes, brief)
        reduction, start = Reduction(self._program), None
        if hint is not None:
            start = reduction.contract(self._model.storage.with_whole_modes(hint.values))
        try:
            found = open_session(reduction.program, self._solver).search(stop, start)
        except TimeLimitError:
            self._timed_out = True
            raise
        self._timed_out |= found.status == "time_limit"
        return replace(found, values=reduction.expand(found.values))

    @property
    def _enough(self) -> float:
        return self._bound / (1 - self._gap if self._bound > 0 else 1 + self._gap)

    @property
    def _floors(self) -> FloatArray:
        return self.relaxation.floors[..., : self._problem.whole_hours]

    @cached_property
    def _parts(self) -> Neighbourhoods:
        tight = self.relaxation.tight
        unit_cost = max(abs(tight.bound), 1.0) / max(len(self._on), 1)
        penalty = (self._floors.max(axis=0) - tight.bound) / unit_cost
        size_mw = np.array([offer.limits.max_mw for offer in self._problem.thermal]).clip(min=0)
        return Neighbourhoods(tight.values[self._on], penalty, size_mw, self._model.status.brief)

    def _out_of_time(self) -> bool:
        self._timed_out |= perf_counter() >= self._deadline
        return self._timed_out

    def _relax(self) -> Solution:
        terms = (self._model, self._problem, self._program, self._lines, self._solver)
        try:
            return linear_solver(*terms)()
        finally:
            self._lines.admit()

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
        with program.bounded(status, whole, whole), program.without(self.relaxation.cut_rows):
            solution = self._relax()
            if not storage.burns_energy(program, solution.values):
                return solution
            binary = program.integer[storage.charging.at]
            charging = (values[storage.charge.at] > values[storage.discharge.at])[binary]
            with program.bounded(storage.charging.at[binary], charging, charging):
                return self._relax()

    def _saves(self, values: FloatArray, best: Solution) -> bool:
        return relative_gap(best.objective, float(self._program.cost @ values)) > _NOISE

    def _good_enough(self, solution: Solution) -> bool:
        return relative_gap(solution.objective, self._bound) <= self._gap

    def _avoidable_slacks(self) -> IntArray:
        """Those that the relaxation did without, before it had any cuts."""
        used = np.flatnonzero(self.relaxation.plain.values > _NOISE)
        return np.setdiff1d(np.append(self._model.slacks(), self._lines.overloads()), used)

    def _needless_slacks(self, solution: Solution) -> IntArray:
        return np.intersect1d(self._avoidable_slacks(), np.flatnonzero(solution.values > _NOISE))
