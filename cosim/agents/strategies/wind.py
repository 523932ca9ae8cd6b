"""The built-in strategies of wind farms."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cosim.agents.strategies.newsvendor import Bid, Newsvendor
from cosim.arrays import FloatArray
from cosim.market.bids import WindBid, WindView
from cosim.settings import PenaltySettings

_LEAST_MARGIN = 0.01  # $/MWh


@dataclass(frozen=True, slots=True)
class Conservative:
    exceedance: float

    def offer(self, view: WindView) -> WindBid:
        return WindBid(view.quantile(round(1 - self.exceedance, 12)))


@dataclass(frozen=True, slots=True)
class Optimal:
    """Maximises expected profit under the penalty rule, at the latest day's day-ahead prices."""

    terms: PenaltySettings
    with_reserve: bool

    def offer(self, view: WindView) -> WindBid:
        hours = range(len(view.mean_mw))
        products = view.reserve_prices if self.with_reserve else {}
        chosen, bids = zip(*(self._hour(view, t, products) for t in hours), strict=True)
        _, energy_mw, reserve_mw, *terms = np.array(bids).T
        by_product = {name: reserve_mw * [name == own for own in chosen] for name in products}
        return WindBid(energy_mw, by_product, *terms)

    def _hour(
        self, view: WindView, t: int, products: Mapping[str, FloatArray]
    ) -> tuple[str | None, Bid]:
        wind = (view.scenarios_mw[:, t], view.weights, view.capacity_mw, self.terms)
        if not view.day:  # without a cost, the best energy bid is the same at every price
            return None, Newsvendor(*wind, cost=0.0).energy_bid(1.0)
        farm, yesterday = Newsvendor(*wind, view.cost_per_mwh), t % 24 - 24
        # Its offer is only taken at a price above its cost, so no lower one can matter.
        price = max(view.day_ahead_prices[yesterday], view.cost_per_mwh + _LEAST_MARGIN)
        if not products:
            return None, farm.energy_bid(price)
        best = max(products, key=lambda name: products[name][yesterday])
        return best, farm.combined_bid(price, products[best][yesterday])
