"""The layout of a system in systems.json, which may have been damaged since it was written."""

from collections import Counter
from math import inf
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from cosim.ac_data import AcData

Limit = Annotated[
    float, Field(allow_inf_nan=True, ge=-inf), BeforeValidator(lambda v: inf if v is None else v)
]
Efficiency = Annotated[float, Field(gt=0, le=1)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Named(Part):
    name: str


class Bus(Named):
    zone: str


class Connection(Named):
    from_bus: str
    to_bus: str


class Branch(Connection):
    reactance_pu: float
    tap: float
    shift_deg: float
    limit_mw: Limit


class Link(Connection):
    min_mw: float
    max_mw: float


class Quadratic(Part):
    a: float
    b: float
    c: float


class Curve(Part):
    mw: list[float]
    cost: list[float]

    @model_validator(mode="after")
    def _points(self) -> Self:
        if not self.mw or len(self.mw) != len(self.cost) or self.mw != sorted(self.mw):
            raise ValueError("a curve needs rising outputs, and a cost for each")
        return self


class StartTier(Part):
    off_hours: float
    cost: float


class Emissions(Part):
    """Tonnes, in the form of costs."""

    cost: Quadratic | Curve
    starts: list[StartTier]


class Opening(Part):
    on: bool
    hours: float
    power_mw: float | None


class Unit(Named):
    bus: str
    kind: str
    owner: str = ""


class Thermal(Unit):
    kind: str = "thermal"
    category: str
    min_mw: float
    max_mw: float
    min_up_h: float
    min_down_h: float
    ramp_up_mw: Limit
    ramp_down_mw: Limit
    start_mw: Limit
    stop_mw: Limit
    must_run: bool
    quick_start: bool
    cost: Quadratic | Curve
    starts: list[StartTier]
    stop_cost: float
    initial: Opening
    co2: Emissions | None = None


class Variable(Unit):
    max_mw: float
    cost_per_mwh: float
    must_take: bool | None = None  # format 1 does not say


class Store(Unit):
    kind: str = "storage"
    discharge_mw: float
    charge_mw: float
    energy_mwh: float
    initial_mwh: float
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    up_reserve_per_mw: float = 0.0  # earlier runs do not say
    down_reserve_per_mw: float = 0.0


class Product(Named):
    direction: Literal["up", "down"]
    response_min: float
    zones: list[str]
    categories: list[str]
    real_time: bool


class Description(Part):
    buses: Annotated[list[Bus], Field(min_length=1)]
    branches: list[Branch]
    links: list[Link]
    thermal: list[Thermal]
    variable: list[Variable]
    storage: list[Store]
    reserves: list[Product]
    contingencies: list[str] = []  # branches
    ac: AcData | None = None

    @property
    def units(self) -> list[Unit]:
        return [*self.thermal, *self.variable, *self.storage]

    @property
    def connections(self) -> list[Connection]:
        return [*self.branches, *self.links]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for items in (self.buses, self.connections, self.units, self.reserves):
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    raise ValueError(f"the name '{name}' is used {count} times")
        used = {unit.bus for unit in self.units}
        used |= {bus for line in self.connections for bus in (line.from_bus, line.to_bus)}
        if unknown := used - {bus.name for bus in self.buses}:
            raise ValueError(f"there is no bus '{min(unknown)}'")
        if unknown := set(self.contingencies) - {branch.name for branch in self.branches}:
            raise ValueError(f"there is no branch '{min(unknown)}'")
        for branch in self.branches:
            if branch.reactance_pu * branch.tap == 0:
                raise ValueError(f"branch '{branch.name}' has no reactance")
        return self
