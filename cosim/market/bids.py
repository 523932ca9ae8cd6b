"""What a strategy sees, and what it answers. These classes are public: see docs/plugins.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from cosim.arrays import FloatArray

Steps = Sequence[tuple[float, float]]
"""(MW up to which the step reaches, its price), with both rising."""


@dataclass(frozen=True, slots=True, kw_only=True)
class View:
    """What any producer knows as the gate closes. Series count hours from the start of the run."""

    unit: str
    day: int  # that the bid is for, from 0
    capacity_mw: float
    day_ahead_prices: FloatArray  # (hour,) at its bus, for every earlier day
    real_time_prices: FloatArray  # (hour,) at its bus, up to the gate
    reserve_prices: Mapping[str, FloatArray]  # day-ahead, for each product that it may offer
    profits: tuple[float, ...]  # of each day that has been settled
    rng: np.random.Generator


@dataclass(frozen=True, slots=True)
class ThermalBid:
    """A unit's offer for one day, in both markets. Starts and stops are offered at cost."""

    minimum_cost: float  # $/h for running at minimum output
    steps: Steps  # from minimum output up; what lies above the last is withheld
    reserves: Mapping[str, Steps] = field(default_factory=dict)  # by product, from 0 MW


@dataclass(frozen=True, slots=True, kw_only=True)
class ThermalView(View):
    minimum_mw: float
    at_cost: ThermalBid


@dataclass(frozen=True, slots=True)
class WindBid:
    """A farm's day-ahead offer. Each quantity is one number, or one for each hour of the view."""

    energy_mw: ArrayLike
    reserve_mw: Mapping[str, ArrayLike] = field(default_factory=dict)  # by product
    reserve_price: ArrayLike = 0.0  # the least that it accepts, $/MW for an hour
    fallback_mw: ArrayLike = 0.0  # the part of its reserve that may be bought as energy instead
    fallback_price: ArrayLike = 0.0  # $/MWh


@dataclass(frozen=True, slots=True, kw_only=True)
class WindView(View):
    """Its forecast covers the day and the look-ahead."""

    cost_per_mwh: float
    mean_mw: FloatArray  # (hour,)
    scenarios_mw: FloatArray  # (scenario, hour)
    weights: FloatArray  # (scenario,), sums to 1

    def quantile(self, level: float) -> FloatArray:
        """(hour,): the least power that the wind stays within, with this probability."""
        return np.quantile(
            self.scenarios_mw, level, axis=0, weights=self.weights, method="inverted_cdf"
        )


class ThermalStrategy(Protocol):
    def offer(self, view: ThermalView) -> ThermalBid: ...


class WindStrategy(Protocol):
    def offer(self, view: WindView) -> WindBid: ...
