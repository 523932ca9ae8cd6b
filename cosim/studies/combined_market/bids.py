"""Our farms' bids against the study's closed form, its equations 11 to 14."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import beta

from cosim.agents.strategies.newsvendor import Newsvendor
from cosim.settings import PenaltySettings
from cosim.studies.rows import Row, judge_numbers

_CAPACITY_MW, _ENERGY_PRICE = 100.0, 40.0
_WIND = beta(2, 3, scale=_CAPACITY_MW)
_RESERVE_PRICES = (10.0, 30.0, 44.0, 50.0)  # one for each case, and one at which B exceeds 1
_TERMS = PenaltySettings(energy_over=0.1, energy_under=2.6, reserve_under=1.2, reserve_floor=False)
_POINTS = 100_000
_TOLERANCE = 0.01  # MW, and $
_SOURCE = "The reference is worked from the study's equations, not printed in it."


def rows() -> Iterator[Row]:
    power_mw = _WIND.ppf((np.arange(_POINTS) + 0.5) / _POINTS)
    farm = Newsvendor(power_mw, np.full(_POINTS, 1 / _POINTS), _CAPACITY_MW, _TERMS, cost=0.0)
    for price in _RESERVE_PRICES:
        bid, bids_mw = farm.combined_bid(_ENERGY_PRICE, price), closed_form(price)
        ours = (bid.energy_mw, bid.reserve_mw, bid.profit)
        published = (*bids_mw, expected_revenue(*bids_mw, price))
        verdict, why = judge_numbers(ours, published, _TOLERANCE)
        yield Row(
            f"Best bid at {_ENERGY_PRICE:g} $/MWh for energy and {price:g} $/MW for reserve",
            _shown(*published),
            _shown(*ours),
            verdict,
            f"{why or f'Within {_TOLERANCE:g}.'} {_SOURCE}",
        )


def closed_form(reserve_price: float) -> tuple[float, float]:
    """MW of energy and of reserve."""
    over, under, reserve_under = _penalties()
    a = (_ENERGY_PRICE - reserve_price) / (under - reserve_under)
    b = min((reserve_price - over) / (reserve_under - over), 1.0)
    if a > 0 and a >= b:
        return _WIND.ppf((_ENERGY_PRICE - over) / (under - over)), 0.0
    energy_mw = _WIND.ppf(max(a, 0.0))
    return energy_mw, _WIND.ppf(b) - energy_mw


def expected_revenue(energy_mw: float, reserve_mw: float, reserve_price: float) -> float:
    """Equations 1 to 4, with energy delivered first, then reserve, then surplus energy."""
    over, under, reserve_under = _penalties()
    sold_mw = energy_mw + reserve_mw

    def short(mw: float) -> float:
        return _WIND.expect(lambda wind_mw: mw - wind_mw, ub=mw) if mw else 0.0

    return (
        _ENERGY_PRICE * energy_mw
        + reserve_price * reserve_mw
        - under * short(energy_mw)
        - reserve_under * (short(sold_mw) - short(energy_mw))
        + over * (_WIND.mean() - sold_mw + short(sold_mw))
    )


def _penalties() -> list[float]:
    factors = (_TERMS.energy_over, _TERMS.energy_under, _TERMS.reserve_under)
    return [factor * _ENERGY_PRICE for factor in factors]


def _shown(energy_mw: float, reserve_mw: float, revenue: float) -> str:
    return f"energy {energy_mw:.2f} MW, reserve {reserve_mw:.2f} MW, revenue {revenue:,.2f} $"
