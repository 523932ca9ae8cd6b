"""Offers at true cost."""

from collections.abc import Iterable

from cosim.market.messages import ThermalOffer
from cosim.system import ReserveProduct, ThermalUnit


def offer_at_cost(
    unit: ThermalUnit, zone: str, products: Iterable[ReserveProduct], segments: int
) -> ThermalOffer:
    """All of a unit, from its opening state. Reserve is free: its price is the energy forgone."""
    limits = unit.limits
    reserves = [p.name for p in products if p.admits(zone, unit.category) and limits.range_mw > 0]
    return ThermalOffer(
        unit.name,
        unit.bus,
        limits,
        unit.cost.between(limits.min_mw, limits.max_mw, segments),
        unit.initial,
        unit.starts,
        unit.stop_cost,
        dict.fromkeys(reserves, 0.0),
    )
