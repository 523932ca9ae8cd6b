"""The keys of the market's rules, and of its solver."""

from typing import Annotated, Literal

from pydantic import Field

from cosim.settings.methods import ChanceSettings, PriorityListSettings, RobustSettings
from cosim.settings.section import Multiple, Options, Plugin, Section, Share, Steps

Commitment = Literal["deterministic", "stochastic", "robust", "priority_list", "chance", "perfect"]


class ReserveSettings(Section):
    """One [product](market-day.md#reserve-requirements). Its requirement is the sum of the terms
    given; with none, it is the grid's."""

    direction: Literal["up", "down"] | None = None
    """Adds a product that the grid lacks."""
    response_min: Annotated[float, Field(gt=0)] | None = None
    """A unit can offer what it can ramp in this many minutes; the grid's, or 60, if unset."""
    mw: Annotated[float, Field(ge=0, le=1e7)] | None = None
    """A constant term, MW."""
    grid_share: Multiple | None = None
    """A term: this share of the grid's requirement."""
    load_share: Share | None = None
    """A term: this share of load."""
    wind_capacity_share: Share | None = None
    """A term: this share of wind capacity."""
    wind_forecast_share: Share | None = None
    """A term: this share of forecast wind."""
    wind_at_risk_share: Multiple | None = None
    """A term: this share of the offered wind that, in the ISO's view, may fail to come (or, for
    `down`, may come on top)."""
    wind_confidence: Annotated[float, Field(ge=0.5, lt=1)] | None = None
    """The chance that total wind stays within what is at risk; 0.95 if unset."""
    largest_unit_share: Multiple | None = None
    """A term: this share of the largest thermal unit's capacity."""
    demand_curve: Steps | None = None
    """This product's own `market.reserve_demand_curve`."""

    @property
    def confidence(self) -> float:
        return self.wind_confidence or 0.95

    @property
    def terms(self) -> dict[str, float]:
        """The parts of the requirement, by key."""
        given = self.model_dump(exclude_none=True)
        terms = {k: value for k, value in given.items() if k == "mw" or k.endswith("_share")}
        return terms or {"grid_share": 1.0}


class PenaltySettings(Section):
    """What a wind farm's deviations are worth under the [penalty rule](settlement.md#penalty), as
    multiples of its day-ahead energy price."""

    energy_over: Share = 0.1
    """Paid for energy above the award."""
    energy_under: Annotated[float, Field(ge=1, le=1_000)] = 2.6
    """Charged for energy that is missing."""
    reserve_over: Multiple = 0.7
    """For reserve above the award. It is never paid, as a surplus goes out as energy."""
    reserve_under: Multiple = 1.2
    """Charged for reserve that is missing."""
    reserve_floor: bool = True
    """Whether missing reserve costs at least what it was sold for. At energy prices of 0 or less it
    always does."""
    dead_band: Share = 0.0
    """Energy deviations up to this share of capacity are settled at the day-ahead price."""


class MarketSettings(Section):
    commitment: Commitment = "deterministic"
    """`deterministic` commits on the offers; [`stochastic`](stochastic.md) on the ISO's wind
    scenarios; [`robust`](robust.md), [`priority_list`](priority-list.md) and [`chance`](chance.md)
    by other methods; `perfect` with the true wind, sun, water and load known ahead."""
    robust: RobustSettings = RobustSettings()
    priority_list: PriorityListSettings = PriorityListSettings()
    chance: ChanceSettings = ChanceSettings()
    cvar_weight: Share = 0.0
    """`stochastic`: the share of the objective that is the CVaR of cost, in place of its mean."""
    cvar_level: Annotated[float, Field(ge=0, lt=1)] = 0.9
    """That CVaR is the mean cost of the scenarios beyond this quantile."""
    recommit_hours: Annotated[list[Annotated[int, Field(ge=0, le=23)]], Field(max_length=24)] = []
    """Hours of the day at which the rest of it is [committed again](stochastic.md#recommitment), on
    fresh forecasts."""
    dispatch: Literal["deterministic", "stochastic"] | None = None
    """Hourly dispatch on offers, or [on scenarios](stochastic.md#hourly-dispatch) up to midnight.
    If unset, it is stochastic only when the commitment is."""
    clearing: Literal["sequential", "two_stage"] = "sequential"
    """Day-ahead awards follow the offers (`sequential`), or are the forward quantities of
    [`two_stage`](two-stage.md) dispatch."""
    up_factor: Annotated[float, Field(ge=1, le=1_000)] = 1.2
    """`two_stage`: what output above the award costs, as a multiple of the offer."""
    down_factor: Share = 0.8
    """`two_stage`: what output below the award saves, likewise."""
    settlement: Literal["two_settlement", "penalty", "pay_as_bid"] | Plugin = "two_settlement"
    """The [rule](settlement.md) by which units are paid."""
    settlement_options: Options = Field(default_factory=dict)
    """Passed to a [plug-in rule](plugins.md#a-settlement-rule)'s constructor."""
    pricing: Literal["fixed", "relaxed"] = "fixed"
    """[Prices](formulation.md#prices) come from the dispatch with commitments `fixed`, or
    `relaxed`."""
    gate_closure: Annotated[int, Field(ge=0, le=24)] = 12
    """Hour of the day at which tomorrow's offers are due; 24 is just before midnight."""
    lookahead_hours: Annotated[int, Field(ge=0, le=144)] = 12
    """Hours that the day-ahead commitment sees beyond the day that it awards."""
    dispatch_lookahead_hours: Annotated[int, Field(ge=0, le=23)] = 3
    """Hours that each hourly dispatch sees beyond the hour that it keeps."""
    quick_starts: bool = True
    """Whether the hourly dispatch may start quick-start units."""
    price_cap: Annotated[float, Field(gt=0, le=1e7)] = 10_000.0
    """Price of shed load, $/MWh."""
    price_floor: Annotated[float, Field(le=0, ge=-1e7)] = -1_000.0
    """Price at which surplus energy is dumped, $/MWh."""
    reserve_shortfall_price: Annotated[float, Field(ge=0, le=1e7)] = 1_000.0
    """Price of missing reserve, $/MW for an hour."""
    reserve_demand_curve: Steps = []
    """[Lower prices](market-day.md#reserve-requirements) for a shortfall of up to each share of a
    requirement."""
    reserve_call_price: Annotated[float, Field(ge=0, le=1e7)] = 100.0
    """Added to the price of energy that is called from a wind farm's reserve, $/MWh."""
    overload_price: Annotated[float, Field(gt=0, le=1e8)] = 100_000.0
    """Price of flow above a branch's limit, $/MWh."""
    storage_target_price: Annotated[float, Field(ge=0, le=1e7)] = 500.0
    """Price of ending a window below a store's target level, $/MWh."""
    cost_segments: Annotated[int, Field(ge=1, le=100)] = 4
    """Steps in the offer of a unit whose cost is quadratic."""

    @property
    def dispatches_on_scenarios(self) -> bool:
        return (self.dispatch or self.commitment) == "stochastic"

    def dispatch_hours(self, hour: int) -> int:
        """The length of the dispatch window that begins at this hour."""
        to_midnight = 24 - hour % 24 if self.dispatches_on_scenarios else 0
        return max(1 + self.dispatch_lookahead_hours, to_midnight)

    def recommitment_hours(self, hour: int) -> int:
        """The length of the recommitment that begins at this hour; 0 if none does."""
        return (24 - hour % 24 + self.lookahead_hours) * (hour % 24 in self.recommit_hours)


class SolverSettings(Section):
    name: str = "highs"
    """`highs`, or the name of any other installed Pyomo solver that solves MILPs."""
    gap: Annotated[float, Field(ge=0, lt=1)] = 0.01
    """Relative optimality gap of the day-ahead commitment."""
    dispatch_gap: Annotated[float, Field(ge=0, lt=1)] = 0.001
    """Relative optimality gap of the hourly dispatch."""
    time_limit: Annotated[float, Field(gt=0)] | None = None
    """Seconds for the search in one clearing; no limit if unset. Results may then not repeat."""
    node_limit: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """Branch-and-bound nodes in a day-ahead search; no limit if unset. Results still repeat."""
    options: dict[str, bool | int | float | str] = Field(default_factory=dict)
    """Passed to the solver as they are."""
