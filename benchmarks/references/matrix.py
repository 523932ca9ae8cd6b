"""A linear or mixed-integer program, built from arrays and handed to HiGHS whole."""

from math import inf

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from benchmarks.child import Answer, HighsCall

Term = tuple[ArrayLike, np.ndarray]  # factors, and the columns that they multiply


def require(**features: bool) -> None:
    """A reference that ignored a part of its problem would give a plausible wrong answer."""
    if lacking := [name for name, holds in features.items() if not holds]:
        raise NotImplementedError(f"this reference model needs: {', '.join(lacking)}")


class Matrix:
    def __init__(self) -> None:
        self._columns: list[np.ndarray] = []  # (cost, low, high, integer; column)
        self._rows: list[np.ndarray] = []  # (low, high; row)
        self._entries: list[np.ndarray] = []  # (row, column, factor; entry)
        self._width = self._height = 0

    def columns(
        self,
        shape: tuple[int, ...],
        cost: ArrayLike = 0.0,
        low: ArrayLike = 0.0,
        high: ArrayLike = inf,
        integer: bool = False,
    ) -> np.ndarray:
        at = self._width + np.arange(np.prod(shape)).reshape(shape)
        self._columns.append(_flat(at, cost, low, high, integer)[1:])
        self._width += at.size
        return at

    def rows(
        self, shape: tuple[int, ...], *terms: Term, low: ArrayLike = -inf, high: ArrayLike = inf
    ) -> np.ndarray:
        at = self._height + np.arange(np.prod(shape)).reshape(shape)
        self._rows.append(_flat(at, low, high)[1:])
        self._height += at.size
        self.add(at, *terms)
        return at

    def add(self, rows: np.ndarray, *terms: Term) -> None:
        """All is broadcast, so a term's further leading axes are summed over."""
        self._entries += [_flat(rows, columns, factors) for factors, columns in terms]

    def solve(self, **options: object) -> Answer:
        """On one thread, and otherwise with HiGHS's defaults."""
        cost, low, high, integer = np.concatenate(self._columns, axis=1)
        row, column, factor = np.concatenate(self._entries, axis=1)
        places = row.astype(np.int32), column.astype(np.int32)
        matrix = sparse.csc_array((factor, places), (self._height, self._width))
        matrix.eliminate_zeros()
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS refused {name} = {value!r}")
        highs.passModel(
            self._width,
            self._height,
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost,
            low,
            high,
            *np.concatenate(self._rows, axis=1),
            matrix.indptr,
            matrix.indices,
            matrix.data,
            integer.astype(np.int32),
        )
        highs.run()
        return HighsCall.of(highs).answer()


def _flat(*arrays: ArrayLike) -> np.ndarray:
    return np.array([x.ravel() for x in np.broadcast_arrays(*arrays)], dtype=float)
