"""A producer's strategy, with the memory of prices and profits that it is shown."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import Any, Generic, TypeVar

import numpy as np

from cosim.market.messages import Message, Prices, Statement
from cosim.plugins import blaming

_Strategy = TypeVar("_Strategy")


class Bidder(Generic[_Strategy]):
    def __init__(
        self,
        strategy: _Strategy,
        choice: str,
        unit: str,
        bus: int,
        products: Iterable[str],
        rng_for: Callable[[str, int], np.random.Generator],
    ) -> None:
        self.strategy, self._choice = strategy, choice
        self._unit, self._bus, self._rng_for = unit, bus, rng_for
        self.products = tuple(products)  # that it may offer
        self._prices: dict[str, list[float]] = {"day_ahead": [], "real_time": []}
        self._reserve_prices: dict[str, list[float]] = {name: [] for name in self.products}
        self._profits: list[float] = []
        self._profit_today = 0.0

    def note(self, message: Message, last_cost: float) -> None:
        """`last_cost` is the true cost of the hour that ran last."""
        if isinstance(message, Prices):
            self._prices[message.window.market] += message.energy[self._bus].tolist()
            if message.window.market == "day_ahead":
                for name, seen in self._reserve_prices.items():
                    seen += message.reserve[name].tolist()
        elif isinstance(message, Statement):
            self._profit_today += sum(message.amounts.values()) - last_cost
            if message.hour % 24 == 23:
                self._profits.append(float(self._profit_today))
                self._profit_today = 0.0

    def knowledge(self, day: int) -> dict[str, Any]:
        """The fields that all views share. They are copies, so a strategy can spoil nothing."""
        return {
            "unit": self._unit,
            "day": day,
            "day_ahead_prices": np.array(self._prices["day_ahead"]),
            "real_time_prices": np.array(self._prices["real_time"]),
            "reserve_prices": {name: np.array(seen) for name, seen in self._reserve_prices.items()},
            "profits": tuple(self._profits),
            "rng": self._rng_for(self._unit, day),
        }

    def answerable(self) -> AbstractContextManager[None]:
        return blaming(self._choice, f"the offer of {self._unit} is refused")
