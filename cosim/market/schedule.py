"""What one market decided for one hour."""

from collections.abc import Mapping
from dataclasses import dataclass

from cosim.arrays import FloatArray
from cosim.market.messages import Award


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
    surplus_mw: FloatArray  # (bus,)
    flow_mw: FloatArray  # (branch, then DC link,)

    @property
    def served_mw(self) -> FloatArray:
        return self.load_mw - self.shed_mw
