"""What all buyers and sellers have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import mesa

from cosim.market.messages import ISO, Award, Awards, CallForOffers, Message, Window
from cosim.market.post import Post


class Participant(mesa.Agent, ABC):
    """Reads its post at each step, and answers a call for offers."""

    def __init__(self, model: mesa.Model, name: str, post: Post) -> None:
        super().__init__(model)
        self.name = name
        self._post = post

    def step(self) -> None:
        for message in self._post.collect(self.name):
            if isinstance(message, CallForOffers):
                for reply in self.offer(message.window):
                    self._post.send(self.name, ISO, reply)
            else:
                self.receive(message)

    @abstractmethod
    def offer(self, window: Window) -> list[Message]:
        """What to send the ISO for this window."""

    @abstractmethod
    def receive(self, message: Message) -> None:
        """Take note of a message, if it matters to this agent."""


@dataclass(frozen=True, slots=True)
class Meter:
    """What a unit truly did in the last hour."""

    on: bool = False
    power_mw: float = 0.0
    available_mw: float = 0.0
    cost: float = 0.0
    level_mwh: float | None = None
    co2_t: float | None = None


class Producer(Participant):
    """Owns one unit, and runs it to each real-time award."""

    meter = Meter()

    def receive(self, message: Message) -> None:
        if isinstance(message, Awards) and message.window.market == "real_time":
            award = message.hourly[0] if message.hourly else Award()
            self.meter = self.operate(message.window.first, award)

    @abstractmethod
    def operate(self, hour: int, award: Award) -> Meter:
        """Run for an hour."""
