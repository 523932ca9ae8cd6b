"""The built-in strategies of thermal units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cosim.market.bids import ThermalBid, ThermalView


@dataclass(frozen=True, slots=True)
class Markup:
    share: float

    def offer(self, view: ThermalView) -> ThermalBid:
        def raised(cost: float) -> float:
            return cost + self.share * max(cost, 0.0)

        bid = view.at_cost
        steps = [(mw, raised(price)) for mw, price in bid.steps]
        return replace(bid, minimum_cost=raised(bid.minimum_cost), steps=steps)


@dataclass(frozen=True, slots=True)
class Withhold:
    """Offers all but a share of capacity, at cost. Its minimum output is always offered."""

    share: float

    def offer(self, view: ThermalView) -> ThermalBid:
        top_mw = view.capacity_mw - self.share * abs(view.capacity_mw)
        steps, begins_mw = [], view.minimum_mw
        for ends_mw, price in view.at_cost.steps:
            if begins_mw < top_mw - 1e-6:
                steps.append((min(ends_mw, top_mw), price))
            begins_mw = ends_mw
        return replace(view.at_cost, steps=steps)


class RothErev:
    """Draws each day's mark-up in proportion to propensities that profit reinforces."""

    def __init__(
        self, markups: Sequence[float], recency: float, experimentation: float | None
    ) -> None:
        if experimentation is None:  # so that a mark-up fades while it is not played
            experimentation = min(0.2, recency * (len(markups) - 1) / 2)
        self._markups, self._recency, self._experimentation = markups, recency, experimentation
        self.propensities = np.ones(len(markups))
        self._played: list[int] = []
        self._learned = 0  # days whose profit has been counted

    def offer(self, view: ThermalView) -> ThermalBid:
        for day in range(self._learned, len(view.profits)):
            worst, best = min(view.profits[: day + 1]), max(view.profits[: day + 1])
            # Less than a cent between days is rounding, which must not be scaled up to a reward.
            reward = (view.profits[day] - worst) / (best - worst) if best - worst > 0.01 else 0.0
            self._reinforce(self._played[day], reward)
        self._learned = len(view.profits)
        chances = self.propensities / self.propensities.sum()
        self._played.append(int(view.rng.choice(len(chances), p=chances)))
        return Markup(self._markups[self._played[-1]]).offer(view)

    def _reinforce(self, played: int, reward: float) -> None:
        gain = self.propensities * self._experimentation / (len(self.propensities) - 1)
        gain[played] = reward * (1 - self._experimentation)
        kept = (1 - self._recency) * self.propensities
        self.propensities = np.maximum(kept + gain, np.finfo(float).tiny)
