"""The owner of a store."""

import mesa

from cosim.agents.participant import Meter, Producer
from cosim.market.messages import Award, Message, StorageOffer, Window
from cosim.market.post import Post
from cosim.system import ReserveProduct, StorageUnit


class StorageOperator(Producer):
    """Lets the ISO schedule it, and asks to be left as full as it began the run."""

    def __init__(
        self, model: mesa.Model, post: Post, unit: StorageUnit, products: list[ReserveProduct]
    ) -> None:
        super().__init__(model, unit.name, post)
        self._unit, self._products = unit, products
        self._level_mwh = unit.initial_mwh

    def offer(self, window: Window) -> list[Message]:
        unit, levels_mwh = self._unit, (self._level_mwh, self._unit.initial_mwh)
        asked = {product.name: unit.reserve_price(product.direction) for product in self._products}
        prices = {name: price for name, price in asked.items() if price}
        return [StorageOffer(unit.name, unit.bus, unit.limits, *levels_mwh, tuple(asked), prices)]

    def operate(self, hour: int, award: Award) -> Meter:
        limits = self._unit.limits
        level_mwh = limits.level_after(self._level_mwh, award.power_mw)
        # This trims solver noise only: the audit compares each level with the power that ran.
        self._level_mwh = min(max(level_mwh, 0.0), limits.energy_mwh)
        return Meter(award.power_mw != 0, award.power_mw, limits.discharge_mw, 0.0, self._level_mwh)
