"""The owner of a thermal unit."""

from dataclasses import replace

import mesa
import numpy as np

from cosim.agents.bidder import Bidder
from cosim.agents.participant import Meter, Producer
from cosim.market.bid_checks import thermal_terms
from cosim.market.bids import Steps, ThermalBid, ThermalStrategy, ThermalView
from cosim.market.messages import Award, Failure, Message, ThermalOffer, Window
from cosim.market.post import Post
from cosim.system import PiecewiseCost, ThermalUnit, UnitState, start_cost

_JUST_TRIPPED = UnitState(on=False, hours=0, power_mw=0.0)


class ThermalGenerator(Producer):
    """Its offer for a day is made at the gate, and stands in that day's dispatch too."""

    def __init__(
        self,
        model: mesa.Model,
        post: Post,
        unit: ThermalUnit,
        at_cost: ThermalOffer,
        bidder: Bidder[ThermalStrategy] | None,
    ) -> None:
        super().__init__(model, unit.name, post)
        self._unit, self._at_cost, self._bidder = unit, at_cost, bidder
        self._offers: dict[int, ThermalOffer] = {}  # by day
        self._state = unit.initial
        self._tripped = False
        self._repaired = 0

    def receive(self, message: Message) -> None:
        if isinstance(message, Failure):
            self._tripped = self._state.on
            self._repaired = max(self._repaired, message.repaired)
        super().receive(message)
        if self._bidder is not None:
            self._bidder.note(message, self.meter.cost)

    def offer(self, window: Window) -> list[Message]:
        day = window.first // 24
        if day not in self._offers:
            self._offers.pop(day - 2, None)
            self._offers[day] = self._bid(day, self._bidder) if self._bidder else self._at_cost
        # A trip overrides the minimum up time and the ramp: the unit is simply off.
        state = _JUST_TRIPPED if self._tripped else self._state
        return [replace(self._offers[day], state=state, available_from=self._repaired)]

    def _bid(self, day: int, bidder: Bidder[ThermalStrategy]) -> ThermalOffer:
        plain, limits = self._at_cost, self._unit.limits
        reserves = {name: _steps(curve) for name, curve in plain.reserves.items()}
        view = ThermalView(
            **bidder.knowledge(day),
            capacity_mw=limits.max_mw,
            minimum_mw=limits.min_mw,
            at_cost=ThermalBid(plain.curve.cost[0], _steps(plain.curve), reserves),
        )
        with bidder.answerable():
            curve, curves = thermal_terms(bidder.strategy.offer(view), limits, bidder.products)
        return replace(plain, curve=curve, reserves=curves)

    def operate(self, hour: int, award: Award) -> Meter:
        unit, before = self._unit, self._state
        starts, stops = award.on and not before.on, before.on and not award.on
        cost = unit.cost.at(award.power_mw) if award.on else unit.stop_cost * stops
        cost += start_cost(unit.starts, before.hours) * starts
        co2_t = None
        if unit.co2 is not None:
            co2_t = unit.co2.running.at(award.power_mw) if award.on else 0.0
            co2_t += start_cost(unit.co2.starts, before.hours) * starts
        self._state, self._tripped = before.after(award.on, award.power_mw), False
        available_mw = unit.limits.max_mw if hour >= self._repaired else 0.0
        return Meter(award.on, award.power_mw, available_mw, cost, co2_t=co2_t)


def _steps(curve: PiecewiseCost) -> Steps:
    """A published curve may dip by its rounding, which no bid may."""
    return tuple(zip(curve.mw[1:], np.maximum.accumulate(curve.prices).tolist(), strict=True))
