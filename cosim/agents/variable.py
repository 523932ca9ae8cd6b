"""The owner of a plant that follows the weather or a river."""

import mesa

from cosim.agents.participant import Meter, Producer
from cosim.market.messages import Award, Message, Outlook, VariableOffer, Window
from cosim.market.post import Post


class VariableProducer(Producer):
    """Offers its expected output at its marginal cost."""

    _outlook: Outlook

    def __init__(self, model: mesa.Model, post: Post, name: str, bus: str, price: float) -> None:
        super().__init__(model, name, post)
        self._bus, self._price = bus, price

    def receive(self, message: Message) -> None:
        if isinstance(message, Outlook):
            self._outlook = message
        super().receive(message)

    def offer(self, window: Window) -> list[Message]:
        return [self.expected_offer()]

    def expected_offer(self) -> VariableOffer:
        expected_mw = self._outlook.forecast.mean_mw[:, 0]
        must_take_mw = self._outlook.must_take * expected_mw
        return VariableOffer(self.name, self._bus, self._price, must_take_mw, expected_mw)

    def operate(self, hour: int, award: Award) -> Meter:
        available_mw = float(self._outlook.forecast.mean_mw[0, 0])
        return Meter(award.power_mw > 0, award.power_mw, available_mw, self._price * award.power_mw)
