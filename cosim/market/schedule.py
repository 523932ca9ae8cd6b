"""What one market decided for one hour."""

from collections.abc import Mapping
from dataclasses import dataclass

from cosim.arrays import FloatArray
from cosim.market.messages import Award

_NOTHING = Award()


@dataclass(frozen=True, slots=True)
class ReserveResult:
    requirement_mw: float = 0.0
    shortfall_mw: float = 0.0
    price: float = 0.0


@dataclass(frozen=True, slots=True)
class Schedule:
    awards: Mapping[str, Award]  # by unit; only those that made an offer
    reserves: Mapping[str, ReserveResult]  # by product; only those that this market buys
    price: FloatArray  # (bus,)
    load_mw: FloatArray  # (bus,)
    shed_mw: FloatArray  # (bus,)
    forgone_mw: FloatArray  # (bus,), given up because of the price
    surplus_mw: FloatArray  # (bus,)
    flow_mw: FloatArray  # (branch, then DC link,)

    @property
    def served_mw(self) -> FloatArray:
        return self.load_mw - self.shed_mw - self.forgone_mw

    def award(self, unit: str) -> Award:
        """Nothing, if the unit made no offer."""
        return self.awards.get(unit, _NOTHING)


def reserve_offer_cost(unit: str, ahead: Schedule, actual: Schedule) -> float:
    """What a unit asked for the reserve that it held, in the last market that bought each."""
    released = ahead.award(unit).reserve_cost.items()
    cost = sum(amount for product, amount in released if product not in actual.reserves)
    return cost + sum(actual.award(unit).reserve_cost.values(), 0.0)
