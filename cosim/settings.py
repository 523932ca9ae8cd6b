"""The scenario keys, each with its default and its line of documentation."""

from datetime import date, datetime, time
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _pairs(steps: object) -> object:
    if isinstance(steps, list) and all(isinstance(x, list) and len(x) == 2 for x in steps):
        return steps
    raise ValueError("write each step as [share, price], as in [[0.05, 100], [0.2, 300]]")


def _rising(steps: list[list[float]]) -> list[list[float]]:
    for (share, price), (next_share, next_price) in pairwise([[0.0, 0.0], *steps]):
        if not share < next_share <= 1:
            raise ValueError("each share is a running total: they must rise, from above 0 to 1")
        if next_price < price:
            raise ValueError("prices must not be negative, nor fall from one step to the next")
    return steps


Plugin = Annotated[str, Field(pattern=r"^.+:[^\W\d]\w*$")]
"""A user's class, as `file:Class`."""
Options = dict[str, bool | int | float | str | list[bool | int | float | str]]
Share = Annotated[float, Field(ge=0, le=1)]
Multiple = Annotated[float, Field(ge=0, le=1_000)]
Steps = Annotated[
    list[list[float]], Field(max_length=100), BeforeValidator(_pairs), AfterValidator(_rising)
]
WindStrategyName = Literal["expected", "conservative", "energy", "combined"] | Plugin
ThermalStrategyName = Literal["cost", "markup", "withhold", "learner"] | Plugin
Markups = Annotated[list[Multiple], Field(min_length=2, max_length=1_000)]
Rate = Annotated[float, Field(ge=0, lt=1)]
TwoMultiples = Annotated[list[Multiple], Field(min_length=2, max_length=2)]


class Section(BaseModel):
    """A table of the scenario file. Strict, so that `days = true` or `2.5` is refused."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class GridSettings(Section):
    builtin: str | None = None
    """A bundled grid (see `cosim list`); `ten-unit` if no `path` is given either."""
    path: str | None = None
    """A folder of CSV tables, an RTS-GMLC folder, or a MATPOWER, pandapower or pglib-uc file."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.builtin is not None and self.path is not None:
            raise ValueError("give either builtin or path, not both")
        return self


class WeatherSettings(Section):
    source: Literal["recorded", "synthetic"] | None = None
    """Where true wind comes from; `recorded` if any wind farm has a series, else `synthetic`."""
    mean_speed_ms: Annotated[float, Field(ge=1, le=25)] = 8.0
    """Synthetic wind: long-run mean speed at hub height, m/s."""
    unpredictable_share: Annotated[float, Field(gt=0, le=1)] = 0.3
    """Synthetic wind: the share of its variance that no forecast sees far ahead."""


class ForecastSettings(Section):
    method: Literal["ensemble", "recorded"] | None = None
    """The wind forecast; `ensemble` goes with synthetic weather and `recorded` with recorded."""
    sharing: Literal["central"] = "central"
    """What the ISO learns of wind: each producer's power in every member of one shared ensemble."""
    scenarios: Annotated[int, Field(ge=1, le=10_000)] = 30
    """Scenarios in each wind forecast."""


class WindChoice(Section):
    """The wind keys for one owner or farm. Those left unset are inherited."""

    strategy: WindStrategyName | None = None
    exceedance: Share | None = None
    options: Options | None = None


class WindSettings(Section):
    strategy: WindStrategyName = "expected"
    """How wind producers offer a day ahead."""
    energy_share: Annotated[float, Field(gt=0, le=10)] | None = None
    """Scales every farm, so that available wind is this share of the load's energy."""
    exceedance: Share = 0.95
    """`conservative`: the chance that the wind reaches what is offered."""
    options: Options = Field(default_factory=dict)
    """Passed to a plug-in strategy's constructor."""
    owner: dict[str, WindChoice] = Field(default_factory=dict)
    """The keys above, for one owner's farms."""
    unit: dict[str, WindChoice] = Field(default_factory=dict)
    """The keys above, for one farm."""


class ThermalChoice(Section):
    """The thermal keys for one owner or unit. Those left unset are inherited."""

    strategy: ThermalStrategyName | None = None
    markup: Multiple | None = None
    withheld_share: Share | None = None
    markups: Markups | None = None
    recency: Rate | None = None
    experimentation: Rate | None = None
    up_reserve_offer: TwoMultiples | None = None
    down_reserve_offer: TwoMultiples | None = None
    options: Options | None = None


class ThermalSettings(Section):
    strategy: ThermalStrategyName = "cost"
    """How thermal units offer."""
    markup: Multiple = 0.1
    """`markup`: the share of running cost that is added to the offer."""
    withheld_share: Share = 0.2
    """`withhold`: the share of capacity that is not offered."""
    markups: Markups = [0.0, 0.1, 0.25, 0.5, 1.0]
    """`learner`: the mark-ups that it chooses from."""
    recency: Rate = 0.1
    """`learner`: the share of each propensity that is forgotten in a day."""
    experimentation: Rate | None = None
    """`learner`: how much reinforcement goes to mark-ups not played; 0.2 or less if unset."""
    up_reserve_offer: TwoMultiples = [0.0, 0.0]
    """The linear and quadratic terms asked for up reserve, as multiples of those of energy."""
    down_reserve_offer: TwoMultiples = [0.0, 0.0]
    """The same for down reserve. A unit's own terms in `thermal.csv` beat both."""
    options: Options = Field(default_factory=dict)
    """Passed to a plug-in strategy's constructor."""
    owner: dict[str, ThermalChoice] = Field(default_factory=dict)
    """The keys above, for one owner's units."""
    unit: dict[str, ThermalChoice] = Field(default_factory=dict)
    """The keys above, for one unit."""


_Bidding = TypeVar("_Bidding", WindSettings, ThermalSettings)


def settings_for(everyone: _Bidding, owner: str, unit: str) -> _Bidding:
    """One unit's keys: its own beat its owner's, which beat everyone's. Nobody else's are left."""
    own = everyone.model_copy(update={"owner": {}, "unit": {}})
    for choice in (everyone.owner.get(owner), everyone.unit.get(unit)):
        if choice is not None:
            keys = choice.model_dump(exclude_none=True)
            # Options belong to a strategy, so another strategy does not inherit them.
            inherited = own.options if choice.strategy in (None, own.strategy) else {}
            own = own.model_copy(update=keys | {"options": inherited | keys.get("options", {})})
    return own


class StorageSettings(Section):
    strategy: Literal["energy", "combined"] = "energy"
    """Whether stores offer energy alone, or regulation and other reserve too."""


class LoadSettings(Section):
    response: Steps = []
    """Price-responsive load: up to each share of every load is given up above its price."""
    forecast_error: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """Standard deviation of a random error in load, as a share of it."""


class OutageSettings(Section):
    random: bool = False
    """Whether thermal units fail at random, beside any outages that the grid lists."""
    mttf_h: Annotated[float, Field(ge=1, le=1e9)] | None = None
    """Mean hours to failure, for units to which the grid gives none."""
    mttr_h: Annotated[float, Field(ge=1, le=1e6)] | None = None
    """Mean hours to repair, likewise."""


class ReserveSettings(Section):
    """One product. Its requirement is the sum of the terms given; with none, it is the grid's."""

    direction: Literal["up", "down"] | None = None
    """Adds a product that the grid lacks."""
    response_min: Annotated[float, Field(gt=0)] | None = None
    """A unit can offer what it can ramp in this many minutes; the grid's, or 60, if unset."""
    mw: Annotated[float, Field(ge=0, le=1e7)] | None = None
    """A constant term, MW."""
    grid_share: Multiple | None = None
    """A share of the requirement that the grid gives."""
    load_share: Share | None = None
    """A share of load."""
    wind_capacity_share: Share | None = None
    """A share of wind capacity."""
    wind_forecast_share: Share | None = None
    """A share of forecast wind."""
    largest_unit_share: Multiple | None = None
    """A share of the largest thermal unit's capacity."""
    demand_curve: Steps | None = None
    """This product's own `market.reserve_demand_curve`."""

    @property
    def terms(self) -> dict[str, float]:
        """The parts of the requirement, by key."""
        given = self.model_dump(exclude_none=True)
        terms = {k: value for k, value in given.items() if k == "mw" or k.endswith("_share")}
        return terms or {"grid_share": 1.0}


class PenaltySettings(Section):
    """What a wind farm's deviations are worth, as multiples of its day-ahead energy price."""

    energy_over: Share = 0.1
    """Paid for energy above the award."""
    energy_under: Annotated[float, Field(ge=1, le=1_000)] = 2.6
    """Charged for energy that is missing."""
    reserve_over: Multiple = 0.7
    """For reserve above the award. It is never paid, as a surplus goes out as energy."""
    reserve_under: Multiple = 1.2
    """Charged for reserve that is missing."""
    reserve_floor: bool = True
    """Whether missing reserve costs at least what it was sold for. It always does at or below 0."""
    dead_band: Share = 0.0
    """Energy deviations up to this share of capacity are settled at the day-ahead price."""


class MarketSettings(Section):
    commitment: Literal["deterministic", "perfect"] = "deterministic"
    """Commit on the offers, or (`perfect`) with the true wind, sun, water and load known ahead."""
    settlement: Literal["two_settlement", "penalty", "pay_as_bid"] | Plugin = "two_settlement"
    """The rule by which units are paid."""
    settlement_options: Options = Field(default_factory=dict)
    """Passed to a plug-in rule's constructor."""
    pricing: Literal["fixed", "relaxed"] = "fixed"
    """Prices come from the dispatch with commitments fixed, or from the linear relaxation."""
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
    """Lower prices for a shortfall of up to each share of a requirement."""
    reserve_call_price: Annotated[float, Field(ge=0, le=1e7)] = 100.0
    """Added to the price of energy that is called from a wind farm's reserve, $/MWh."""
    overload_price: Annotated[float, Field(gt=0, le=1e8)] = 100_000.0
    """Price of flow above a branch's limit, $/MWh."""
    storage_target_price: Annotated[float, Field(ge=0, le=1e7)] = 500.0
    """Price of ending a window below a store's target level, $/MWh."""
    cost_segments: Annotated[int, Field(ge=1, le=100)] = 4
    """Steps in the offer of a unit whose cost is quadratic."""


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


class OutputSettings(Section):
    messages: bool = False
    """Whether to store every message in the `messages` table."""
    report: bool = True
    """Whether a run ends by writing `report.html`."""


class StatisticsSettings(Section):
    """How cases are compared. No member's result depends on these."""

    baseline: str | None = None
    """The case that the others are compared with; the first if unset."""
    metric: str = "system_cost"
    """The column of the summary that answers the study's question."""
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """Of every interval."""
    cvar_level: Annotated[float, Field(ge=0.5, lt=1)] = 0.9
    """CVaR is the mean over the members beyond this quantile."""
    precision: Annotated[float, Field(gt=0, le=1)] | None = None
    """Stop early when `metric`'s intervals are within this share of the baseline's mean."""
    min_members: Annotated[int, Field(ge=3, le=1_000_000)] = 20
    """Members to run before `precision` may stop the run."""


def _day(value: object) -> object:
    """Take an ISO date in quotes, or a time at midnight, as that day."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise ValueError("write the day as YYYY-MM-DD") from None
    if isinstance(value, datetime):
        if value.time() != time():
            raise ValueError("a run starts at midnight: give the day alone")
        return value.date()
    return value


class Scenario(Section):
    """One case: everything that its results depend on, bar the grid's own files."""

    name: Annotated[str, Field(pattern=r"^\w[\w .+=-]*$", max_length=100)] = "run"
    """Names the default run folder, `runs/NAME`; the scenario file's own name if unset."""
    start: Annotated[
        date, BeforeValidator(_day), Field(ge=date(1900, 1, 1), le=date(2150, 1, 1))
    ] = date(2020, 7, 10)
    """The first simulated day."""
    days: Annotated[int, Field(ge=1, le=36_600)] = 1
    """Days to simulate."""
    members: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    """Monte Carlo members: each faces other weather, load error and outages."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Seed of every random stream."""
    grid: GridSettings = GridSettings()
    weather: WeatherSettings = WeatherSettings()
    forecast: ForecastSettings = ForecastSettings()
    wind: WindSettings = WindSettings()
    thermal: ThermalSettings = ThermalSettings()
    storage: StorageSettings = StorageSettings()
    load: LoadSettings = LoadSettings()
    outages: OutageSettings = OutageSettings()
    owners: dict[str, list[str]] = Field(default_factory=dict)
    """An owner's units, by name or by a pattern such as `1*_CT_*`. This beats the grid's column."""
    reserves: dict[str, ReserveSettings] = Field(default_factory=dict)
    market: MarketSettings = MarketSettings()
    penalty: PenaltySettings = PenaltySettings()
    solver: SolverSettings = SolverSettings()
    output: OutputSettings = OutputSettings()
    statistics: StatisticsSettings = StatisticsSettings()

    def demand_curve(self, product: str) -> tuple[tuple[float, float], ...]:
        """(share of the requirement that is missing, price up to there), for each step."""
        own = self.reserves.get(product, ReserveSettings()).demand_curve
        steps = self.market.reserve_demand_curve if own is None else own
        return tuple((share, price) for share, price in steps)

    @property
    def start_time(self) -> datetime:
        return datetime.combine(self.start, time())

    @property
    def hours(self) -> int:
        return 24 * self.days

    @property
    def hours_beyond(self) -> int:
        """How far past the last day a look-ahead reaches."""
        return max(self.market.lookahead_hours, self.market.dispatch_lookahead_hours)
