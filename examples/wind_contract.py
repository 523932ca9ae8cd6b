"""A settlement rule: a two-way contract for difference on all the energy that wind farms make."""

from cosim import Position


class WindContract:
    def __init__(self, strike_price: float = 35.0) -> None:
        self.strike_price = strike_price

    def settle(self, position: Position) -> dict[str, float]:
        paid = position.two_settlement()
        if position.kind == "wind":
            difference = self.strike_price - position.day_ahead.price
            paid["contract"] = difference * position.real_time.mw
        return paid
