"""The parts of a commitment that are worth searching again."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from cosim.arrays import BoolArray, FloatArray

_WHOLE = 1e-6
_WINDOW_HOURS, _WINDOW_STEP = 11, 7
_UNITS_AT_ONCE = 5
# A status whose change must add more than this share of a unit's mean cost is left alone.
_IN_A_DIVE, _IN_A_WINDOW, _IN_A_SWAP = 0.015, 0.2, 0.1


class Part(NamedTuple):
    free: BoolArray  # (unit, hour)
    method: Literal["dive", "brief", "thorough"]  # the last two branch


@dataclass(frozen=True, slots=True)
class Neighbourhoods:
    relaxed: FloatArray  # (unit, hour)
    penalty: FloatArray  # (unit, hour), of the other status, over the mean cost of a unit
    size_mw: FloatArray  # (unit,)
    brief: BoolArray  # (unit,): it can run for a single hour

    def for_diving(self) -> Iterator[BoolArray]:
        """What the relaxation leaves in doubt, and then ever more of the units that it may want."""
        doubtful = self.disputed(self.relaxed.round())
        likely = ((self.relaxed > _WHOLE).any(axis=1) | self.brief)[:, None]
        yield doubtful | (self.penalty < _IN_A_DIVE)
        yield likely & (doubtful | (self.penalty < _IN_A_WINDOW))
        yield np.broadcast_to(likely, doubtful.shape)

    def disputed(self, on: FloatArray) -> BoolArray:
        return abs(on - self.relaxed) > _WHOLE

    def in_dispute(self, on: FloatArray) -> Part:
        return Part(widened(self.disputed(on)), "thorough")

    def part(self, turn: int, on: FloatArray) -> Part:
        """In turn: all units for some hours, and then thrice a few units for all hours."""
        disputed, starts = self.disputed(on), self._window_starts
        if turn % 4 == 0:
            later = np.arange(on.shape[1]) - starts[turn // 4 % len(starts)]
            within = (later >= 0) & (later < _WINDOW_HOURS)
            return Part((disputed | (self.penalty < _IN_A_WINDOW)) & within, "brief")

        weight = np.sqrt(abs(on - self.relaxed).sum(axis=1) * self.size_mw) * ~self.brief
        drawn = np.random.default_rng(turn).exponential(size=len(weight))  # so that runs repeat
        free = self.brief[:, None] & disputed
        free[np.argsort(-weight / drawn, kind="stable")[:_UNITS_AT_ONCE]] = True
        free &= widened(disputed) | (self.penalty < _IN_A_SWAP)
        return Part(free, "dive" if turn % 2 else "brief")

    @property
    def _window_starts(self) -> range:
        overlap = _WINDOW_HOURS - _WINDOW_STEP
        return range(-overlap // 2, max(self.relaxed.shape[1] - overlap, 0), _WINDOW_STEP)


def widened(hours: BoolArray, by: int = 1) -> BoolArray:
    """These hours, on the last axis, and those beside them."""
    hour = np.arange(hours.shape[-1])
    return hours @ (abs(hour - hour[:, None]) <= by)
