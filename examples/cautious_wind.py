"""A wind strategy: sell the surest wind as energy, and the next slice as reserve."""

import numpy as np

from cosim import WindBid, WindView


class CautiousWind:
    def __init__(self, energy_level: float = 0.2, reserve_level: float = 0.4) -> None:
        self.energy_level, self.reserve_level = energy_level, reserve_level

    def offer(self, view: WindView) -> WindBid:
        energy_mw = view.quantile(self.energy_level)
        if view.day == 0 or not view.reserve_prices:
            return WindBid(energy_mw)
        product = next(iter(view.reserve_prices))
        # Ask half of yesterday's energy price, which repeats over the look-ahead.
        yesterday = np.resize(view.day_ahead_prices[-24:], len(energy_mw))
        return WindBid(
            energy_mw,
            reserve_mw={product: view.quantile(self.reserve_level) - energy_mw},
            reserve_price=np.maximum(yesterday / 2, 0),
        )
