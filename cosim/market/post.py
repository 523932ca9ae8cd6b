"""The only channel between agents."""

from collections import defaultdict

from cosim.market.messages import Message


class Post:
    """Holds messages, in the order sent, until their recipient collects them."""

    def __init__(self) -> None:
        self._boxes: defaultdict[str, list[Message]] = defaultdict(list)

    def send(self, recipient: str, message: Message) -> None:
        self._boxes[recipient].append(message)

    def collect(self, recipient: str) -> list[Message]:
        return self._boxes.pop(recipient, [])
