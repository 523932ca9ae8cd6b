"""The buyer for one zone's loads."""

import mesa

from cosim.agents.participant import Participant
from cosim.market.messages import Demand, LoadBid, Message, Window, load_agent
from cosim.market.post import Post
from cosim.settings import LoadSettings


class LoadServer(Participant):
    """Bids for all the load that it expects, at any price up to the cap, bar what responds."""

    _demand: Demand

    def __init__(
        self,
        model: mesa.Model,
        post: Post,
        zone: str,
        buses: tuple[str, ...],
        settings: LoadSettings,
    ) -> None:
        super().__init__(model, load_agent(zone), post)
        self._buses = buses
        self._response = tuple((share, price) for share, price in settings.response)

    def receive(self, message: Message) -> None:
        if isinstance(message, Demand):
            self._demand = message

    def offer(self, window: Window) -> list[Message]:
        return [LoadBid(self._buses, self._demand.load_mw, self._response)]
