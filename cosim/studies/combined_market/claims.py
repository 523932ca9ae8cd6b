"""The study's claims. It shows its results only as plots, so each is a direction."""

from collections.abc import Iterator
from typing import Literal

from cosim.studies.combined_market.schemes import Schemes
from cosim.studies.rows import Interval, Row, judge_direction, judge_likeness

_ALIKE = 0.1  # "about the same" is taken as within this share
_FIGURES = {
    "schedule_cost": ("Day-ahead dispatch cost", "$/day", ",.0f"),
    "deviation_mwh": ("Wind's deviation from its schedule", "MWh/day", ",.0f"),
    "reserve_price": ("Day-ahead price of up reserve", "$/MW", ",.2f"),
    "thermal_reserve_mw": ("Up reserve scheduled on thermal units", "MW", ",.1f"),
    "wind_revenue": ("Wind revenue", "$/day", ",.0f"),
}
_CLAIMS: tuple[tuple[str, str, Literal["higher", "lower", "about the same"], str], ...] = (
    ("schedule_cost", "S3", "lower", "S1"),
    ("schedule_cost", "S3", "lower", "S2"),
    ("deviation_mwh", "S3", "lower", "S1"),
    ("deviation_mwh", "S3", "lower", "S2"),
    ("reserve_price", "S2", "higher", "S1"),
    ("reserve_price", "S3", "lower", "S2"),
    ("thermal_reserve_mw", "S3", "about the same", "S1"),
    ("wind_revenue", "S3", "higher", "S1"),
    ("wind_revenue", "S3", "higher", "S2"),
)


def rows(schemes: Schemes, basis: str) -> Iterator[Row]:
    for figure, scheme, claimed, other in _CLAIMS:
        label, unit, form = _FIGURES[figure]
        ours, theirs = schemes[scheme][figure], schemes[other][figure]
        difference = Interval.of(ours - theirs)
        if claimed == "about the same":
            verdict, why = judge_likeness(difference, _ALIKE * theirs.mean())
            why += f" The margin is {_ALIKE:.0%} of {other}'s."
        else:
            verdict, why = judge_direction(difference, claimed)
        yield Row(
            f"{label}, {scheme} against {other}",
            claimed,
            f"{difference:{form}} {unit} ({ours.mean():{form}} against {theirs.mean():{form}})",
            verdict,
            f"{why} {basis}".strip(),
        )
