"""What the ISO asks in one clearing, and the part of it that fixes the constraint matrix."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.market.messages import StorageOffer, ThermalOffer, VariableOffer
from cosim.settings import MarketSettings
from cosim.system import Network, OperatingLimits, PiecewiseCost, ReserveProduct, StorageLimits


class ThermalShape(NamedTuple):
    bus: int
    limits: OperatingLimits
    widths_mw: tuple[float, ...]  # of the offer's steps
    tier_hours: tuple[int, ...]  # hours off at which each start tier begins
    reserves: tuple[tuple[int, tuple[float, ...]], ...]  # each product offered, with its widths


class VariableShape(NamedTuple):
    bus: int
    products: tuple[int, ...]


class StorageShape(NamedTuple):
    bus: int
    limits: StorageLimits
    products: tuple[int, ...]


class ProductShape(NamedTuple):
    direction: str
    response_min: float
    demand_steps: int


@dataclass(frozen=True, slots=True)
class Shape:
    """Problems of equal shape differ only in bounds, right-hand sides and costs."""

    network: Network
    scenarios: int
    hours: int
    thermal: tuple[ThermalShape, ...]
    variable: tuple[VariableShape, ...]
    storage: tuple[StorageShape, ...]
    products: tuple[ProductShape, ...]
    responsive_buses: tuple[int, ...]  # of each step of price-responsive load
    headroom: Literal["none", "given", "largest_unit"]  # the last adds that unit's output


@dataclass(frozen=True, slots=True)
class Orders:
    """What was decided about thermal units before this clearing."""

    must_run: BoolArray  # (unit, hour)
    may_run: BoolArray  # (unit, hour)
    final_mw: FloatArray  # (unit,): most output in the last hour, to be ready for a later stop


@dataclass(frozen=True, slots=True)
class WindScenarios:
    """Futures that share one commitment. They replace the variable units' offered quantities."""

    available_mw: FloatArray  # (scenario, variable unit, hour), as energy
    weight: FloatArray  # (scenario,), each above 0, sums to 1
    held_share: FloatArray | None = None  # same axes: how much of its reserve blocks it can hold
    first_hour_known: bool = False  # that hour is decided once, and alone has whole statuses
    pooled: bool = False  # each is a mean of others, so a store may charge and discharge at once
    loose: bool = False  # a scenario's hours are unrelated, so ramps and levels hold on average

    def mixed(self, shares: FloatArray) -> "WindScenarios":
        """Each new scenario is a mean of these, by (new, scenario, hour) shares of probability."""
        weight = shares[..., 0].sum(axis=1)

        def mean(values: FloatArray) -> FloatArray:
            return np.einsum("kst,sut->kut", shares, values) / weight[:, None, None]

        held = None if self.held_share is None else mean(self.held_share)
        return WindScenarios(mean(self.available_mw), weight, held)

    def mean(self) -> "WindScenarios":
        return self.mixed(np.tile(self.weight[:, None], (1, 1, self.available_mw.shape[2])))

    def only(self, which: int | slice) -> "WindScenarios":
        chosen = np.atleast_1d(np.arange(len(self.weight))[which])
        weight, held = self.weight[chosen], self.held_share
        held = None if held is None else held[chosen]
        return WindScenarios(self.available_mw[chosen], weight / weight.sum(), held)


@dataclass(frozen=True, slots=True)
class Intervals:
    """Limits between which the variable units' energy may lie. They have no probabilities."""

    middle_mw: FloatArray  # (variable unit, hour)
    lower_mw: FloatArray  # (scenario, variable unit, hour)
    upper_mw: FloatArray
    held_share: FloatArray | None = None  # (variable unit, hour), at the lowest limit
    highest_wind_mw: FloatArray | float = 0.0  # (hour,), of the wind farms alone


@dataclass(frozen=True, slots=True)
class LoadStep:
    """A share of a bus's load that is not wanted above a price."""

    bus: int
    share: float
    price: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Problem:
    """Offers hold the states of their units as hour `first` begins."""

    network: Network
    load_mw: FloatArray  # (bus, hour)
    rules: MarketSettings
    first: int = 0
    thermal: tuple[ThermalOffer, ...] = ()
    variable: tuple[VariableOffer, ...] = ()
    storage: tuple[StorageOffer, ...] = ()
    reserves: tuple[tuple[ReserveProduct, FloatArray], ...] = ()  # with MW required, (hour,)
    responsive: tuple[LoadStep, ...] = ()
    orders: Orders | None = None  # None: the clearing commits freely
    scenarios: WindScenarios | None = None  # None: one scenario, as offered
    intervals: Intervals | None = None  # for the robust method; None: as offered
    headroom_mw: FloatArray | None = None  # (hour,) that running units must leave unused
    farm_mw: Mapping[str, float] = field(default_factory=dict)  # capacities, to fit wind within
    commitment: BoolArray | None = None  # (thermal unit, hour), if another clearing chose it
    forward: bool = False  # the first scenario is the forward market, which the others adjust
    sold_mw: FloatArray | None = None  # (unit, the first hours): straying from it costs extra
    within_ramps: bool = False  # whether no such adjustment may exceed an hour's ramp
    method: Literal["exact", "robust", "priority_list", "swarm"] = "exact"  # of committing
    seed: int = 0  # for a method that draws
    firm: bool = False  # forbid every priced slack

    @property
    def hours(self) -> int:
        return self.load_mw.shape[1]

    @property
    def weight(self) -> FloatArray:
        """(scenario, 1, 1), ready to multiply costs on the axes (scenario, item, hour)."""
        return (np.ones(1) if self.scenarios is None else self.scenarios.weight)[:, None, None]

    @property
    def as_offered(self) -> WindScenarios:
        offered_mw = np.reshape([offer.max_mw for offer in self.variable], (1, -1, self.hours))
        return WindScenarios(offered_mw, np.ones(1))

    @property
    def whole_hours(self) -> int:
        """Hours in which a unit is either on or off. In later ones it may be partly on."""
        return 1 if self.scenarios is not None and self.scenarios.first_hour_known else self.hours

    @property
    def slack_mw(self) -> float:
        """The upper bound of a priced slack."""
        return 0.0 if self.firm else np.inf

    @property
    def offers(self) -> tuple[ThermalOffer | VariableOffer | StorageOffer, ...]:
        return (*self.thermal, *self.variable, *self.storage)

    @property
    def shape(self) -> Shape:
        bus = self.network.bus_index
        products = [product for product, _ in self.reserves]

        def offered(names: Container[str]) -> tuple[int, ...]:
            return tuple(p for p, product in enumerate(products) if product.name in names)

        def widths(curve: PiecewiseCost) -> tuple[float, ...]:
            return tuple(high - low for low, high in pairwise(curve.mw))

        thermal = tuple(
            ThermalShape(
                bus[offer.bus],
                offer.limits,
                widths(offer.curve),
                tuple(tier.off_hours for tier in offer.starts),
                tuple(
                    (p, widths(offer.reserves[products[p].name])) for p in offered(offer.reserves)
                ),
            )
            for offer in self.thermal
        )
        largest = self.rules.robust.largest_unit
        return Shape(
            self.network,
            len(self.weight),
            self.hours,
            thermal,
            tuple(VariableShape(bus[o.bus], offered(o.reserves)) for o in self.variable),
            tuple(StorageShape(bus[o.bus], o.limits, offered(o.reserves)) for o in self.storage),
            tuple(ProductShape(p.direction, p.response_min, len(p.demand_curve)) for p in products),
            tuple(step.bus for step in self.responsive),
            "none" if self.headroom_mw is None else "largest_unit" if largest else "given",
        )
