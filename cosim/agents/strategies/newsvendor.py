"""The bid that maximises a wind farm's expected profit in one hour of the penalty rule.

With P sold as energy and Q - P as reserve, expected profit is f(P) + g(Q). Both are straight
between the scenarios, shifted by the dead band, so trying those points finds the exact optimum.
Unlike the closed form in quantiles, this needs no order among the prices.
"""

from typing import NamedTuple

import numpy as np

from cosim.arrays import FloatArray
from cosim.market.rules import DeviationPrices
from cosim.settings import PenaltySettings


class Bid(NamedTuple):
    profit: float  # expected
    energy_mw: float
    reserve_mw: float = 0.0
    reserve_price: float = 0.0  # at which the reserve just pays for the risk that it adds
    fallback_mw: float = 0.0  # the part of the reserve that it would otherwise sell as energy
    fallback_price: float = 0.0  # at which that part earns the same either way


class Newsvendor:
    """Of bids that are equally good, it takes one without reserve, and then nearest the mean."""

    def __init__(
        self,
        power_mw: FloatArray,
        weight: FloatArray,
        capacity_mw: float,
        terms: PenaltySettings,
        cost: float,
    ) -> None:
        self._terms, self._cost = terms, cost
        order, band_mw = np.argsort(power_mw), terms.dead_band * capacity_mw
        below = np.append(0.0, np.cumsum(weight[order]))
        energy_below = np.append(0.0, np.cumsum((weight * power_mw)[order]))

        def short(mw: FloatArray) -> FloatArray:
            """Expected MW by which the wind falls short of `mw`."""
            count = np.searchsorted(power_mw[order], mw)
            return mw * below[count] - energy_below[count]

        def spare(mw: FloatArray) -> FloatArray:
            return short(mw) - mw + energy_below[-1]

        self._mean_mw = energy_below[-1]
        points = [
            np.array([0.0, self._mean_mw, capacity_mw]),
            power_mw,
            power_mw - band_mw,
            power_mw + band_mw,
        ]
        self._mw = mw = np.unique(np.clip(np.hstack(points), 0.0, capacity_mw))
        self._short, self._short_beyond_band = short(mw), short(mw - band_mw)
        self._spare, self._spare_beyond_band = spare(mw), spare(mw + band_mw)

    def energy_bid(self, price: float) -> Bid:
        profit = np.add(*self._parts(price, 0.0))
        nearest = np.argsort(abs(self._mw - self._mean_mw), kind="stable")
        best = nearest[_first_best(profit[nearest])]
        return Bid(float(profit[best]), float(self._mw[best]))

    def combined_bid(self, price: float, reserve_price: float) -> Bid:
        (f, g), mw = self._parts(price, reserve_price), self._mw
        q = _first_best(np.maximum.accumulate(f) + g)
        p = _first_best(f[: q + 1])
        alone, profit = self.energy_bid(price), f[p] + g[q]
        if p == q or not _first_best(np.array([alone.profit, profit])):
            return alone
        least_price = reserve_price - (g[q] - g[p]) / (mw[q] - mw[p])
        bid = Bid(profit, mw[p], mw[q] - mw[p], max(least_price, 0.0))
        if (x := min(int(np.searchsorted(mw, alone.energy_mw)), q)) <= p:
            return bid
        premium = price - reserve_price + (f[p] - f[x]) / (mw[x] - mw[p])
        fallback_price = max(bid.reserve_price + premium, self._cost, 0.0)
        return bid._replace(fallback_mw=mw[x] - mw[p], fallback_price=fallback_price)

    def _parts(self, price: float, reserve_price: float) -> tuple[FloatArray, FloatArray]:
        """f and g at each point. A surplus that would not cover its cost is spilled."""
        prices, margin = DeviationPrices.at(self._terms, price, reserve_price), price - self._cost
        f = (margin - reserve_price) * self._mw - (margin - prices.reserve_under) * self._short
        f -= (prices.energy_under - price) * self._short_beyond_band
        g = reserve_price * self._mw - prices.reserve_under * self._short
        g += max(margin, 0.0) * (self._spare - self._spare_beyond_band)
        g += max(prices.energy_over - self._cost, 0.0) * self._spare_beyond_band
        return f, g


def _first_best(profit: FloatArray) -> int:
    """Differences that are only rounding count as ties."""
    return int(np.argmax(profit >= profit.max() - 1e-11 * abs(profit).max()))
