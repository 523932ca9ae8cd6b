"""The owner of a thermal unit."""

from dataclasses import replace

import mesa

from cosim.agents.participant import Meter, Producer
from cosim.market.messages import Award, Failure, Message, ThermalOffer, Window
from cosim.market.post import Post
from cosim.system import ThermalUnit, UnitState, start_cost

_JUST_TRIPPED = UnitState(on=False, hours=0, power_mw=0.0)


class ThermalGenerator(Producer):
    def __init__(
        self, model: mesa.Model, post: Post, unit: ThermalUnit, standing_offer: ThermalOffer
    ) -> None:
        super().__init__(model, unit.name, post)
        self._unit, self._standing_offer = unit, standing_offer
        self._state = unit.initial
        self._tripped = False
        self._repaired = 0

    def receive(self, message: Message) -> None:
        if isinstance(message, Failure):
            self._tripped = self._state.on
            self._repaired = max(self._repaired, message.repaired)
        super().receive(message)

    def offer(self, window: Window) -> list[Message]:
        # A trip overrides the minimum up time and the ramp: the unit is simply off.
        state = _JUST_TRIPPED if self._tripped else self._state
        return [replace(self._standing_offer, state=state, available_from=self._repaired)]

    def operate(self, hour: int, award: Award) -> Meter:
        unit, before = self._unit, self._state
        cost = unit.cost.at(award.power_mw) if award.on else 0.0
        if award.on != before.on:
            cost += start_cost(unit.starts, before.hours) if award.on else unit.stop_cost
        self._state, self._tripped = before.after(award.on, award.power_mw), False
        available_mw = unit.limits.max_mw if hour >= self._repaired else 0.0
        return Meter(award.on, award.power_mw, available_mw, cost)
