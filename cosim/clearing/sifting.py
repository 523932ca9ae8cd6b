"""Solves a relaxation with only the units that it needs, as most of a fleet is idle on any day.

The others are held off. At the duals found, each is then scheduled by itself, and any that would
make a profit is woken. Shed load and surplus wait likewise, bus by bus. Once nothing would profit,
those duals prove the optimum of the whole relaxation.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.highs import HighsSession
from cosim.clearing.partial import Partial
from cosim.clearing.posed import Posed
from cosim.clearing.problem import Problem
from cosim.clearing.program import Solution
from cosim.errors import InfeasibleError

_NOISE = 1e-7
_FEWEST_WOKEN, _SHARE_WOKEN = 6, 0.3  # in a round. The best few soon take the others' profit away.
_PLAYS = (0.0, 1e-7, 0.003, 0.01, 0.03, 0.1)  # shares of a column's range
_RUN_HOURS = 12  # over which the first guess spreads a start's cost


class Sifting:
    """Between calls of `relax`, rows and columns may be appended to the program."""

    def __init__(self, posed: Posed) -> None:
        problem, model, program, options = (
            posed.problem,
            posed.model,
            posed.program,
            posed.solver.options,
        )
        self._model, self._program, self._lines = model, program, posed.lines
        self._options, self._partial = options, Partial(program, options)
        self._units = len(problem.thermal)
        self._size_mw = np.array([max(offer.limits.max_mw, 1.0) for offer in problem.thermal])
        self._merit = _merit_order(problem)

        self._off = program.low.clip(min=0)  # each unit's values while it is held off
        self._off[model.status.stop.at[:, 0]] = [offer.state.on for offer in problem.thermal]
        self._row_unit = row_units(program.matrix, model.copies.unit)
        self._asleep = self._can_sleep() & ~self._first_guess(problem)
        self._may_run = (program.high[model.status.on.at] > 0).any(axis=1)
        self._lines.defer_slacks()

    def relax(self) -> Solution:
        """With line limits added until none is broken."""
        while True:
            waiting = self._asleep & self._may_run
            try:
                solution = self._among_the_awake()
            except InfeasibleError:
                if self._lines.admit():
                    continue
                if not waiting.any():
                    raise
                self._wake(self._merit[waiting[self._merit]])
                continue
            loss = self._losses(solution, waiting)
            gainers = np.flatnonzero(loss * self._units < -_NOISE * max(abs(solution.objective), 1))
            admitted = self._lines.admit(solution)
            if not (self._lines.enforce(solution.values) or admitted or len(gainers)):
                return replace(solution, bound=solution.objective + loss.clip(max=0).sum())
            self._wake(gainers[np.argsort((loss / self._size_mw)[gainers], kind="stable")])

    def start_near(self, columns: IntArray, guess: FloatArray) -> None:
        """Solve with these columns at a guess, and then ever freer, for the basis that it leaves.

        If they are all that joins the scenarios, the first solve is quick and the rest are short.
        """
        low, high = self._program.low[columns], self._program.high[columns]
        with suppress(InfeasibleError):
            for play in _PLAYS:
                ends = (np.clip(guess + side * play * (high - low), low, high) for side in (-1, 1))
                with self._program.bounded(columns, *ends):
                    self.relax()

    def _wake(self, best_first: IntArray) -> None:
        count = max(_FEWEST_WOKEN, int(_SHARE_WOKEN * (~self._asleep).sum()))
        self._asleep[best_first[:count]] = False

    def _among_the_awake(self) -> Solution:
        held = self._parts_of(self._asleep)[0]
        held[self._lines.deferred()] = True
        return self._partial.relax(held, np.pad(self._off, (0, len(held) - len(self._off))))

    def _losses(self, solution: Solution, units: BoolArray) -> FloatArray:
        """(unit,): of each one's best schedule at these duals, against the one that it has."""
        if not units.any():
            return np.zeros(self._units)
        program = self._program
        columns, rows = self._parts_of(units)
        shared = np.where(rows[: len(solution.duals)], 0.0, solution.duals)
        at = np.flatnonzero(columns)
        alone = program.part(np.flatnonzero(rows), at)
        alone.cost -= (shared @ program.matrix[: len(shared)])[at]
        best = HighsSession(alone, self._options).relax().values
        changes = alone.cost * (best - solution.values[at])
        return np.bincount(self._model.copies.unit[at], changes, self._units).astype(float)

    def _parts_of(self, units: BoolArray) -> tuple[BoolArray, BoolArray]:
        """The columns and rows that are these units' own. Appended ones never are."""
        chosen, (rows, columns) = np.append(units, False), self._program.matrix.shape
        unit = self._model.copies.unit
        return (
            np.pad(chosen[unit], (0, columns - len(unit))),
            np.pad(chosen[self._row_unit], (0, rows - len(self._row_unit))),
        )

    def _can_sleep(self) -> BoolArray:
        program, unit = self._program, self._model.copies.unit
        rows = program.matrix @ self._off
        broken = (rows < program.row_low - _NOISE) | (rows > program.row_high + _NOISE)
        held_on = (program.low[self._model.status.on.at] > 0).any(axis=1)
        outside = (self._off > program.high)[: len(unit)]
        bound_to_run = np.append(self._row_unit[broken], unit[outside])
        return ~held_on & ~np.isin(np.arange(self._units), bound_to_run)

    def _first_guess(self, problem: Problem) -> BoolArray:
        """The cheapest units that cover the peak."""
        weather_mw = self._program.high[self._model.variable.power.at].sum(axis=1).min(axis=0)
        up_mw = sum(mw for product, mw in problem.reserves if product.direction == "up")
        need_mw = (problem.load_mw.sum(axis=0) - weather_mw).clip(min=0) + up_mw
        size_mw = (self._size_mw[:, None] * self._program.high[self._model.status.on.at])[
            self._merit
        ]
        needed = np.zeros(self._units, dtype=bool)
        needed[self._merit] = ((size_mw.cumsum(axis=0) - size_mw < need_mw) & (size_mw > 0)).any(1)
        return needed


def _merit_order(problem: Problem) -> IntArray:
    costs = [
        (o.curve.cost[-1] + (0 if o.state.on or not o.starts else o.starts[0].cost / _RUN_HOURS))
        / max(o.curve.mw[-1], 1.0)
        for o in problem.thermal
    ]
    return np.argsort(costs, kind="stable")


def row_units(matrix: sparse.csr_array, unit: IntArray) -> IntArray:
    """The unit whose columns alone are in each row, or -1."""
    least, most = range_by_row(matrix, np.append(unit, [-1.0] * (matrix.shape[1] - len(unit))))
    return np.where(least == most, least, -1).astype(np.int64)


def range_by_row(matrix: sparse.csr_array, by_column: FloatArray) -> FloatArray:
    """(2, row): the least and the most among each row's columns, passing over NaN."""
    filled, ranges = np.diff(matrix.indptr) > 0, np.full((2, matrix.shape[0]), np.nan)
    for end, extreme in zip(ranges, (np.fmin, np.fmax), strict=True):
        end[filled] = extreme.reduceat(by_column[matrix.indices], matrix.indptr[:-1][filled])
    return ranges
