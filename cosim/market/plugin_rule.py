"""A user's settlement rule, with its answers checked."""

from collections.abc import Mapping

from cosim.errors import InvalidAnswer
from cosim.market.bid_checks import number
from cosim.market.position import Position
from cosim.market.settlement import OWN_ITEMS
from cosim.plugins import Loader, blaming


class PluginRule:
    def __init__(self, plugin: str, options: Mapping[str, object], loader: Loader) -> None:
        self._plugin, self._rule = plugin, loader.create(plugin, options, "settle")

    def settle(self, position: Position) -> dict[str, float]:
        with blaming(self._plugin, f"the payment to {position.unit} is refused"):
            paid = self._rule.settle(position)
            if not isinstance(paid, Mapping):
                raise InvalidAnswer(f"it is a {type(paid).__name__}, not a dict of amounts by item")
            for item in paid:
                if not (isinstance(item, str) and item.strip()) or item in OWN_ITEMS:
                    raise InvalidAnswer(
                        f"{item!r} cannot name an item: use any word but {', '.join(OWN_ITEMS)}"
                    )
            return {item: number(amount, item, largest=1e15) for item, amount in paid.items()}
