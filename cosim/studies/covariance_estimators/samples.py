"""Blocks of 20 samples of ψ at 4 points and 40 consecutive times.

The study names neither the points nor the time between them, and no spin-up. Here are two readings.
"""

from collections.abc import Iterator
from itertools import islice
from math import pi

import numpy as np

from cosim.arrays import FloatArray
from cosim.streams import Streams
from cosim.weather.qg.flow import MODEL, spun_up
from cosim.weather.qg.model import Field, Model

_TIMES = 40
_PRINTED = Model(cells=63, friction=2e-12, step=5.0, forcing=2 * pi)  # 64 points with the walls


def from_printed_start(block: int) -> FloatArray:
    """Equation III.17 and the steps after it, at a third and two thirds of each side."""
    rng = Streams(1, block).generator("printed start")
    alpha, beta = 1 + rng.uniform(0, 1e-4, (20, 1, 1)), rng.uniform(0, 1e-2, (20, 1, 1))
    xy = np.outer(_PRINTED.points, _PRINTED.points)
    slow, fast = alpha + 2 * beta * xy, alpha + 4 * beta * xy
    psi = np.sin(fast) + np.cos(slow) + np.sin(slow) * np.cos(fast)
    run = _PRINTED.run(psi.astype(np.float32))
    return _watched(islice(run, 1, None), rows=(21, 42), columns=(21, 42))


def of_developed_flow(block: int) -> FloatArray:
    """Among the eddies of the `qg` weather: five spells of four runs, with gaps of equal length."""
    run = MODEL.run(spun_up(Streams(1, block).generator("developed flow"), 4))
    spells = [_watched(run, rows=(14, 18), columns=(5, 9)) for _ in range(9)]
    return np.concatenate(spells[::2])


def _watched(run: Iterator[Field], rows: tuple[int, int], columns: tuple[int, int]) -> FloatArray:
    """(sample, variable). Rows and columns count from the wall."""
    y, x = np.ix_(np.subtract(rows, 1), np.subtract(columns, 1))
    seen = np.stack([psi[:, y, x] for psi in islice(run, _TIMES)], axis=1)
    return seen.reshape(len(seen), -1).astype(float)
