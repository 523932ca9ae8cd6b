"""The only channel between agents."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from cosim.market.messages import Message

WORLD = ""
EVERYONE = ""


class Letter(NamedTuple):
    sender: str
    recipient: str
    message: Message


class Post:
    """Holds messages, in the order sent, until their recipient collects them."""

    def __init__(self, logged: bool = False) -> None:
        self._boxes: defaultdict[str, list[Message]] = defaultdict(list)
        self._logged = logged
        self._log: list[Letter] = []

    def send(self, sender: str, recipient: str, message: Message) -> None:
        self._note(sender, recipient, message)
        self._deliver(recipient, message)

    def announce(self, sender: str, recipients: Iterable[str], message: Message) -> None:
        self._note(sender, EVERYONE, message)
        for recipient in recipients:
            self._deliver(recipient, message)

    def collect(self, recipient: str) -> list[Message]:
        return self._boxes.pop(recipient, [])

    def take_log(self) -> list[Letter]:
        """What was sent since the last call, if this post is logged."""
        letters, self._log = self._log, []
        return letters

    def _note(self, sender: str, recipient: str, message: Message) -> None:
        if self._logged:
            self._log.append(Letter(sender, recipient, message))

    def _deliver(self, recipient: str, message: Message) -> None:
        self._boxes[recipient].append(message)
