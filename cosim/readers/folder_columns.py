"""The tables of a grid folder: each column with its default and its line of documentation."""

from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cosim.readers import folder_ac
from cosim.readers.rows import AnyCase, Limit, Names, Number, Row, Share, Whole
from cosim.system.units import LONG_AGO_HOURS, VariableKind

Hours = Annotated[Number, Field(ge=0, le=LONG_AGO_HOURS)]
WholeHours = Annotated[Whole, Field(ge=1, le=LONG_AGO_HOURS)]


class BusRow(Row):
    """The places at which units and loads are connected. Every grid needs this table."""

    bus: str
    """Name."""
    zone: str = "1"
    """The zone that reserve products refer to."""
    latitude: Number | None = None
    """Degrees north."""
    longitude: Number | None = None
    """Degrees east."""


class BranchRow(Row):
    """Lines and transformers, whose flows follow from their reactances."""

    branch: str
    """Name."""
    from_bus: str
    """Flow is positive from this bus."""
    to_bus: str
    """The other end."""
    reactance_pu: Number
    """Series reactance, per unit on 100 MVA; negative for a series capacitor."""
    limit_mw: Limit = inf
    """Most flow either way, MW."""
    tap_ratio: Number = 1.0
    """Off-nominal turns ratio, which multiplies the reactance."""
    shift_deg: Number = 0.0
    """Phase shift, degrees; a positive one lowers the flow from `from_bus`."""


class LinkRow(Row):
    """Lossless links, whose flows the market chooses."""

    link: str
    """Name."""
    from_bus: str
    """Flow is positive from this bus."""
    to_bus: str
    """The other end, which may be in another island."""
    max_mw: Number
    """Most flow, MW."""
    min_mw: Number | None = None
    """Least flow, MW; minus `max_mw` if blank."""


class ThermalRow(Row):
    """Give a unit either a, b and c, or points in `cost_curves.csv`. A warm or cold start needs
    its cost, its hours and `hot_start_cost`.
    """

    unit: str
    """Name."""
    bus: str
    """Where it is connected."""
    max_mw: Number
    """Most output, MW."""
    min_mw: Number = 0.0
    """Least output while on, MW."""
    no_load_cost_per_h: Number | None = None
    """a in the cost a + bP + cP², $/h while on; 0 if blank."""
    cost_per_mwh: Number | None = None
    """b, $/MWh; needed unless the unit has points in `cost_curves.csv`."""
    cost_per_mw2h: Number | None = None
    """c, $/MW²h; 0 if blank."""
    min_up_h: Hours = 1.0
    """Least hours on after a start, rounded up."""
    min_down_h: Hours = 1.0
    """Least hours off after a stop, rounded up."""
    ramp_up_mw_per_h: Limit = inf
    """Most rise in output above `min_mw` in an hour, MW."""
    ramp_down_mw_per_h: Limit = inf
    """Most fall in output above `min_mw` in an hour, MW."""
    start_limit_mw: Limit = inf
    """Most output in the hour of a start, MW."""
    stop_limit_mw: Limit = inf
    """Most output in the last hour before a stop, MW."""
    hot_start_cost: Number | None = None
    """$ for a start that is neither warm nor cold; starts are free if blank."""
    warm_start_cost: Number | None = None
    """$ for a warm start."""
    warm_after_h: Hours | None = None
    """A start is warm after at least this many hours off."""
    cold_start_cost: Number | None = None
    """$ for a cold start."""
    cold_after_h: Hours | None = None
    """A start is cold after at least this many hours off."""
    stop_cost: Number = 0.0
    """$ for a stop."""
    must_run: bool = False
    """Whether it must be on in every hour."""
    quick_start: bool = False
    """Whether the hourly dispatch may start it."""
    initial_on: bool | None = None
    """Whether it is on as the run begins; as `must_run` if blank."""
    initial_h: WholeHours | None = None
    """Hours for which it has been on, or off; very many if blank."""
    initial_mw: Number | None = None
    """Output in the hour before the run, MW; the first ramp is free if blank."""
    fuel: str = ""
    """A label for results."""
    category: str | None = None
    """What a reserve product may restrict its providers to; `fuel` if blank."""
    owner: str = ""
    """Who owns it; a scenario can set strategies by owner."""
    up_reserve_per_mw: Number | None = None
    """b in the offer bR + cR² for up reserve, $/MW an hour; as the scenario says if blank."""
    up_reserve_per_mw2: Number | None = None
    """c, $/MW²h; 0 if blank."""
    down_reserve_per_mw: Number | None = None
    """b for down reserve; as the scenario says if blank."""
    down_reserve_per_mw2: Number | None = None
    """c, $/MW²h; 0 if blank."""
    co2_t_per_mwh: Number | None = None
    """Tonnes of CO2 for each MWh made; not counted if blank."""
    mttf_h: Annotated[Number, Field(ge=1, le=1e9)] | None = None
    """Mean hours to a [random failure](uncertainty.md#forced-outages); the scenario's if blank."""
    mttr_h: Annotated[Number, Field(ge=1, le=1e6)] | None = None
    """Mean hours to repair; give both of these or neither."""

    @property
    def starts(self) -> list[tuple[float, float]]:
        """(hours off, cost), from hot to cold."""
        tiers = [
            (0.0, self.hot_start_cost),
            (self.warm_after_h, self.warm_start_cost),
            (self.cold_after_h, self.cold_start_cost),
        ]
        return [(hours, cost) for hours, cost in tiers if hours is not None and cost is not None]

    @model_validator(mode="after")
    def _whole_tiers(self) -> Self:
        for tier in ("warm", "cold"):
            given = {f"{tier}_start_cost", f"{tier}_after_h"} & self.model_fields_set
            if given and (len(given) == 1 or self.hot_start_cost is None):
                raise ValueError(
                    f"a {tier} start needs {tier}_start_cost, {tier}_after_h and hot_start_cost"
                )
        if len(self.starts) == 3 and self.starts[1][0] >= self.starts[2][0]:
            raise ValueError("warm_after_h must be less than cold_after_h")
        return self

    @model_validator(mode="after")
    def _whole_reserve_offers(self) -> Self:
        for linear in ("up_reserve_per_mw", "down_reserve_per_mw"):
            if getattr(self, linear) is None and getattr(self, f"{linear}2") is not None:
                raise ValueError(f"{linear}2 needs {linear}, which may be 0")
        return self

    @model_validator(mode="after")
    def _both_mean_times(self) -> Self:
        if (self.mttf_h is None) != (self.mttr_h is None):
            raise ValueError("give both mttf_h and mttr_h, or neither")
        return self


class CostPointRow(Row):
    """Cost is straight between points. A curve that stops short of the output limits is extended,
    with a warning.
    """

    unit: str
    """A thermal unit, with one row for each point of its convex curve."""
    mw: Number
    """Output, MW."""
    cost_per_h: Number
    """Whole cost of running at that output, $/h."""


class RenewableRow(Row):
    """Units whose available power follows a series or the weather."""

    unit: str
    """Name."""
    bus: str
    """Where it is connected."""
    kind: Annotated[VariableKind, AnyCase]
    """`wind`, `solar`, `hydro` or `other`."""
    max_mw: Number
    """Capacity, MW."""
    profile: str | None = None
    """The series of its available share of `max_mw`, 0 to 1; if blank, synthetic wind."""
    must_take_share: Share = 0.0
    """Share of the available power that cannot be cut, 0 to 1."""
    cost_per_mwh: Number = 0.0
    """Marginal cost, $/MWh."""
    latitude: Number | None = None
    """Degrees north; that of its bus if blank."""
    longitude: Number | None = None
    """Degrees east; that of its bus if blank."""
    owner: str = ""
    """Who owns it; a scenario can set strategies by owner."""


class StorageRow(Row):
    """Batteries and other stores of energy."""

    unit: str
    """Name."""
    bus: str
    """Where it is connected."""
    discharge_mw: Number
    """Most power to the grid, MW."""
    energy_mwh: Number
    """Most energy held, MWh."""
    charge_mw: Number | None = None
    """Most power from the grid, MW; `discharge_mw` if blank."""
    charge_efficiency: Share = 1.0
    """Share of the energy taken that is stored, up to 1."""
    discharge_efficiency: Share = 1.0
    """Share of the energy released that reaches the grid, up to 1."""
    initial_mwh: Number | None = None
    """Energy held as the run begins, MWh; half of `energy_mwh` if blank."""
    owner: str = ""
    """Who owns it."""
    up_reserve_per_mw: Number = 0.0
    """What it asks for holding up reserve, $/MW an hour."""
    down_reserve_per_mw: Number = 0.0
    """The same for down reserve."""


class LoadRow(Row):
    """Two loads at one bus need names of their own."""

    bus: str
    """Where it is connected."""
    mw: Number
    """Demand, MW; negative for a fixed injection."""
    profile: str | None = None
    """A series that multiplies `mw`; demand is constant if blank."""
    load: str | None = None
    """Name; that of its bus if blank."""


class ReserveRow(Row):
    """The reserve products that the market buys."""

    product: str
    """Name."""
    direction: Annotated[Literal["up", "down"], AnyCase]
    """`up` or `down`; spinning reserve is `up`."""
    mw: Number
    """Requirement, MW."""
    profile: str | None = None
    """A series that multiplies `mw`; the requirement is constant if blank."""
    response_min: Number = 60.0
    """A unit can offer what it can ramp in this many minutes."""
    zones: Names = ()
    """Where providers must be, parted by commas; anywhere if blank."""
    categories: Names = ()
    """Who may provide, parted by commas: thermal categories, `wind`, `storage`; all if blank."""
    real_time: bool = True
    """If false, it is bought a day ahead and released in the hourly dispatch."""


class OutageRow(Row):
    """These happen in every member, beside any [random outages](uncertainty.md#forced-outages)."""

    unit: str
    """The thermal unit that fails without warning."""
    hours: WholeHours
    """For how many hours it is out."""
    time: str | None = None
    """The [start](files.md#times) of its first hour out; give either this or `hour`."""
    hour: WholeHours | None = None
    """Its first hour out, where 1 is the first hour of the run."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if (self.time is None) == (self.hour is None):
            raise ValueError("give either time or hour")
        return self


TABLES: dict[str, type[Row]] = {
    "buses.csv": BusRow,
    "branches.csv": BranchRow,
    "dc_links.csv": LinkRow,
    "thermal.csv": ThermalRow,
    "cost_curves.csv": CostPointRow,
    "renewables.csv": RenewableRow,
    "storage.csv": StorageRow,
    "loads.csv": LoadRow,
    "reserves.csv": ReserveRow,
    "outages.csv": OutageRow,
    **folder_ac.TABLES,
}
