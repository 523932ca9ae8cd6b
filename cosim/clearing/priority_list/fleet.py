"""The thermal offers as arrays, and the range of output that each hour leaves them."""

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.problem import Problem
from cosim.market.messages import ThermalOffer


class Fleet:
    """Arrays are (unit,), or (step,) for the steps of all offers, one unit after another."""

    def __init__(self, problem: Problem) -> None:
        offers = problem.thermal

        def limit(name: str) -> FloatArray:
            return np.array([getattr(offer.limits, name) for offer in offers], dtype=float)

        self.min_mw, self.first_hour_mw = limit("min_mw"), limit("first_hour_mw")
        self.offered_mw = np.array([offer.curve.mw[-1] for offer in offers], dtype=float)
        self.ramp_up_mw = np.minimum(limit("ramp_up_mw"), limit("range_mw"))
        self._ramp_down_mw = np.minimum(limit("ramp_down_mw"), limit("range_mw"))
        self._last_hour_mw = limit("last_hour_mw")
        self._final_mw = limit("max_mw") if problem.orders is None else problem.orders.final_mw
        self.reach_mw = np.array([_reach_mw(offer, problem) for offer in offers], dtype=float)

        self._opens_on = np.array([offer.state.on for offer in offers], dtype=bool)
        opening_mw = np.array([offer.state.power_mw for offer in offers], dtype=float)
        self.opening_mw = np.clip(opening_mw, self.min_mw, limit("max_mw"))  # NaN if not known

        # A last step has no end: a unit may open above its offer, and take hours to come down.
        steps = [
            (g, start, end, price)
            for g, curve in enumerate(offer.curve for offer in offers)
            for start, end, price in zip(
                curve.mw[:-1] or curve.mw,
                (*curve.mw[1:-1], np.inf),
                curve.prices.tolist() or [0.0],
                strict=True,
            )
        ]
        unit, self._start_mw, self._end_mw, self.price = np.reshape(steps, (-1, 4)).T
        self._unit = unit.astype(np.int64)
        self._first_step = np.searchsorted(self._unit, np.arange(len(offers)))
        self._least_cost = np.array([offer.curve.cost[0] for offer in offers], dtype=float)

    def ceiling_mw(self, on: BoolArray, t: int) -> FloatArray:
        """Most output from which each unit can ramp down for its next stop, or to its orders."""
        ahead = on[:, t:]
        more_hours = np.logical_and.accumulate(ahead, axis=1).sum(axis=1) - 1
        last_mw = np.where(ahead.all(axis=1), self._final_mw, self._last_hour_mw)
        return last_mw + more_hours * self._ramp_down_mw

    def range_mw(
        self, on: BoolArray, t: int, before_mw: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Least and most output, after `before_mw`. All three are (sample, unit)."""
        was_on = on[:, t - 1] if t else self._opens_on
        low = np.where(was_on, np.fmax(before_mw - self._ramp_down_mw, self.min_mw), self.min_mw)
        high = np.where(was_on, before_mw + self.ramp_up_mw, self.first_hour_mw)
        high = np.fmin(high, np.minimum(self.offered_mw, self.ceiling_mw(on, t)))
        return low * on[:, t], np.maximum(high, low) * on[:, t]

    def by_step(self, power_mw: FloatArray) -> FloatArray:
        """(..., step): how much of each step lies below these outputs, which are (..., unit)."""
        return np.clip(power_mw[..., self._unit], self._start_mw, self._end_mw) - self._start_mw

    def by_unit(self, step_mw: FloatArray) -> FloatArray:
        return np.add.reduceat(step_mw, self._first_step, axis=-1)

    def running_cost(self, on: BoolArray, power_mw: FloatArray) -> FloatArray:
        """Of all units together, in one hour."""
        return self.by_step(power_mw) @ (self.price * on[self._unit]) + self._least_cost @ on


def _reach_mw(offer: ThermalOffer, problem: Problem) -> float:
    """Most up reserve that a unit offers. Where there is no such product, any headroom counts."""
    up = [product for product, _ in problem.reserves if product.direction == "up"]
    if not up:
        return np.inf
    own = [product for product in up if product.name in offer.reserves]
    in_time_mw = max((offer.limits.reach_mw("up", p.response_min) for p in own), default=0.0)
    return min(in_time_mw, sum(offer.reserves[p.name].mw[-1] for p in own))
