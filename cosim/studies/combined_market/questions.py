"""What the study leaves open: real time, other penalties, and other shares of wind."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cosim.studies.combined_market.schemes import Schemes
from cosim.studies.rows import Interval, Row, Verdict

_COSTS = {
    "true_cost": "Real-time cost of energy, starts and stops",
    "cost_with_reserve": "Real-time cost with thermal units' reserve offers",
}
_ENERGIES = {
    "curtailed_mwh": "Wind curtailed, beyond what is held as reserve",
    "wind_reserve_mwh": "Reserve that wind sold a day ahead",
    "wind_reserve_short_mwh": "Reserve that wind sold and could not hold",
    "called_mwh": "Reserve that was called from wind",
    "reserve_shortfall_mwh": "Real-time reserve shortfall, up and down",
    "shed_mwh": "Real-time load shed",
    "surplus_mwh": "Real-time surplus dumped",
    # Equation 15 has no price for these, so a schedule that leans on them looks cheap.
    "schedule_reserve_shortfall_mwh": "Day-ahead reserve shortfall, up and down",
    "schedule_imbalance_mwh": "Day-ahead load shed and surplus",
}
_SWEPT = {
    "schedule_cost": ("day-ahead cost", "$/day"),
    "cost_with_reserve": ("real-time cost with reserve", "$/day"),
    "wind_revenue": ("wind revenue", "$/day"),
    "wind_reserve_mwh": ("wind reserve sold", "MWh/day"),
    "wind_reserve_short_mwh": ("not held", "MWh/day"),
    "reserve_shortfall_mwh": ("real-time reserve shortfall", "MWh/day"),
    "shed_mwh": ("load shed", "MWh/day"),
}
# A cost that leaves out missing reserve and shed load is never shown without them.
_FOR_WIND_SHARES = ("schedule_cost", "cost_with_reserve", "reserve_shortfall_mwh", "shed_mwh")


def beyond_the_schedule(schemes: Schemes, basis: str) -> Iterator[Row]:
    for figure, label in _COSTS.items():
        differences = (
            f"S3 less {other} {Interval.of(schemes['S3'][figure] - schemes[other][figure]):,.0f}"
            for other in ("S1", "S2")
        )
        ours = "; ".join([_means(schemes, figure, ",.0f"), *differences])
        yield _open(f"{label}, $/day", ours, basis)
    for figure, label in _ENERGIES.items():
        yield _open(f"{label}, MWh/day", _means(schemes, figure, ",.1f"), basis)


def penalties(base: pd.DataFrame, points: Mapping[str, pd.DataFrame], basis: str) -> Iterator[Row]:
    for setting, figures in points.items():
        ours = _differences(figures, base, tuple(_SWEPT))
        yield _open(f"S3 with {setting}, against Table IV", ours, basis)


def wind_shares(points: Mapping[float, Schemes], basis: str) -> Iterator[Row]:
    for share, schemes in sorted(points.items()):
        for other in ("S1", "S2"):
            ours = _differences(schemes["S3"], schemes[other], _FOR_WIND_SHARES)
            yield _open(f"Wind at {share:.0%} of energy, S3 against {other}", ours, basis)


def _means(schemes: Schemes, figure: str, form: str) -> str:
    return ", ".join(f"{name} {table[figure].mean():z{form}}" for name, table in schemes.items())


def _differences(ours: pd.DataFrame, theirs: pd.DataFrame, figures: tuple[str, ...]) -> str:
    parts = []
    for figure in figures:
        label, unit = _SWEPT[figure]
        form = ",.0f" if unit == "$/day" else ",.1f"
        parts.append(f"{label} {Interval.of(ours[figure] - theirs[figure]):{form}} {unit}")
    return "; ".join(parts)


def _open(claim: str, ours: str, basis: str) -> Row:
    return Row(claim, "none", ours, Verdict.NOT_COMPARABLE, basis)
