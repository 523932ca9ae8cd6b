"""A program without the columns and rows that its bounds have settled.

A solver's own presolve is slower at this, and is skipped when it goes on from its last basis.
"""

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.clearing.program import Program, row_ranges
from cosim.errors import InfeasibleError

_ROUNDING, _TOLERANCE = 1e-9, 1e-6
_FIRM_FACTOR = _ROUNDING / _TOLERANCE  # with a smaller one, a full row leaves a column some play


class Reduction:
    """It has the same integer solutions, at the same cost: a last column bears the fixed part."""

    def __init__(self, program: Program) -> None:
        self._low, self._high = program.low.copy(), program.high.copy()
        self._integer = program.integer
        self._columns: IntArray = np.arange(len(program.cost))  # that are still free
        self._matrix, self._sides = program.matrix, np.stack([program.row_low, program.row_high])
        while self._settle():
            pass

        free = self._columns
        self._fixed = self._low.copy()
        self._fixed[free] = 0.0
        self.place = np.full(len(program.cost), -1)  # of each free column, in the smaller program
        self.place[free] = np.arange(len(free))
        vectors = (self._low, self._high, program.cost, program.integer)
        self.program = Program(self._matrix, *self._sides, *(x[free] for x in vectors))
        self.program.add_columns([program.cost @ self._fixed], 1.0, 1.0)

    def expand(self, values: FloatArray) -> FloatArray:
        """The smaller program's values, among the fixed ones."""
        whole = self._fixed.copy()
        whole[self._columns] = values[:-1]
        return whole

    def contract(self, values: FloatArray) -> FloatArray:
        """Values from before columns were appended have 0 in those."""
        return np.append(np.pad(values, (0, len(self._fixed) - len(values)))[self._columns], 1.0)

    def _settle(self) -> bool:
        """One round. Says whether it changed any bound."""
        low, high = self._low[self._columns], self._high[self._columns]
        free = low < high
        self._sides = self._sides - self._matrix @ np.where(free, 0.0, low)
        self._columns, low, high = self._columns[free], low[free], high[free]
        matrix, (row_low, row_high) = self._matrix[:, free], self._sides
        matrix.data[abs(matrix.data) < _ROUNDING] = 0.0  # as solvers do
        matrix.eliminate_zeros()

        least, most = row_ranges(matrix, low, high)
        if ((least > row_high + _TOLERANCE) | (most < row_low - _TOLERANCE)).any():
            raise InfeasibleError("the problem is infeasible")
        entries = np.diff(matrix.indptr)
        can_bind = (entries > 0) & ((least < row_low - _ROUNDING) | (most > row_high + _ROUNDING))

        # A row that is full at its least holds each of its columns there.
        full = matrix[can_bind & (least >= row_high - _ROUNDING)]
        rising, falling = (full.indices[sign * full.data > _FIRM_FACTOR] for sign in (1, -1))
        new_low, new_high = low.copy(), high.copy()
        new_low[falling], new_high[rising] = high[falling], low[rising]
        # A row of one column is a bound.
        first = matrix.indptr[:-1][single := can_bind & (entries == 1)]
        lowest, highest = np.sort(self._sides[:, single] / matrix.data[first], axis=0)
        np.maximum.at(new_low, matrix.indices[first], lowest)
        np.minimum.at(new_high, matrix.indices[first], highest)
        whole = self._integer[self._columns]
        new_low[whole] = np.ceil(new_low[whole] - _TOLERANCE)
        new_high[whole] = np.floor(new_high[whole] + _TOLERANCE)
        if (new_low > new_high + _TOLERANCE).any():
            raise InfeasibleError("the problem is infeasible")

        self._low[self._columns] = new_low = np.minimum(new_low, high)
        self._high[self._columns] = new_high = np.where(
            new_high > new_low + _ROUNDING, new_high, new_low
        )
        kept = can_bind & ~single
        self._matrix, self._sides = matrix[kept], self._sides[:, kept]
        return bool((new_low != low).any() or (new_high != high).any())
