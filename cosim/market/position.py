"""What a settlement rule sees. These classes are public: see docs/plugins.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True, slots=True)
class Trade:
    """One unit in one market."""

    mw: float  # negative when a store charges
    price: float  # at its bus, $/MWh
    reserve_mw: Mapping[str, float]  # by product; only those that it holds
    reserve_price: Mapping[str, float]  # by product; all that this market buys


@dataclass(frozen=True, slots=True, kw_only=True)
class Position:
    """One unit in one hour, as the ISO knows it."""

    hour: int  # from the start of the run
    unit: str
    kind: str
    capacity_mw: float
    day_ahead: Trade
    real_time: Trade
    offered_mw: float  # in real time, with any reserve that was held back
    called_mw: float  # the part of real_time.mw that came out of a wind farm's reserve
    offer_cost: float  # of what ran: production, start and stop, as offered
    reserve_offer_cost: float  # of the reserve that it held, as offered

    def two_settlement(self) -> dict[str, float]:
        """Day-ahead awards at day-ahead prices, and changes from them at real-time prices."""
        sold, made = self.day_ahead, self.real_time
        return {
            "energy_day_ahead": sold.mw * sold.price,
            "energy_real_time": (made.mw - sold.mw) * made.price,
            "reserve_day_ahead": sum(
                mw * sold.reserve_price[name] for name, mw in sold.reserve_mw.items()
            ),
            "reserve_real_time": sum(
                (made.reserve_mw.get(name, 0.0) - sold.reserve_mw.get(name, 0.0)) * price
                for name, price in made.reserve_price.items()
            ),
        }


class SettlementRule(Protocol):
    def settle(self, position: Position) -> Mapping[str, float]:
        """What the unit receives, by item."""
