"""Estimates and their intervals, one to a row."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from cosim.report.figure import BLUE, GREY, INK, Spec, axis, figure, named_rows
from cosim.report.text import plain, shortened, written
from cosim.statistics.findings import Difference, Estimate

_LINE = 48  # characters of a label that fit a telephone's width
_MARKERS = {
    "Resolved": {"color": BLUE, "size": 10},
    "Not resolved": {"color": "white", "size": 9, "line": {"color": GREY, "width": 2}},
    "": {"color": BLUE, "size": 8},
}


@dataclass(frozen=True)
class Row:
    name: str
    found: Estimate | Difference
    about: str = ""

    @property
    def estimate(self) -> Estimate:
        return self.found.estimate if isinstance(self.found, Difference) else self.found

    @property
    def verdict(self) -> str:
        if isinstance(self.found, Difference):
            return "Resolved" if self.found.resolved else "Not resolved"
        return ""


def forest(rows: Sequence[Row], title: str, decimals: int) -> Spec:
    """With the names on the axis, for short names."""
    return figure(
        _traces(rows, decimals),
        100 + 21 * len(rows),
        xaxis=_value_axis(title),
        yaxis=named_rows(row.name for row in rows) | {"showgrid": True},
        hovermode="closest",
    )


def captioned_forest(rows: Sequence[Row], title: str, decimals: int) -> Spec:
    """With each name above its row, as cases' names are too long for an axis."""
    labels = [_wrapped(row.name) for row in rows]
    row_px = 34 + 16 * max(map(len, labels))
    captions = [
        {"text": "<br>".join(lines), "y": n, "x": 0, "xref": "paper", "showarrow": False}
        | {"xanchor": "left", "yanchor": "bottom", "yshift": 8, "align": "left"}
        | {"bgcolor": "rgba(255, 255, 255, 0.85)"}
        for n, lines in enumerate(labels)
    ]
    below = 18 / row_px
    return figure(
        _traces(rows, decimals),
        90 + row_px * len(rows),
        xaxis=_value_axis(title),
        yaxis=named_rows("" for _ in rows)
        | {"range": [len(rows) - 1 + below, below - 1], "showgrid": True},
        annotations=captions,
        hovermode="closest",
    )


def _value_axis(title: str) -> Spec:
    return axis(title, zerolinecolor=INK, zerolinewidth=1.5)


def _wrapped(name: str) -> list[str]:
    """Broken after commas where it can be."""
    lines = [""]
    for part in re.split(r"(?<=,)", shortened(name, 4 * _LINE)):
        if len(lines[-1] + part) <= _LINE:
            lines[-1] += part
        else:
            lines += textwrap.wrap(part, _LINE)
    return [plain(line) for line in lines if line]


def _traces(rows: Sequence[Row], decimals: int) -> list[Spec]:
    # An unseen point, so that the axis reaches zero, with room beyond it.
    origin = {"type": "scatter", "mode": "markers", "x": [0], "y": [0], "hoverinfo": "skip"}
    traces = [origin | {"marker": {"opacity": 0, "size": 30}, "showlegend": False}]
    for verdict, marker in _MARKERS.items():
        if not (chosen := {n: row for n, row in enumerate(rows) if row.verdict == verdict}):
            continue
        estimates = [row.estimate for row in chosen.values()]
        whiskers = {
            "array": [None if e.high is None else e.high - e.value for e in estimates],
            "arrayminus": [None if e.low is None else e.value - e.low for e in estimates],
            "color": GREY if verdict == "Not resolved" else BLUE,
            "width": 4,
        }
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": verdict,
                "x": [estimate.value for estimate in estimates],
                "y": list(chosen),
                "error_x": {"type": "data", "symmetric": False, **whiskers},
                "marker": marker,
                "hovertext": [_hover(row, decimals) for row in chosen.values()],
                "hoverinfo": "text",
                "showlegend": bool(verdict),
            }
        )
    return traces


def _hover(row: Row, decimals: int) -> str:
    value, interval = written(row.estimate, decimals, signed=bool(row.verdict))
    note = row.found.note if isinstance(row.found, Difference) else ""
    lines = [
        row.name,
        row.about,
        f"{value} ({interval or 'no interval'})",
        *textwrap.wrap(note, 60),
    ]
    return "<br>".join(plain(line) for line in lines if line)
