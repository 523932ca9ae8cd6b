"""The owner of a wind farm."""

from dataclasses import replace
from math import inf

import mesa
import numpy as np

from cosim.agents.bidder import Bidder
from cosim.agents.participant import Meter
from cosim.agents.sharing.sharer import Sharer
from cosim.agents.variable import VariableProducer
from cosim.arrays import FloatArray, ratio
from cosim.market import messages as m
from cosim.market.bid_checks import wind_terms
from cosim.market.bids import WindStrategy, WindView
from cosim.market.post import Post
from cosim.market.rules import DeviationPrices
from cosim.settings import PenaltySettings

_ROUNDING = 1e-6  # $/MWh


class WindProducer(VariableProducer):
    """Bids a day ahead, and shares its forecast. It delivers energy, then reserve, then surplus.

    `penalty` is None unless that rule is in force.
    """

    def __init__(
        self,
        model: mesa.Model,
        post: Post,
        name: str,
        bus: str,
        price: float,
        *,
        capacity_mw: float,
        bus_number: int,
        call_price: float,
        penalty: PenaltySettings | None,
        bidder: Bidder[WindStrategy] | None,
        sharer: Sharer,
    ) -> None:
        super().__init__(model, post, name, bus, price)
        self._capacity_mw, self._penalty, self._bidder = capacity_mw, penalty, bidder
        self._bus_number, self._call_price = bus_number, call_price
        self._sharer = sharer
        self._members: m.WeatherMembers | None = None  # for the coming call for offers
        self._sold: dict[int, m.Award] = {}  # by hour
        self._surplus_mw: dict[int, float] = {}  # by hour: the most that is worth delivering
        # Every product that it has ever named stays in its offers, which keeps their shape.
        self._products: dict[str, None] = {}

    def receive(self, message: m.Message) -> None:
        super().receive(message)
        if self._bidder is not None:
            self._bidder.note(message, self.meter.cost)
        if isinstance(message, m.WeatherMembers):
            self._members = message
        elif isinstance(message, m.Awards) and message.window.market == "day_ahead":
            self._sold |= dict(enumerate(message.hourly, message.window.first))
        elif isinstance(message, m.Prices) and message.window.market == "day_ahead":
            limits_mw = map(self._worth_delivering_mw, message.energy[self._bus_number])
            self._surplus_mw |= dict(enumerate(limits_mw, message.window.first))

    def offer(self, window: m.Window) -> list[m.Message]:
        offer = self.expected_offer()
        if window.market != "day_ahead":
            offer = self._delivery(offer, window)
        elif self._bidder is not None:
            offer = self._bid(offer, window, self._bidder)
        members, self._members = self._members, None
        return [offer, *self._sharer.report(window, self._outlook.forecast, members)]

    def operate(self, hour: int, award: m.Award) -> Meter:
        del self._sold[hour], self._surplus_mw[hour]
        return super().operate(hour, award)

    def _bid(
        self, offer: m.VariableOffer, window: m.Window, bidder: Bidder[WindStrategy]
    ) -> m.VariableOffer:
        forecast, capacity_mw = self._outlook.forecast, self._capacity_mw
        view = WindView(
            **bidder.knowledge(window.first // 24),
            capacity_mw=capacity_mw,
            cost_per_mwh=offer.price,
            # A recorded series may pass the limits by its rounding.
            mean_mw=forecast.mean_mw[:, 0].clip(0, capacity_mw),
            scenarios_mw=forecast.scenarios.power_mw[:, :, 0].clip(0, capacity_mw),
            weights=forecast.scenarios.weight.copy(),
        )
        with bidder.answerable():
            bid = bidder.strategy.offer(view)
            energy_mw, reserves = wind_terms(bid, capacity_mw, window.hours, bidder.products)
        self._products |= dict.fromkeys(reserves)
        must_take_mw = self._outlook.must_take * energy_mw
        return replace(offer, min_mw=must_take_mw, max_mw=energy_mw, reserves=reserves)

    def _delivery(self, offer: m.VariableOffer, window: m.Window) -> m.VariableOffer:
        hours = range(window.first, window.first + window.hours)
        sold = [self._sold.get(hour, m.Award()) for hour in hours]
        energy_mw = np.array([award.power_mw for award in sold])
        owed_mw = np.array([sum(award.reserve_mw.values()) for award in sold], dtype=float)
        held_mw = np.clip(offer.max_mw - energy_mw, 0.0, owed_mw)
        call_price, reserves = np.full(window.hours, offer.price + self._call_price), {}
        for name in self._products:
            mw, cost = _by_hour(sold, name)
            block_mw = held_mw * ratio(mw, owed_mw)
            reserves[name] = m.ReserveBlock(block_mw, ratio(cost, mw), block_mw, call_price)
        most_mw = energy_mw + [self._surplus_mw.get(hour, inf) for hour in hours]
        max_mw = np.minimum(offer.max_mw - held_mw, np.maximum(most_mw, offer.min_mw))
        return replace(offer, max_mw=max_mw, reserves=reserves, held=True)

    def _worth_delivering_mw(self, day_ahead_price: float) -> float:
        """Under the penalty rule, it spills any surplus that would be paid less than it costs."""
        if self._penalty is None:
            return inf
        cost = self._price - _ROUNDING
        if DeviationPrices.at(self._penalty, day_ahead_price).energy_over >= cost:
            return inf
        return self._penalty.dead_band * self._capacity_mw if day_ahead_price >= cost else 0.0


def _by_hour(sold: list[m.Award], product: str) -> tuple[FloatArray, FloatArray]:
    """The MW sold of a product, and what was asked for them."""
    return (
        np.array([award.reserve_mw.get(product, 0.0) for award in sold]),
        np.array([award.reserve_cost.get(product, 0.0) for award in sold]),
    )
