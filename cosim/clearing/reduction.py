"""A program without its fixed columns. A solver that goes on from its last basis skips presolve."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.program import Program


class Reduction:
    def __init__(self, program: Program) -> None:
        matrix, low, high = program.matrix, program.low.copy(), program.high.copy()
        rising, falling = matrix.maximum(0), matrix.minimum(0)
        rising.eliminate_zeros()
        falling.eliminate_zeros()
        while True:  # a row that is full at its least holds each of its columns there
            full = rising @ low + falling @ high >= program.row_high - 1e-9
            at_low = (full @ rising > 0) & (low < high)
            at_high = (full @ falling < 0) & (low < high) & ~at_low
            if not (at_low | at_high).any():
                break
            high[at_low], low[at_high] = low[at_low], high[at_high]

        self._free = free = low < high
        self._fixed = np.where(free, 0.0, low)
        self.fixed_cost = float(program.cost @ self._fixed)
        self.place = np.cumsum(free) - 1  # of each free column, in the smaller program
        used = matrix @ self._fixed
        row_low, row_high = program.row_low - used, program.row_high - used
        rows = (abs(matrix) @ free > 0) | (row_low > 1e-7) | (row_high < -1e-7)
        self.program = Program(
            matrix[rows][:, free],
            row_low[rows],
            row_high[rows],
            low[free],
            high[free],
            program.cost[free],
            program.integer[free],
        )

    def expand(self, values: FloatArray) -> FloatArray:
        """The smaller program's values, among the fixed ones."""
        whole = self._fixed.copy()
        whole[self._free] = values
        return whole
