"""A thermal strategy: offer at cost, but ask a high price for the last few MW."""

from dataclasses import replace

from cosim import ThermalBid, ThermalView


class HockeyStick:
    def __init__(self, top_share: float = 0.1, top_price: float = 200.0) -> None:
        self.top_share, self.top_price = top_share, top_price

    def offer(self, view: ThermalView) -> ThermalBid:
        bid = view.at_cost
        if not bid.steps:  # its output is fixed
            return bid
        knee_mw = view.capacity_mw - self.top_share * (view.capacity_mw - view.minimum_mw)
        below = [(mw, price) for mw, price in bid.steps if mw < knee_mw]
        at_knee, at_top = bid.steps[len(below)][1], bid.steps[-1][1]
        top = (view.capacity_mw, max(self.top_price, at_top))
        return replace(bid, steps=[*below, (knee_mw, at_knee), top])
