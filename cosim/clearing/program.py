"""A mixed-integer linear program as arrays, and what a solver makes of it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cosim.arrays import BoolArray, FloatArray, IntArray

Status = Literal["optimal", "time_limit", "node_limit", "heuristic", "all_units_short"]
"""Why a search ended: it came within its gap, met a limit, or followed a rule that seeks no proof.
The last is a priority list that ran out of units."""
Term = tuple[ArrayLike, IntArray]
"""Factors, and the columns that they multiply."""


@dataclass(slots=True)
class Program:
    """Minimise cost @ x, where row_low <= matrix @ x <= row_high and low <= x <= high."""

    matrix: sparse.csr_array
    row_low: FloatArray
    row_high: FloatArray
    low: FloatArray
    high: FloatArray
    cost: FloatArray
    integer: BoolArray
    overload_totals: IntArray | None = None  # (scenario,): columns that pay for all its overloads

    def copy(self) -> "Program":
        """New vectors round the same matrix, which is never changed in place."""
        vectors = ("row_low", "row_high", "low", "high", "cost", "integer")
        return replace(self, **{name: getattr(self, name).copy() for name in vectors})

    def part(self, rows: IntArray, columns: IntArray) -> "Program":
        """These rows and columns alone, in this order."""
        return Program(
            self.matrix[rows][:, columns],
            self.row_low[rows],
            self.row_high[rows],
            self.low[columns],
            self.high[columns],
            self.cost[columns],
            self.integer[columns],
        )

    def bound(self, columns: IntArray, low: ArrayLike, high: ArrayLike) -> None:
        self.low[columns] = low
        self.high[columns] = high

    def add_to_right_side(self, rows: IntArray, amount: ArrayLike) -> None:
        self.row_low[rows] += np.asarray(amount)
        self.row_high[rows] += np.asarray(amount)

    def add_rows(self, matrix: sparse.csr_array, low: ArrayLike, high: ArrayLike) -> IntArray:
        first, count = len(self.row_low), matrix.shape[0]
        self.matrix = sparse.vstack([self.matrix, matrix], format="csr")
        self.row_low = np.append(self.row_low, np.broadcast_to(low, count))
        self.row_high = np.append(self.row_high, np.broadcast_to(high, count))
        return np.arange(first, first + count)

    def add_columns(
        self, cost: ArrayLike, low: ArrayLike = 0, high: ArrayLike = np.inf
    ) -> IntArray:
        """Continuous ones, in no row yet. Their places have the shape of `cost`."""
        shape, first, count = np.shape(cost), len(self.cost), np.size(cost)
        no_entries = sparse.csr_array((len(self.row_low), count))
        self.matrix = sparse.hstack([self.matrix, no_entries], format="csr")
        self.cost = np.append(self.cost, cost)
        self.low = np.append(self.low, np.broadcast_to(low, shape))
        self.high = np.append(self.high, np.broadcast_to(high, shape))
        self.integer = np.append(self.integer, np.zeros(count, dtype=bool))
        return np.arange(first, first + count).reshape(shape)

    def add_sums(self, terms: Sequence[Term], low: ArrayLike, high: ArrayLike) -> None:
        """Append a grid of rows. Each term's last axis is summed, and the others are the grid."""
        shape = np.broadcast_shapes(*(at.shape[:-1] for _, at in terms))
        if not (count := int(np.prod(shape))):
            return

        def side_by_side(parts: list[ArrayLike]) -> np.ndarray:
            pairs = zip(parts, terms, strict=True)
            full = [np.broadcast_to(part, (*shape, at.shape[-1])) for part, (_, at) in pairs]
            return np.concatenate(full, axis=-1).reshape(count, -1)

        factors, columns = (side_by_side([term[k] for term in terms]) for k in (0, 1))
        row, k = np.nonzero(factors)
        entries = (factors[row, k].astype(float), (row, columns[row, k]))
        sides = (np.broadcast_to(side, shape).ravel() for side in (low, high))
        self.add_rows(sparse.csr_array(entries, (count, len(self.cost))), *sides)

    def add_slacks(self, price: FloatArray) -> IntArray:
        """Columns at `price` a unit. One whose price is inf is held at 0."""
        soft = np.isfinite(price)
        return self.add_columns(np.where(soft, price, 0.0), high=np.where(soft, np.inf, 0.0))

    def add_soft_rows(
        self, matrix: sparse.csr_array, low: FloatArray, high: FloatArray, price: FloatArray
    ) -> IntArray:
        """Append rows that may be broken, either way, at `price` a unit; inf forbids that."""
        self.add_slacks(np.tile(price, 2))
        slack = sparse.eye_array(len(low), format="csr")
        return self.add_rows(sparse.hstack([matrix, slack, -slack], format="csr"), low, high)

    @contextmanager
    def bounded(self, columns: IntArray, low: ArrayLike, high: ArrayLike) -> Iterator[None]:
        """Other bounds for these columns, for the length of a `with` block."""
        before = self.low[columns], self.high[columns]
        self.bound(columns, low, high)
        try:
            yield
        finally:
            self.bound(columns, *before)

    @contextmanager
    def without(self, rows: IntArray) -> Iterator[None]:
        """These rows keep their places, but hold nothing, for the length of a `with` block."""
        before = self.row_low[rows], self.row_high[rows]
        self.row_low[rows], self.row_high[rows] = -np.inf, np.inf
        try:
            yield
        finally:
            self.row_low[rows], self.row_high[rows] = before


@dataclass(frozen=True, slots=True)
class Stop:
    """A search ends as soon as it meets any of these."""

    gap: float
    objective: float  # low enough, by a bound that the solver does not know
    seconds: float
    nodes: int | None
    brief: bool = False  # one of many small searches, which has no use for heuristics of its own


@dataclass(frozen=True, slots=True)
class Solution:
    values: FloatArray  # (column,)
    objective: float
    bound: float  # no solution costs less
    duals: FloatArray  # (row,): cost of one more unit on the right side; empty after a search
    status: Status = "optimal"


def row_ranges(matrix: sparse.csr_array, low: FloatArray, high: FloatArray) -> FloatArray:
    """(2, row): the least and the most that each row can be, within these bounds."""
    ends, rising = np.zeros((2, matrix.shape[0])), matrix.data > 0
    filled = np.diff(matrix.indptr) > 0
    for end, (a, b) in zip(ends, [(low, high), (high, low)], strict=True):
        bound = np.where(rising, a[matrix.indices], b[matrix.indices])
        terms = matrix.data * np.where(matrix.data == 0, 0.0, bound)
        end[filled] = np.add.reduceat(terms, matrix.indptr[:-1][filled])
    return ends


def relative_gap(objective: float, bound: float) -> float:
    return max(objective - bound, 0.0) / max(abs(objective), 1.0)


class Session(Protocol):
    """A solver at work on one program. A failure raises SolveError; nothing stale comes back."""

    def relax(self) -> Solution:
        """Solve with no integer columns. Between calls, column bounds may change, and rows and
        columns may be appended."""

    def search(self, stop: Stop, hint: FloatArray | None) -> Solution:
        """Solve with integer columns, from `hint` (a solution's values) if the solver can."""
