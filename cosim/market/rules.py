"""The built-in settlement rules. docs/settlement.md defines their items."""

from dataclasses import dataclass
from typing import Self

from cosim.market.position import Position
from cosim.settings import PenaltySettings

_ZERO_PRICE = 1e-6  # $/MWh: a price of zero may carry the solver's rounding


class TwoSettlement:
    def settle(self, position: Position) -> dict[str, float]:
        return position.two_settlement()


class PayAsBid:
    def settle(self, position: Position) -> dict[str, float]:
        if position.kind == "storage":  # it names no price
            return position.two_settlement()
        return {
            "energy_as_bid": position.offer_cost,
            "reserve_as_bid": position.reserve_offer_cost,
        }


@dataclass(frozen=True, slots=True)
class DeviationPrices:
    """What a MW beyond the dead band earns or costs a wind farm, in one hour."""

    energy_over: float
    energy_under: float
    reserve_under: float

    @classmethod
    def at(cls, terms: PenaltySettings, energy_price: float, reserve_price: float = 0.0) -> Self:
        """The penalties grow with the size of the price, so a negative one does not flip them."""
        size = abs(energy_price)
        reserve_under = terms.reserve_under * energy_price
        if terms.reserve_floor or energy_price < _ZERO_PRICE:
            reserve_under = max(reserve_under, reserve_price)
        return cls(
            energy_price - (1 - terms.energy_over) * size,
            energy_price + (terms.energy_under - 1) * size,
            reserve_under,
        )


@dataclass(frozen=True, slots=True)
class Penalty:
    """Wind farms pay for their own deviations. What the ISO orders is settled as for any unit."""

    terms: PenaltySettings

    def settle(self, position: Position) -> dict[str, float]:
        paid = position.two_settlement()
        if position.kind != "wind":
            return paid
        sold, made = position.day_ahead, position.real_time
        prices = DeviationPrices.at(self.terms, sold.price)
        band_mw = self.terms.dead_band * position.capacity_mw

        def worth(mw: float, price_beyond: float) -> float:
            return min(mw, band_mw) * sold.price + max(mw - band_mw, 0.0) * price_beyond

        over_mw = max(made.mw - position.called_mw - sold.mw, 0.0)
        under_mw = max(sold.mw - position.offered_mw, 0.0)
        paid["energy_over"] = worth(over_mw, prices.energy_over)
        paid["energy_under"] = -worth(under_mw, prices.energy_under)
        paid["energy_real_time"] = (made.mw - sold.mw - over_mw + under_mw) * made.price

        owed_mw = sum(sold.reserve_mw.values())
        held_mw = min(max(position.offered_mw - sold.mw, 0.0), owed_mw)
        paid["reserve_real_time"] = paid["reserve_under"] = 0.0
        for name, mw in sold.reserve_mw.items():
            price = DeviationPrices.at(self.terms, sold.price, sold.reserve_price[name])
            paid["reserve_under"] -= mw * (1 - held_mw / owed_mw) * price.reserve_under
        return paid
