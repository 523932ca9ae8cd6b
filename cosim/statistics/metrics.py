"""The figures of the summary that can be compared, and how each is shown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cosim.errors import suggest
from cosim.settings import StatisticsSettings


@dataclass(frozen=True, slots=True)
class Figure:
    label: str
    unit: str
    decimals: int
    signed: bool = False  # whether it can be negative


METRICS = {
    "system_cost": Figure("System cost", "$", 0, signed=True),
    "total_cost": Figure("Production cost", "$", 0, signed=True),
    "shed_cost": Figure("Cost of shed load", "$", 0),
    "reserve_shortfall_cost": Figure("Cost of reserve shortfall", "$", 0),
    "forgone_cost": Figure("Value of forgone load", "$", 0),
    "mean_price_day_ahead": Figure("Day-ahead price", "$/MWh", 2, signed=True),
    "mean_price_real_time": Figure("Real-time price", "$/MWh", 2, signed=True),
    "load_payment": Figure("Load payment", "$", 0, signed=True),
    "producer_profit": Figure("Producer profit", "$", 0, signed=True),
    "wind_revenue": Figure("Wind revenue", "$", 0, signed=True),
    "reserve_payment": Figure("Reserve payment", "$", 0, signed=True),
    "reserve_offer_cost": Figure("Offered cost of reserve", "$", 0, signed=True),
    "uplift": Figure("Uplift", "$", 0),
    "congestion_rent": Figure("Congestion rent", "$", 0, signed=True),
    "co2_t": Figure("CO2", "t", 0),
    "load_mwh": Figure("Load", "MWh", 0, signed=True),
    "forgone_mwh": Figure("Forgone load", "MWh", 1),
    "surplus_mwh": Figure("Surplus energy", "MWh", 1),
    "overload_mwh": Figure("Branch overload", "MWh", 1),
    "reserve_shortfall_mwh": Figure("Reserve shortfall", "MWh", 1),
    "wind_available_mwh": Figure("Wind available", "MWh", 0),
    "wind_used_mwh": Figure("Wind used", "MWh", 0),
    "wind_over_mwh": Figure("Wind above its award", "MWh", 0),
    "wind_under_mwh": Figure("Wind below its award", "MWh", 0),
    "wind_reserve_mwh": Figure("Reserve held by wind", "MWh", 0),
    "wind_reserve_short_mwh": Figure("Reserve that wind lacked", "MWh", 1),
    "shed_hours": Figure("Loss-of-load hours", "h", 2),
    "shed_mwh": Figure("Unserved energy", "MWh", 1),
    "outage_overload_mwh": Figure("Overload after an outage", "MWh", 1),
    "ac_diverged_hours": Figure("Hours with no AC solution", "h", 2),
    "ac_voltage_hours": Figure("Hours with a voltage outside limits", "h", 2),
    "ac_overload_hours": Figure("Hours with an AC overload", "h", 2),
    "ac_reactive_hours": Figure("Hours short of reactive power", "h", 2),
    "ac_losses_mwh": Figure("AC losses", "MWh", 1),
    "time_limited_solves": Figure("Solves at the time limit", "solves", 2),
    "node_limited_solves": Figure("Solves at the node limit", "solves", 2),
    "widest_gap": Figure("Widest solver gap", "p.u.", 5),
}
CVAR = "system_cost_cvar"
TAIL = (CVAR, "shed_hours", "shed_mwh")
# These describe the solver or a check, so they are compared only if one is the primary metric.
_DIAGNOSTICS = (
    *("time_limited_solves", "node_limited_solves", "widest_gap", "outage_overload_mwh"),
    *(key for key in METRICS if key.startswith("ac_")),
)


def secondary_keys(primary: str) -> list[str]:
    """The same whatever the run holds, so that the data cannot choose their family's size."""
    means = [key for key in METRICS if key not in (*TAIL, *_DIAGNOSTICS)]
    return [key for key in (*means, *TAIL) if key != primary]


def statistics_problems(settings: StatisticsSettings, cases: Sequence[str]) -> Iterator[str]:
    if (baseline := settings.baseline) is not None and baseline not in cases:
        yield f"statistics.baseline: there is no case '{baseline}'{suggest(baseline, cases)}"
    if (metric := settings.metric) not in METRICS:
        yield f"statistics.metric: the summary has no figure '{metric}'{suggest(metric, METRICS)}"
