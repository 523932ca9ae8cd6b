"""The region in which particles fly: the columns of a program that can move, and their rows."""

import numpy as np
from scipy import sparse

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.formulation import Formulation
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program

_TOLERANCE = 5e-7


class Space:
    """Positions are (coordinate, particle). Starts and stops follow from statuses.

    A unit's first offer step stands for all its steps, which fill in order. A `part` is a set of
    coordinates that equality rows tie together, such as one hour's awards of one product.
    """

    def __init__(
        self, model: Formulation, problem: Problem, program: Program, points: FloatArray
    ) -> None:
        """`points` (column, point) are feasible. What is the same in all of them cannot move."""
        status, steps, self.hours = model.status, model.output.step.at[0], problem.hours
        ends = np.cumsum([len(offer.curve.prices) for offer in problem.thermal], dtype=int)
        self._offers = [
            (g, offer.curve, steps[end - len(offer.curve.prices) : end])
            for g, (offer, end) in enumerate(zip(problem.thermal, ends, strict=True))
            if len(offer.curve.prices)
        ]
        self._was_on, self._base = points[status.was_on.at, :1], points[:, 0].copy()
        moves, cost, high = np.ptp(points, axis=1) > 0, program.cost.copy(), program.high.copy()
        moves[status.at], moves[steps], cost[steps], self._base[steps] = True, False, 0.0, 0.0
        for *_, own in self._offers:
            moves[own[0]], high[own[0]] = True, high[own].sum(axis=0)
        self._columns, self._place = np.flatnonzero(moves), moves.cumsum() - 1
        self._on, self._start, self._stop = self._place[status.at]
        self._least_on = program.low[status.on.at, None]
        self._fixed = self._least_on == program.high[status.on.at, None]

        # A row of one step and statuses only tightens the relaxation.
        is_step, is_free = np.zeros(len(cost)), np.ones(len(cost))
        entries = abs(program.matrix).sign()
        is_step[steps], is_free[status.at] = 1, 0
        kept = ((entries @ is_step != 1) | (entries @ is_free != 1)) & (entries @ moves > 0)
        rest = program.matrix[kept] @ np.where(moves, 0.0, self._base)
        rows = program.matrix[kept][:, moves]
        low, top = program.row_low[kept] - rest, program.row_high[kept] - rest
        self._matrix = sparse.vstack([rows, sparse.eye_array(moves.sum())], "csr")  # and bounds
        self._low = np.append(low, program.low[moves])[:, None] - _TOLERANCE
        self._high = np.append(top, high[moves])[:, None] + _TOLERANCE

        derived = np.zeros(len(self._columns))
        derived[self._start] = 1
        ties = abs(rows[(low == top) & (abs(rows) @ derived == 0)])
        _, part = sparse.csgraph.connected_components(ties.T @ ties, directed=False)
        part[self._start] = part[self._stop] = part[self._on]
        _, first, self.part = np.unique(part, return_index=True, return_inverse=True)
        self.hour = _hours(model, entries)[self._columns[first]]  # (part,)
        self._in_part, self._cost = _one_hot(self.part), cost[moves, None]
        before = self.part.copy()
        before[self._start[:, 1:]] = before[self._stop[:, 1:]] = self.part[self._on[:, :-1]]
        depends = self._in_part + _one_hot(before, len(first))
        self._parts_of_rows = (depends @ abs(self._matrix).T).sign().astype(np.float32).tocsr()

    def positions(self, points: FloatArray) -> FloatArray:
        x = points[self._columns]
        for *_, steps in self._offers:
            x[self._place[steps[0]]] = points[steps].sum(axis=0)
        return self.completed(x)

    def point(self, position: FloatArray) -> FloatArray:
        """(column,) from (coordinate,)."""
        values = self._base.copy()
        values[self._columns] = position
        for g, curve, steps in self._offers:
            edges_mw = np.outer(np.subtract(curve.mw, curve.mw[0]), position[self._on[g]])
            edges_mw[0], edges_mw[-1] = -np.inf, np.inf
            filled_mw = np.minimum(values[steps[0]], edges_mw[1:])
            values[steps] = np.diff(filled_mw, axis=0, prepend=0)
        return values

    def completed(self, x: FloatArray) -> FloatArray:
        """In place, with the fewest starts and stops that its statuses need."""
        x[self._on] = on = np.where(self._fixed, self._least_on, x[self._on])
        change = on.copy()
        change[:, :1] -= self._was_on
        change[:, 1:] -= on[:, :-1]
        x[self._start], x[self._stop] = np.maximum(change, 0), np.maximum(-change, 0)
        return x

    def costs(self, x: FloatArray) -> FloatArray:
        """(part, particle), less what cannot move."""
        cost = self._cost * x
        for g, curve, steps in self._offers:
            on, at = x[self._on[g]], self._place[steps[0]]
            mw = curve.mw[0] + x[at] / np.maximum(on, _TOLERANCE)
            cost[at] = on * (np.interp(mw, curve.mw, curve.cost) - curve.cost[0])
        return self._in_part @ cost

    def broken(self, x: FloatArray) -> BoolArray:
        """(part, particle): whether it is in a row or a bound that does not hold."""
        rows = self._matrix @ x
        return self._parts_of_rows @ ((rows < self._low) | (rows > self._high)) > 0

    def moved(self, old: FloatArray, new: FloatArray, wanted: BoolArray) -> FloatArray:
        """`new` in each `wanted` (part, particle), but a part that breaks a row flies back."""
        while True:
            x = self.completed(np.where(wanted[self.part], new, old))
            if not (back := wanted & self.broken(x)).any():
                return x
            wanted = wanted & ~back


def _hours(model: Formulation, entries: sparse.csr_array) -> IntArray:
    """Of each column. An overload has that of its row."""
    hour = np.zeros(entries.shape[1], dtype=np.int64)
    hour[model.copies.columns[0]] = model.copies.hour
    hour[model.status.at] = np.arange(model.status.at.shape[-1])
    first_overload = model.copies.columns.max() + 1
    rows, overloads = entries[:, first_overload:].nonzero()
    hour[first_overload + overloads] = entries.multiply(hour).max(axis=1).toarray().ravel()[rows]
    return hour


def _one_hot(label: IntArray, labels: int | None = None) -> sparse.csr_array:
    """(label, item)"""
    shape = (labels or label.max(initial=0) + 1, len(label))
    return sparse.csr_array((np.ones(len(label)), (label, np.arange(len(label)))), shape=shape)
