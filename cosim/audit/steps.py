"""Prices that rise in steps: offers, demand curves and responsive load."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.findings import MW


@dataclass(frozen=True, slots=True)
class Steps:
    """`ends` and `prices` are [step, period, subject], and all that is asked is [hour, subject].

    A subject with fewer steps than the others repeats its last.
    """

    start: FloatArray  # [subject]
    ends: FloatArray
    prices: FloatArray
    hours: int = 1  # in a period

    @property
    def top(self) -> FloatArray:
        return self.ends[-1].repeat(self.hours, axis=0)

    def __iter__(self) -> Iterator[tuple[FloatArray, FloatArray, FloatArray]]:
        """Where each step begins and ends, and its price."""
        begin = self.start
        for step in zip(self.ends, self.prices, strict=True):
            end, price = (values.repeat(self.hours, axis=0) for values in step)
            yield begin, end, price
            begin = end

    def cost(self, mw: FloatArray) -> FloatArray:
        """Of going from the start to `mw`. The last step's price holds beyond the top."""
        beyond = (mw - self.top).clip(min=0) * self.prices[-1].repeat(self.hours, axis=0)
        return beyond + sum((mw.clip(begin, end) - begin) * price for begin, end, price in self)

    def price_of_more(self, mw: FloatArray) -> FloatArray:
        """Infinite at the top."""
        return np.min([np.where(end > mw + MW, price, np.inf) for _, end, price in self], axis=0)

    def price_of_less(self, mw: FloatArray) -> FloatArray:
        """Minus infinity at the start."""
        used = [np.where(begin < mw - MW, price, -np.inf) for begin, _, price in self]
        return np.max(used, axis=0)


def shares_of(total: FloatArray, curves: Sequence[Sequence[Sequence[float]]]) -> Steps:
    """From (share, price) steps: one list for each subject, or one for all."""
    count = max([1, *map(len, curves)])
    table = np.zeros((count, 1, len(curves), 2))
    for column, curve in enumerate(curves):
        for number, step in enumerate(curve):
            table[number:, 0, column] = step
    ends = table[..., 0] * total.clip(min=0)
    return Steps(np.zeros(total.shape[1]), ends, np.broadcast_to(table[..., 1], ends.shape))
