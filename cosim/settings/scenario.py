"""A whole case, and the keys that belong to no other module."""

from datetime import date, datetime, time
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from cosim.settings.bidding import LoadSettings, StorageSettings, ThermalSettings, WindSettings
from cosim.settings.files import FileSettings
from cosim.settings.market import MarketSettings, PenaltySettings, ReserveSettings, SolverSettings
from cosim.settings.section import Day, Section
from cosim.settings.weather import ForecastSettings, WeatherSettings

Label = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
"""A name, which may be written as a bare number."""


class FarmSite(Section):
    """A wind farm that the grid's own files lack."""

    bus: Label | None = None
    """Adds a wind farm of this name at this bus."""
    mw: Annotated[float, Field(gt=0, le=1e7)] | None = None
    """Its capacity, MW."""
    latitude: float | None = None
    """Degrees north; that of its bus if unset."""
    longitude: float | None = None
    """Degrees east; that of its bus if unset."""


class GridSettings(Section):
    """The grid, and what [a power-flow case lacks](guides/own-grid.md)."""

    builtin: str | None = None
    """A [bundled grid](grids.md#bundled-grids); `ten-unit` if no `path` is given either."""
    path: str | None = None
    """A [folder of tables](grids.md), an RTS-GMLC folder, or a MATPOWER, pandapower or pglib-uc
    [file](case-files.md)."""
    farms: dict[str, FarmSite] = Field(default_factory=dict)
    as_wind: list[Label] = []
    """Thermal units that become wind farms, by name, pattern or fuel."""
    load_profile: str | None = None
    """A table of the shape that constant loads follow, with one column for all or one for each
    zone. The grid's loads are its peak."""
    commit: bool = False
    """Whether units that must run, as all do in a power-flow case, are free to stop."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.builtin is not None and self.path is not None:
            raise ValueError("give either builtin or path, not both")
        return self


class OutageSettings(Section):
    random: bool = False
    """Whether thermal units [fail at random](uncertainty.md#forced-outages), beside any outages
    that the grid lists."""
    mttf_h: Annotated[float, Field(ge=1, le=1e9)] | None = None
    """Mean hours to failure, for units to which the grid gives none."""
    mttr_h: Annotated[float, Field(ge=1, le=1e6)] | None = None
    """Mean hours to repair, likewise."""


class SecuritySettings(Section):
    """[Line outages and the AC check](security.md). The market stays lossless DC."""

    n_minus_1: bool = False
    """Whether commitment and dispatch must keep flows within limits after any one branch fails."""
    contingencies: Annotated[list[Label], Field(min_length=1)] | None = None
    """The branches that may fail, by name or pattern; all that leave the grid whole if unset."""
    emergency_rating: Annotated[float, Field(ge=1, le=100)] = 1.0
    """What a branch may carry after an outage, as a multiple of its limit."""
    overload_price: Annotated[float, Field(gt=0, le=1e8)] | None = None
    """Price of a branch's worst overload after an outage, $/MWh; the market's if unset."""
    ac_check: bool = False
    """Whether each hour's dispatch is checked by an AC power flow."""


class OutputSettings(Section):
    messages: bool = False
    """Whether to store every message in the [`messages` table](outputs.md#messages)."""
    report: bool = True
    """Whether a run ends by writing [`report.html`](report.md)."""


class StatisticsSettings(Section):
    """How cases are [compared](statistics.md). No member's result depends on these."""

    baseline: str | None = None
    """The case that the others are compared with; the first if unset."""
    metric: str = "system_cost"
    """The column of the [summary](outputs.md#summary) that answers the study's question."""
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """Of every interval."""
    cvar_level: Annotated[float, Field(ge=0.5, lt=1)] = 0.9
    """CVaR is the mean over the members beyond this quantile."""
    precision: Annotated[float, Field(gt=0, le=1)] | None = None
    """[Stop early](statistics.md#stopping-at-a-precision) when the metric's intervals are within
    this share of the baseline's mean."""
    min_members: Annotated[int, Field(ge=3, le=1_000_000)] = 20
    """Members to run before `precision` may stop the run."""


class Scenario(Section):
    """One case: everything that its results depend on, bar the grid's own files."""

    name: Annotated[str, Field(pattern=r"^\w[\w .+=-]*$", max_length=100)] = "run"
    """Names the default run folder, `runs/NAME`; the scenario file's own name if unset."""
    start: Day = date(2020, 7, 10)
    """The first simulated day."""
    days: Annotated[int, Field(ge=1, le=36_600)] = 1
    """Days to simulate."""
    members: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    """Monte Carlo members: each faces other weather, load error and outages."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Seed of every random stream."""
    grid: GridSettings = GridSettings()
    weather: WeatherSettings = WeatherSettings()
    files: FileSettings = FileSettings()
    forecast: ForecastSettings = ForecastSettings()
    wind: WindSettings = WindSettings()
    thermal: ThermalSettings = ThermalSettings()
    storage: StorageSettings = StorageSettings()
    load: LoadSettings = LoadSettings()
    outages: OutageSettings = OutageSettings()
    owners: dict[str, list[str]] = Field(default_factory=dict)
    """Each owner's units, by name or pattern, as in `owners.Acme = ["G1", "1*_CT_*"]`. This beats
    the grid's column."""
    reserves: dict[str, ReserveSettings] = Field(default_factory=dict)
    market: MarketSettings = MarketSettings()
    penalty: PenaltySettings = PenaltySettings()
    security: SecuritySettings = SecuritySettings()
    solver: SolverSettings = SolverSettings()
    output: OutputSettings = OutputSettings()
    statistics: StatisticsSettings = StatisticsSettings()

    def demand_curve(self, product: str) -> tuple[tuple[float, float], ...]:
        """(share of the requirement that is missing, price up to there), for each step."""
        own = self.reserves.get(product, ReserveSettings()).demand_curve
        steps = self.market.reserve_demand_curve if own is None else own
        return tuple((share, price) for share, price in steps)

    @property
    def outage_overload_price(self) -> float:
        return self.security.overload_price or self.market.overload_price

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
