"""What the charts share. A figure is a plain dict, as plotly's classes are slow to load."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from cosim.report.text import plain

Spec = dict[str, Any]

INK, MUTED, RULE = "#1c2430", "#5b6675", "#e6e9ee"
BLUE, ORANGE, RED, GREY = "#1f63b0", "#e08214", "#c62839", "#8a94a3"
_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif"
_HOUR_MS = 3_600_000
_JSON_IN_HTML = str.maketrans({"<": "\\u003c"})  # so that neither </script> nor <!-- can appear


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are words, and the rest numbers."""

    head: list[str]
    rows: list[list[str]]
    text_columns: int = 1


@dataclass(frozen=True)
class Panel:
    """A chart and what a reader must know of it. With no figure, the notes say why."""

    figure: Spec | None
    notes: list[str] = field(default_factory=list)
    table: Table | None = None
    title: str = ""

    @cached_property
    def json(self) -> Markup:
        text = json.dumps(self.figure, separators=(",", ":"), allow_nan=False)
        return Markup(text.translate(_JSON_IN_HTML))


def nothing(why: str) -> Panel:
    return Panel(None, [why])


def values(series: Iterable[float], decimals: int = 2) -> list[float | None]:
    """Rounded, to keep the page small. What is unknown leaves a gap."""
    rounded = np.round(np.asarray(series, dtype=float), decimals) + 0.0
    return [value if isfinite(value) else None for value in rounded.tolist()]


def axis(title: str = "", **more: Any) -> Spec:
    return {
        "type": "linear",
        "title": {"text": title, "font": {"size": 12, "color": MUTED}, "standoff": 8},
        "gridcolor": RULE,
        "zerolinecolor": GREY,
        "automargin": True,
        "ticklabelstandoff": 4,
        "separatethousands": True,
        "exponentformat": "none",
        **more,
    }


def named_rows(names: Iterable[str]) -> Spec:
    """Rows 0, 1, ... from the top. As categories, names like 101 or 2020-01 would be misread."""
    labels = [plain(name, 26) for name in names]
    return axis(
        tickmode="array",
        tickvals=list(range(len(labels))),
        ticktext=labels,
        tickfont={"size": 11},
        ticks="",
        range=[len(labels) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
        fixedrange=True,
    )


def time_axis(times: pd.DatetimeIndex, **more: Any) -> Spec:
    return axis(
        type="date",
        range=[times[0].isoformat(), (times[-1] + pd.Timedelta(hours=1)).isoformat()],
        hoverformat="%a %-d %b %Y, hour from %H:00",
        showgrid=False,
        ticks="outside",
        tickcolor=GREY,
        **more,
    )


def along(times: pd.DatetimeIndex) -> Spec:
    """Each value is drawn at the middle of its hour."""
    return {"x0": (times[0] + pd.Timedelta(minutes=30)).isoformat(), "dx": _HOUR_MS}


def steps(name: str, series: pd.Series, colour: str, **line: Any) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        **along(series.index),
        "y": values(series),
        "line": {"color": colour, "width": 2, "shape": "hvh", **line},
    }


def legend_entry(name: str, marker: Spec) -> Spec:
    """For colours that a trace cannot explain by itself."""
    blank = {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "hoverinfo": "skip"}
    return {**blank, "name": name, "marker": marker}


def figure(traces: list[Spec], height: int, **layout: Any) -> Spec:
    legend = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"}
    return {
        "data": traces,
        "layout": {
            "height": height,
            "margin": {"l": 10, "r": 30, "t": 10, "b": 10},
            "font": {"family": _FONT, "size": 12, "color": INK},
            "hoverlabel": {"namelength": -1, "bgcolor": "white", "align": "left"},
            "modebar": {"orientation": "v"},
            "showlegend": True,
            **layout,
            "legend": legend | layout.get("legend", {}),
        },
    }
