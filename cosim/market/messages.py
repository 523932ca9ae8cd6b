"""Everything that one agent can learn from another, or from the world. Hours count from the start
of the run, and each `(hour,)` axis spans the window that the message belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cosim.arrays import FloatArray
from cosim.market.forecasts import PowerForecast
from cosim.system import OperatingLimits, PiecewiseCost, StartTier, StorageLimits, UnitState

ISO = "ISO"
Market = Literal["day_ahead", "recommitment", "real_time"]


@dataclass(frozen=True, slots=True)
class Window:
    """The hours that one clearing looks at. Only the first `binding` hours are awarded."""

    market: Market
    first: int
    hours: int

    @property
    def binding(self) -> int:
        return {"day_ahead": 24, "recommitment": 0, "real_time": 1}[self.market]


# From the world to one agent.


@dataclass(frozen=True, slots=True)
class Outlook:
    """What a wind, solar or hydro plant can expect. In real time, the first hour is measured."""

    forecast: PowerForecast
    must_take: FloatArray  # (hour,), share of the available power


@dataclass(frozen=True, slots=True)
class Demand:
    load_mw: FloatArray  # (the agent's bus, hour)


@dataclass(frozen=True, slots=True)
class Requirements:
    requirement_mw: FloatArray  # (product, hour)


@dataclass(frozen=True, slots=True)
class WeatherMembers:
    """The ISO's weather ensemble, which it passes on. It holds no MW, and so no power curve."""

    farms: tuple[str, ...]
    level: FloatArray  # (member, hour, farm): the chance of less wind there than in this member
    weight: FloatArray  # (member,)


@dataclass(frozen=True, slots=True)
class Failure:
    """The unit has just tripped."""

    repaired: int  # the first hour in which it can run again


# From a participant to the ISO.


@dataclass(frozen=True, slots=True)
class ThermalOffer:
    unit: str
    bus: str
    limits: OperatingLimits
    curve: PiecewiseCost  # from limits.min_mw; what lies above its last point is withheld
    state: UnitState  # when the offer is made
    starts: tuple[StartTier, ...] = ()
    stop_cost: float = 0.0
    reserves: Mapping[str, PiecewiseCost] = field(default_factory=dict)  # by product, from 0 MW
    available_from: int = 0


@dataclass(frozen=True, slots=True)
class ReserveBlock:
    """Wind that is offered as one product, beside what is offered as energy."""

    mw: FloatArray  # (hour,)
    price: FloatArray  # (hour,), $/MW for an hour
    energy_mw: FloatArray  # (hour,), the part of `mw` that may be taken as energy instead
    energy_price: FloatArray  # (hour,), $/MWh


@dataclass(frozen=True, slots=True)
class VariableOffer:
    unit: str
    bus: str
    price: float  # $/MWh
    min_mw: FloatArray  # (hour,)
    max_mw: FloatArray  # (hour,)
    reserves: Mapping[str, ReserveBlock] = field(default_factory=dict)  # by product
    held: bool = False  # the reserve was sold a day ahead, so it counts before any other

    @property
    def total_mw(self) -> FloatArray:
        """(hour,): energy and reserve together."""
        return self.max_mw + sum(block.mw for block in self.reserves.values())


@dataclass(frozen=True, slots=True)
class StorageOffer:
    """A store hands itself to the ISO to schedule."""

    unit: str
    bus: str
    limits: StorageLimits
    level_mwh: float  # when the offer is made
    target_mwh: float  # to be left with at the end of the window
    reserves: tuple[str, ...] = ()  # the products that it offers
    # $/MW for an hour, for those that are not free
    reserve_prices: Mapping[str, float] = field(default_factory=dict, metadata={"optional": True})


@dataclass(frozen=True, slots=True)
class LoadBid:
    buses: tuple[str, ...]
    load_mw: FloatArray  # (bus, hour), wanted at any price up to the cap, bar the response
    response: tuple[tuple[float, float], ...] = ()  # (share given up, above this price), rising


@dataclass(frozen=True, slots=True)
class SharedForecast:
    unit: str
    forecast: PowerForecast


# From the ISO to participants.


@dataclass(frozen=True, slots=True)
class CallForOffers:
    window: Window


@dataclass(frozen=True, slots=True)
class Award:
    """One unit in one hour."""

    power_mw: float = 0.0  # negative when a store charges
    on: bool = False  # committed; thermal units only
    offer_cost: float = 0.0  # production, start and stop cost, as offered
    reserve_mw: Mapping[str, float] = field(default_factory=dict)  # by product
    reserve_cost: Mapping[str, float] = field(default_factory=dict)  # by product, as offered
    called_mw: float = 0.0  # the part of power_mw that comes out of a wind farm's reserve


@dataclass(frozen=True, slots=True)
class Awards:
    window: Window
    hourly: tuple[Award, ...]  # the binding hours; empty for a unit that made no offer


@dataclass(frozen=True, slots=True)
class Prices:
    window: Window
    energy: FloatArray  # (bus, binding hour), $/MWh
    reserve: Mapping[str, FloatArray]  # by product, (binding hour,), $/MW for an hour


@dataclass(frozen=True, slots=True)
class Statement:
    hour: int
    amounts: Mapping[str, float]  # by item; money received is positive


Message = (
    Outlook
    | Demand
    | Requirements
    | WeatherMembers
    | Failure
    | ThermalOffer
    | VariableOffer
    | StorageOffer
    | LoadBid
    | SharedForecast
    | CallForOffers
    | Awards
    | Prices
    | Statement
)


def load_agent(zone: str) -> str:
    """The name of the agent that buys for a zone's loads."""
    return f"load:{zone}"
