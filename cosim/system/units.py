"""Generators, storage, loads and reserve products as frozen data."""

from dataclasses import dataclass
from datetime import datetime
from math import ceil, inf
from typing import ClassVar, Literal

from cosim.system.costs import ProductionCost, QuadraticCost, StartTier
from cosim.system.network import Named
from cosim.system.series import Profile

LONG_AGO_HOURS = 1_000_000
SOLVER_NOISE_MW = 1e-5
ALL_CURTAILABLE = Profile(0.0)


@dataclass(frozen=True, slots=True)
class OperatingLimits:
    """What a thermal unit can do. Ramps bind output above `min_mw`, at starts and stops too."""

    min_mw: float
    max_mw: float
    min_up_h: int = 1
    min_down_h: int = 1
    ramp_up_mw: float = inf  # in an hour
    ramp_down_mw: float = inf
    start_mw: float = inf  # most output in the hour of a start
    stop_mw: float = inf  # most output in the last hour before a stop
    must_run: bool = False
    quick_start: bool = False  # the hourly dispatch may start it

    @property
    def range_mw(self) -> float:
        return self.max_mw - self.min_mw

    @property
    def first_hour_mw(self) -> float:
        """Most output in the hour of a start, under every limit."""
        return min(self.start_mw, self.min_mw + self.ramp_up_mw, self.max_mw)

    @property
    def last_hour_mw(self) -> float:
        """Most output in the last hour before a stop, under every limit."""
        return min(self.stop_mw, self.min_mw + self.ramp_down_mw, self.max_mw)

    def hours_to_wind_down(self, power_mw: float | None) -> int:
        """Hours that a unit at `power_mw` must still run before it is low enough to stop."""
        excess_mw = 0.0 if power_mw is None else power_mw - self.last_hour_mw - SOLVER_NOISE_MW
        return max(1, ceil(excess_mw / self.ramp_down_mw)) if excess_mw > 0 else 0

    def highest_mw(self, hours: int) -> float:
        """Most output from which the unit can stop after running for `hours` more."""
        return min(self.last_hour_mw + hours * min(self.ramp_down_mw, self.range_mw), self.max_mw)

    def reach_mw(self, direction: str, response_min: float) -> float:
        """Most reserve of one response time. From an hour on, the hourly ramps are the limit."""
        if response_min >= 60:
            return self.range_mw
        ramp_mw = self.ramp_up_mw if direction == "up" else self.ramp_down_mw
        return min(ramp_mw * response_min / 60, self.range_mw)


@dataclass(frozen=True, slots=True)
class UnitState:
    """A thermal unit as an hour begins."""

    on: bool
    hours: int = LONG_AGO_HOURS  # for how long it has been on, or off
    power_mw: float | None = None  # in the hour before; None leaves the first ramp free

    def after(self, on: bool, power_mw: float | None) -> "UnitState":
        """The state one hour later."""
        return UnitState(on, self.hours + 1 if on == self.on else 1, power_mw)


@dataclass(frozen=True, slots=True)
class Emissions:
    """Tonnes of CO2, in the forms that costs have."""

    running: ProductionCost  # an hour
    starts: tuple[StartTier, ...] = ()


@dataclass(frozen=True, slots=True)
class Reliability:
    """Mean hours to failure, whether the unit runs or not, and mean hours to repair."""

    mttf_h: float
    mttr_h: float

    @property
    def unavailability(self) -> float:
        """The long-run share of hours on outage."""
        return self.mttr_h / (self.mttf_h + self.mttr_h)


@dataclass(frozen=True, slots=True)
class ThermalUnit(Named):
    bus: str
    limits: OperatingLimits
    cost: ProductionCost
    starts: tuple[StartTier, ...] = ()  # from hot to cold
    stop_cost: float = 0.0
    initial: UnitState = UnitState(on=False)
    fuel: str = ""
    category: str = ""  # what a reserve product may restrict its providers to
    owner: str = ""
    up_reserve: QuadraticCost | None = None  # $/h asked for holding it; None: as the scenario says
    down_reserve: QuadraticCost | None = None
    co2: Emissions | None = None
    reliability: Reliability | None = None  # None: as the scenario says
    kind: ClassVar[str] = "thermal"

    @property
    def max_mw(self) -> float:
        return self.limits.max_mw


VariableKind = Literal["wind", "solar", "hydro", "other"]


@dataclass(frozen=True, slots=True)
class VariableUnit(Named):
    """A plant whose output can be anything up to what the weather or the river gives."""

    bus: str
    kind: VariableKind
    max_mw: float
    available_mw: Profile | None = None  # None: a wind farm that needs synthetic weather
    must_take: Profile = ALL_CURTAILABLE  # share of the available that cannot be cut
    cost_per_mwh: float = 0.0
    latitude: float | None = None
    longitude: float | None = None
    owner: str = ""


@dataclass(frozen=True, slots=True)
class StorageLimits:
    discharge_mw: float
    charge_mw: float
    energy_mwh: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0

    def level_after(self, level_mwh: float, power_mw: float) -> float:
        """The level after an hour at `power_mw`, which is negative when charging."""
        factor = self.charge_efficiency if power_mw < 0 else 1 / self.discharge_efficiency
        return level_mwh - power_mw * factor


@dataclass(frozen=True, slots=True)
class StorageUnit(Named):
    bus: str
    limits: StorageLimits
    initial_mwh: float
    owner: str = ""
    up_reserve_per_mw: float = 0.0  # $/MW an hour, asked for holding it
    down_reserve_per_mw: float = 0.0
    kind: ClassVar[str] = "storage"

    @property
    def max_mw(self) -> float:
        return self.limits.discharge_mw

    def reserve_price(self, direction: Literal["up", "down"]) -> float:
        return self.up_reserve_per_mw if direction == "up" else self.down_reserve_per_mw


@dataclass(frozen=True, slots=True)
class Load(Named):
    bus: str
    demand_mw: Profile  # negative for a fixed injection


@dataclass(frozen=True, slots=True)
class ReserveProduct(Named):
    """Capacity held back. Spinning reserve is an `up` product."""

    direction: Literal["up", "down"]
    requirement_mw: Profile
    response_min: float = 60.0  # a unit can offer what it can ramp in this time
    zones: tuple[str, ...] = ()  # where providers must be; empty for anywhere
    categories: tuple[str, ...] = ()  # which units may provide; empty for all
    real_time: bool = True  # False: bought a day ahead, and released in the hourly dispatch
    demand_curve: tuple[tuple[float, float], ...] = ()  # (share missing, price up to there)

    def covers(self, zone: str) -> bool:
        return not self.zones or zone in self.zones

    def admits(self, zone: str, category: str) -> bool:
        return self.covers(zone) and (not self.categories or category in self.categories)

    def names(self, kind: Literal["wind", "storage"]) -> bool:
        return kind in map(str.lower, self.categories)

    def admits_store(self, zone: str) -> bool:
        return self.covers(zone) and (not self.categories or self.names("storage"))

    def admits_farm(self, zone: str, farm: VariableUnit) -> bool:
        """A farm only ever holds power back: so it must be free to, and be asked in real time."""
        able = self.direction == "up" and self.real_time and not farm.must_take.scale
        return able and self.covers(zone) and (not self.categories or self.names("wind"))


@dataclass(frozen=True, slots=True)
class Outage(Named):
    """The thermal unit `name` fails without warning."""

    start: datetime | int  # a time, or hours after the run begins
    hours: int
