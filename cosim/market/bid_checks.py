"""Turns a strategy's answer into the terms of an offer, or says why it is not valid."""

from collections.abc import Collection, Mapping

import numpy as np

from cosim.arrays import FloatArray, ratio
from cosim.errors import InvalidAnswer, suggest
from cosim.market.bids import ThermalBid, WindBid
from cosim.market.messages import ReserveBlock
from cosim.system import OperatingLimits, PiecewiseCost

_LARGEST = 1e9  # beyond this, the solver cannot tell a cent from nothing
_ROUNDING = 1e-9


def thermal_terms(
    bid: object, limits: OperatingLimits, products: Collection[str]
) -> tuple[PiecewiseCost, dict[str, PiecewiseCost]]:
    """The energy curve, and a curve for each product that is offered."""
    if not isinstance(bid, ThermalBid):
        raise InvalidAnswer(f"it is a {type(bid).__name__}, not a cosim.ThermalBid")
    opening = (limits.min_mw, number(bid.minimum_cost, "minimum_cost"))
    energy = _curve(bid.steps, "steps", opening, limits.max_mw)
    reserves = {}
    for product, steps in _by_product(bid.reserves, "reserves", products).items():
        curve = _curve(steps, f"reserves['{product}']", (0.0, 0.0), limits.range_mw)
        if (curve.prices < 0).any():
            raise InvalidAnswer(f"reserves['{product}'] has a negative price")
        if curve.mw[1:]:
            reserves[product] = curve
    return energy, reserves


def wind_terms(
    bid: object, capacity_mw: float, hours: int, products: Collection[str]
) -> tuple[FloatArray, dict[str, ReserveBlock]]:
    """Energy for each hour, and a block for each product that is named."""
    if not isinstance(bid, WindBid):
        raise InvalidAnswer(f"it is a {type(bid).__name__}, not a cosim.WindBid")
    energy_mw = _hourly(bid.energy_mw, "energy_mw", hours)
    price = _hourly(bid.reserve_price, "reserve_price", hours)
    fallback_mw = _hourly(bid.fallback_mw, "fallback_mw", hours)
    fallback_price = _hourly(bid.fallback_price, "fallback_price", hours)
    reserves = {
        product: _hourly(mw, f"reserve_mw['{product}']", hours)
        for product, mw in _by_product(bid.reserve_mw, "reserve_mw", products).items()
    }
    reserve_mw = sum(reserves.values(), np.zeros(hours))
    for hour in np.flatnonzero(fallback_mw > reserve_mw + _ROUNDING * capacity_mw):
        raise InvalidAnswer(
            f"fallback_mw is {fallback_mw[hour]:g} in hour {hour}, but is part of a reserve of"
            f" {reserve_mw[hour]:g} MW"
        )
    total_mw = energy_mw + reserve_mw
    for hour in np.flatnonzero(total_mw > capacity_mw * (1 + _ROUNDING)):
        what = "energy and reserve come" if reserves else "energy comes"
        raise InvalidAnswer(
            f"{what} to {total_mw[hour]:.10g} MW in hour {hour}, above its capacity of"
            f" {capacity_mw:g} MW"
        )
    share = ratio(fallback_mw, reserve_mw)
    return energy_mw, {
        product: ReserveBlock(mw, price, share * mw, fallback_price)
        for product, mw in reserves.items()
    }


def number(value: object, what: str, largest: float = _LARGEST) -> float:
    array = numbers(value, what, largest)
    if array.ndim:
        raise InvalidAnswer(f"{what} must be one number")
    return float(array)


def numbers(values: object, what: str, largest: float = _LARGEST) -> FloatArray:
    try:
        array = np.array(values)
    except ValueError:
        raise InvalidAnswer(f"{what} has parts of unequal length") from None
    if array.dtype.kind not in "iuf":
        raise InvalidAnswer(f"{what} must be made of numbers, not {values!r:.60}")
    for wrong in array[~(abs(array) <= largest)]:
        shown = "NaN" if np.isnan(wrong) else f"{wrong:g}"
        raise InvalidAnswer(f"{what} holds {shown}; numbers must lie within ±{largest:g}")
    return array.astype(float)


def _hourly(values: object, what: str, hours: int) -> FloatArray:
    array = numbers(values, what)
    if array.shape not in ((), (hours,)):
        raise InvalidAnswer(
            f"{what} has the shape {array.shape}; give one number, or one for each of the"
            f" {hours} hours of the forecast"
        )
    array = np.full(hours, array)
    for hour in np.flatnonzero(array < 0):
        raise InvalidAnswer(f"{what} is negative in hour {hour}: {array[hour]:g}")
    return array


def _by_product(offers: object, what: str, products: Collection[str]) -> Mapping[str, object]:
    if not isinstance(offers, Mapping):
        raise InvalidAnswer(f"{what} must be a dict by product, not a {type(offers).__name__}")
    for product in offers:
        if product not in products:
            hint = suggest(str(product), products) or "; it may offer none"
            raise InvalidAnswer(f"{what} names '{product}', which this unit may not offer{hint}")
    return offers


def _curve(steps: object, what: str, opening: tuple[float, float], most_mw: float) -> PiecewiseCost:
    table = numbers(steps, what)
    if table.size and table.shape[1:] != (2,):
        raise InvalidAnswer(f"{what} must be a list of (MW, price) pairs")
    tops_mw, prices = table.reshape(-1, 2).T
    mw = np.append(opening[0], tops_mw)
    for k in np.flatnonzero(np.diff(mw) <= 0):
        raise InvalidAnswer(
            f"{what}: step {k + 1} ends at {mw[k + 1]:g} MW, but begins at {mw[k]:g} MW"
        )
    if mw[-1] > most_mw + _ROUNDING * abs(most_mw):
        raise InvalidAnswer(f"{what} reach {mw[-1]:.10g} MW, above its capacity of {most_mw:g} MW")
    for k in np.flatnonzero(np.diff(prices) < -_ROUNDING * abs(prices[1:])):
        raise InvalidAnswer(
            f"{what}: the price falls from {prices[k]:g} to {prices[k + 1]:g} at {mw[k + 1]:g} MW"
        )
    cost = np.cumsum(np.append(opening[1], prices * np.diff(mw)))
    return PiecewiseCost(tuple(mw.tolist()), tuple(cost.tolist()))
