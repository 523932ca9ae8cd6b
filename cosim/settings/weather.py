"""The keys of true wind and its forecasts."""

from typing import Annotated, Literal

from pydantic import Field

from cosim.settings.section import Day, Options, Plugin, Section

Unit = Literal["share", "mw", "m/s", "km/h", "mph", "knots"]
Height = Annotated[float, Field(ge=1, le=1_000)]
Count = Annotated[int, Field(ge=1, le=10_000)]
SourceName = Literal["recorded", "synthetic", "qg", "wrf", "netcdf", "table"]
ModelName = Literal["persistence", "beta", "arima", "svr", "boosted"]
MethodName = Literal["ensemble", "recorded"] | ModelName
SharingName = Literal["none", "point", "independent", "central", "pooled", "coalition"]
Estimator = Literal["sample", "ledoit_wolf", "rao_blackwell", "oas"]


class FarmRecord(Section):
    """One farm's own measurements. Keys left unset are those of `[weather]`."""

    path: str | None = None
    """A table of measurements, or a GEFCom2012 folder."""
    column: str | None = None
    """The farm's [column, site or `COLUMN@SITE`](measured-wind.md#finding-a-farm) in it; the farm's
    name if unset."""
    unit: Unit | None = None
    """Of the measurements."""
    height_m: Height | None = None
    """At which speeds were measured."""
    forecast_path: str | None = None
    """A table of [weather forecasts](measured-wind.md#weather-forecasts) for the farm."""


class WeatherSettings(Section):
    source: SourceName | None = None
    """Where true [wind](weather.md) comes from. If unset, `recorded` if any wind farm has a series,
    else `synthetic`."""
    mean_speed_ms: Annotated[float, Field(ge=1, le=25)] = 8.0
    """`synthetic` and [`qg`](qg.md): long-run mean speed at hub height, m/s."""
    unpredictable_share: Annotated[float, Field(gt=0, le=1)] = 0.3
    """`synthetic`: the share of its variance that no forecast sees far ahead."""
    inflation: bool = True
    """`qg`: whether the ensemble's spread is inflated at each restart."""
    path: str | None = None
    """[Measurements](measured-wind.md) for all farms, or the files of an [outside
    ensemble](outside-ensembles.md) as a pattern."""
    truth_path: str | None = None
    """An outside ensemble: the files of the true wind. If unset, each member in turn is true."""
    record_start: Day | None = None
    """The day in those files that stands for `start`; `start` itself if unset."""
    utc_offset_h: Annotated[int, Field(ge=-12, le=14)] | None = None
    """Hours by which the grid's clock is ahead of UTC, for files stamped in UTC; 0 if unset, with a
    warning."""
    unit: Unit | None = None
    """Of the values, where the file does not say. A `share` is of capacity."""
    height_m: Height | None = None
    """At which speeds hold, where the file does not say; hub height if unset."""
    farms: dict[str, FarmRecord] = Field(default_factory=dict)
    curve: str = "cubic"
    """The [power curve](power-curves.md): a built-in one, or a table of speed and power."""
    hub_height_m: Height = 80.0
    """Above the ground."""
    shear: Annotated[float, Field(ge=0, le=1)] = 0.143
    """The exponent of the power law that brings speeds to hub height."""

    @property
    def attached(self) -> bool:
        """Whether the scenario gives farms measurements of its own."""
        return self.source in (None, "recorded") and bool(self.path or self.farms)


class ForecastSettings(Section):
    method: MethodName | None = None
    """The [wind forecast](forecasts.md). If unset, the source's own (`ensemble` or `recorded`), or
    `boosted` for measurements."""
    sharing: SharingName | Plugin = "central"
    """What producers [tell the ISO](sharing.md) of their forecasts."""
    coalition: list[str] | None = None
    """`coalition`: the farms or owners that share, by name or pattern; the first half of the farms
    if unset, with a warning."""
    estimator: Estimator = "rao_blackwell"
    """`pooled`: how the ISO estimates the covariance of the farms' ensembles."""
    sharing_options: Options = Field(default_factory=dict)
    """Passed to a [plug-in policy](plugins.md#a-sharing-policy)'s constructor."""
    scenarios: Count = 30
    """Scenarios in each wind forecast."""
    paths: Count | None = None
    """Paths that the forecaster makes; `scenarios` if unset. Any more are
    [reduced](forecasts.md#more-or-fewer-scenarios)."""
    resampling: Literal["weighted"] | Estimator | None = None
    """Draws new paths from those: by weighted averages, or with an estimate of their covariance."""
    draws: Count | None = None
    """Paths that `resampling` draws; `scenarios` if unset. Any more are reduced by k-means."""
    latin_hypercube: bool = False
    """Whether draws from a covariance are stratified."""
    training_days: Annotated[int, Field(ge=14, le=3_660)] = 365
    """The most days of history that a trained forecaster learns from."""
    select_features: bool = True
    """`svr`: whether features are chosen by mRMR, or all are used."""
    other_farms: bool = True
    """`boosted`: whether a farm's forecast may use the data of the others."""

    @property
    def path_count(self) -> int:
        return self.paths or self.scenarios
