"""The scenario keys, each with its default and its line of documentation."""

from datetime import date, datetime, time
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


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


class WindSettings(Section):
    strategy: Literal["expected"] = "expected"
    """How wind producers offer: their expected output, at their marginal cost."""


class MarketSettings(Section):
    commitment: Literal["deterministic", "perfect"] = "deterministic"
    """Commit on the offers, or (`perfect`) with the true wind, sun, water and load known ahead."""
    settlement: Literal["two_settlement"] = "two_settlement"
    """Day-ahead awards are paid day-ahead prices, and deviations real-time prices."""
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
    """Monte Carlo members: each faces other weather."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Seed of every random stream."""
    grid: GridSettings = GridSettings()
    weather: WeatherSettings = WeatherSettings()
    forecast: ForecastSettings = ForecastSettings()
    wind: WindSettings = WindSettings()
    market: MarketSettings = MarketSettings()
    solver: SolverSettings = SolverSettings()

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
