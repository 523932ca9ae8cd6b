"""Prints a backtest's scores."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from rich import box
from rich.table import Column, Table

from cosim.cli.display import wide_console

_HEADERS = {
    "rmse": "RMSE",
    "bias": "bias",
    "crps": "CRPS",
    "coverage_50": "in 50%",
    "coverage_80": "in 80%",
    "coverage_90": "in 90%",
    "fair_coverage_90": "ties shared",
    "width_90": "90% width",
}
_LEADS = (1, 2, 3, 6, 12, 18, 24, 36, 48, 72, 96, 120)
_BARS = 10


def print_scores(figures: Mapping[str, Any]) -> None:
    out, farms = wide_console(), figures["farms"]
    first, split, begin, end = (
        f"{datetime.fromisoformat(figures[key]):%Y-%m-%d %H:%M}"
        for key in ("train_from", "train_until", "first_issue", "last_issue")
    )
    out.print(
        f"{figures['method']}: trained on {first} to {split}, in {figures['fit_seconds']:.0f} s.\n"
        f"{figures['issues']:,} forecasts of {figures['leads']} h, issued from {begin} to {end}."
    )
    if figures["unobserved"]:
        out.print(f"{figures['unobserved']:,} forecast values have no measurement, and no score.")
    out.print("\nErrors and width in % of capacity; coverage in % of hours.")
    out.print(_table("farm", [*farms.items(), *[("mean", figures["mean"])] * (len(farms) > 1)]))
    shown = {*_LEADS, figures["leads"]}
    leads = [(str(row["lead"]), row) for row in figures["by_lead"] if row["lead"] in shown]
    out.print(_table("lead, h", leads))

    out.print("Rank of the truth among the paths, % of hours. Level bars mean a sound spread.")
    bars = _bars(figures["rank_histogram"])
    for number, share in enumerate(bars):
        label = {0: "lowest", _BARS - 1: "highest"}.get(number, "")
        out.print(f"  {label:<8}{100 * share:5.1f} {'#' * round(30 * share / max(bars))}")
    out.print("\nScores of whole paths, which see correlation. Lower is better.")
    for label, key, form in (
        ("energy score", "energy_score", ".2%"),
        ("variogram over hours", "variogram_over_hours", ".5f"),
        ("variogram over farms", "variogram_over_farms", ".5f"),
    ):
        if figures[key] is not None:
            out.print(f"  {label:<22}{figures[key]:{form}}")


def _table(title: str, rows: Iterable[tuple[str, Mapping[str, float | None]]]) -> Table:
    rows = list(rows)
    keys = [key for key in _HEADERS if key in rows[0][1]]
    columns = (Column(_HEADERS[key], justify="right") for key in keys)
    table = Table(Column(title, overflow="fold"), *columns, box=box.SIMPLE_HEAD)
    for label, scores in rows:
        table.add_row(label, *(_percent(scores[key], key) for key in keys))
    return table


def _percent(share: float | None, key: str) -> str:
    return "n/a" if share is None else f"{100 * share:z.{1 if 'coverage' in key else 2}f}"


def _bars(ranks: Sequence[float]) -> list[float]:
    """A rank on the edge of two bars is split, so that level ranks give level bars."""
    parts = [share / _BARS for share in ranks for _ in range(_BARS)]
    return [sum(parts[first : first + len(ranks)]) for first in range(0, len(parts), len(ranks))]
