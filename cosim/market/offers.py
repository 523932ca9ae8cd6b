"""Offers at true cost."""

from collections.abc import Iterable
from math import ceil

from cosim.market.messages import ThermalOffer
from cosim.settings import ThermalSettings
from cosim.system import PiecewiseCost, QuadraticCost, ReserveProduct, ThermalUnit

_FINE_ENOUGH = 0.01  # of a reserve offer's price: finer steps would only slow the commitment


def offer_at_cost(
    unit: ThermalUnit,
    zone: str,
    products: Iterable[ReserveProduct],
    segments: int,
    settings: ThermalSettings | None = None,
) -> ThermalOffer:
    """All of a unit, from its opening state. Without `settings`, it asks nothing for reserve."""
    limits, reserves = unit.limits, {}
    for product in products:
        if product.admits(zone, unit.category) and limits.range_mw > 0:
            ask = _ask(unit, product.direction, settings) if settings else QuadraticCost()
            reach_mw = limits.reach_mw(product.direction, product.response_min)
            needed = ceil(ask.c * reach_mw / (_FINE_ENOUGH * ask.b)) if ask.b else segments
            reserves[product.name] = ask.between(0.0, reach_mw, min(max(needed, 1), segments))
    return ThermalOffer(
        unit.name,
        unit.bus,
        limits,
        unit.cost.between(limits.min_mw, limits.max_mw, segments),
        unit.initial,
        unit.starts,
        unit.stop_cost,
        reserves,
    )


def _ask(unit: ThermalUnit, direction: str, settings: ThermalSettings) -> QuadraticCost:
    """$/h for holding reserve: the grid's own terms, or else multiples of those of energy."""
    up = direction == "up"
    if (own := unit.up_reserve if up else unit.down_reserve) is not None:
        return own
    linear, quadratic = settings.up_reserve_offer if up else settings.down_reserve_offer
    cost = unit.cost
    if isinstance(cost, PiecewiseCost):
        prices = cost.prices.tolist() or [0.0]
        cost = QuadraticCost(0.0, prices[0], (prices[-1] - prices[0]) / (2 * unit.limits.range_mw))
    return QuadraticCost(0.0, linear * max(cost.b, 0.0), quadratic * max(cost.c, 0.0))
