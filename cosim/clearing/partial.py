"""A linear program of which the solver sees only a growing part."""

from collections.abc import Mapping

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.highs import HighsSession
from cosim.clearing.program import Program, Solution, row_ranges

_ROUNDING = 1e-9


class Partial:
    """Columns that are held or fixed are left out, and so are the rows that then cannot bind.

    Between solves, rows and columns may be appended, and held columns may be let go.
    """

    def __init__(self, program: Program, options: Mapping[str, object]) -> None:
        self._program, self._session = program, HighsSession(program, options)
        self._columns = self._rows = np.empty(0, dtype=np.int64)  # in the solver's order

    def relax(self, held: BoolArray, held_at: FloatArray) -> Solution:
        """A row that is left out has a dual of 0, so the duals price the held columns too."""
        program, matrix = self._program, self._program.matrix
        low, high = np.where(held, held_at, [program.low, program.high])
        least, most = row_ranges(matrix, low, high)
        can_bind = (least < program.row_low - _ROUNDING) | (most > program.row_high + _ROUNDING)
        self._rows = _extended(self._rows, can_bind)
        free = low < high
        free[0] |= not (free.any() or len(self._columns))  # a solver refuses a model with none
        self._columns = _extended(self._columns, free)

        values, duals = low.copy(), np.zeros(len(can_bind))
        values[self._columns] = 0.0
        part = program.part(self._rows, self._columns)
        part.add_to_right_side(np.arange(len(self._rows)), -(matrix @ values)[self._rows])
        part.bound(np.arange(len(self._columns)), low[self._columns], high[self._columns])
        found = self._session.relax_as(part)
        values[self._columns], duals[self._rows] = found.values, found.duals
        objective = float(program.cost @ values)
        return Solution(values, objective, objective, duals)


def _extended(places: IntArray, wanted: BoolArray) -> IntArray:
    new = wanted.copy()
    new[places] = False
    return np.append(places, np.flatnonzero(new))
