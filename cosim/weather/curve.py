"""How a wind farm turns speed into power."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from cosim.arrays import FloatArray


class Piece(NamedTuple):
    """A stretch of a curve with no corner in it. Outside all pieces there is no output."""

    low_ms: float
    high_ms: float
    level: float | None  # the share, where it is flat


@dataclass(frozen=True, slots=True)
class PowerCurve:
    """Nothing below cut-in, cubic up to rated speed, full up to cut-out, and nothing beyond."""

    cut_in_ms: float = 3.0
    rated_ms: float = 12.0
    cut_out_ms: float = 25.0
    shift_ms: float = 0.0  # by which the whole curve is then moved to higher speeds

    def share(self, speed_ms: FloatArray) -> FloatArray:
        """Output as a share of capacity."""
        speed_ms = speed_ms - self.shift_ms
        rising = (speed_ms**3 - self.cut_in_ms**3) / (self.rated_ms**3 - self.cut_in_ms**3)
        return np.where(speed_ms > self.cut_out_ms, 0.0, np.clip(rising, 0.0, 1.0))

    def pieces(self) -> list[Piece]:
        corners = (self.cut_in_ms, self.rated_ms, self.cut_out_ms)
        cut_in, rated, cut_out = (corner + self.shift_ms for corner in corners)
        return [Piece(cut_in, rated, None), Piece(rated, cut_out, 1.0)]


@dataclass(frozen=True, slots=True)
class TableCurve:
    """Straight between its points, and nothing below the first or beyond the last."""

    speeds_ms: tuple[float, ...]  # rising
    shares: tuple[float, ...]

    def share(self, speed_ms: FloatArray) -> FloatArray:
        return np.interp(speed_ms, self.speeds_ms, self.shares, left=0.0, right=0.0)

    def pieces(self) -> list[Piece]:
        steps = zip(pairwise(self.speeds_ms), pairwise(self.shares), strict=True)
        each = [Piece(*speeds, low if low == high else None) for speeds, (low, high) in steps]
        pieces = []
        for level, alike in groupby(each, key=lambda piece: piece.level):
            run = list(alike)
            pieces += run if level is None else [Piece(run[0].low_ms, run[-1].high_ms, level)]
        return pieces


Curve = PowerCurve | TableCurve

BUILTIN_CURVES: dict[str, Curve] = {
    "cubic": PowerCurve(),
    "cubic_shifted": PowerCurve(shift_ms=-1.0),  # Constantinescu et al.'s, for speeds at 10 m
    "linear": TableCurve((3.0, 12.0, 25.0), (0.0, 1.0, 1.0)),
}
