"""The network, with each bus's mean price and the lines that reached their limits."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cosim.arrays import FloatArray
from cosim.report.figure import MUTED, RED, Panel, Spec, Table, axis, figure, nothing, values
from cosim.report.hours import Hours
from cosim.report.text import number, plain, shortened
from cosim.statistics.wording import count

MOST_BUSES, _MOST_LINES = 5_000, 10_000
_MOST_LISTED = 8
_MOST_LABELLED, _CROWDED = 30, 300  # buses
_TOLERANCE_MW, _TOLERANCE_PRICE = 1e-3, 1e-3
_FREE = "#b9c0cb"
_SCALE = [[0, "#fbe7a1"], [0.35, "#6cc0a8"], [0.7, "#2f74b5"], [1, "#2a2466"]]


def network_panel(hours: Hours, positions: Callable[[], tuple[FloatArray, str]]) -> Panel:
    """`positions` is called only if there is something to draw."""
    names = [bus["name"] for bus in hours.system["buses"]]
    if len(names) == 1:
        return nothing("This grid has one bus, so it has one price and no congestion.")
    lines = _lines(hours)
    congested = lines[(lines.real_time > 0) | (lines.day_ahead > 0)]
    notes = [
        f"Of {count(len(lines), 'line')}, {(lines.real_time > 0).sum() or 'none'} became congested"
        f" in real time, and {(lines.day_ahead > 0).sum() or 'none'} a day ahead."
    ]
    if lines.dc.any():
        notes.append("A DC link counts only in hours when prices differ across it.")
    if len(congested) > _MOST_LISTED:
        notes.append(f"The {_MOST_LISTED} most congested are listed.")
    if len(names) > MOST_BUSES or len(lines) > _MOST_LINES:
        why = f"A network of over {MOST_BUSES:,} buses or {_MOST_LINES:,} lines is not drawn."
        return Panel(None, [why, *notes], _table(congested))

    places, meaning = positions()
    at = pd.DataFrame(places, index=names, columns=["x", "y"])
    means = hours.buses.groupby("bus")[["price_real_time", "price_day_ahead"]].mean().loc[names]
    low, high = (number(end, 2) for end in means.price_real_time.agg(["min", "max"]))
    spread = f"is {low} $/MWh at every bus" if low == high else f"runs from {low} to {high} $/MWh"
    real_time, ahead = lines.real_time > 0, lines.day_ahead > 0
    kinds = (
        ("Never congested", ~real_time & ~ahead, _FREE, 1.2),
        ("Congested a day ahead only", ahead & ~real_time, "#f0a35e", 3),
        ("Congested in real time", real_time, RED, 3.5),
    )
    traces = [
        _segments(f"DC link, {name.lower()}" if dc else name, rows, at)
        | {"line": {"color": colour, "width": width, "dash": "dash" if dc else "solid"}}
        | {"zorder": int(len(names) > _CROWDED and colour != _FREE)}  # or buses would hide it
        for name, chosen, colour, width in kinds
        for dc in (False, True)
        if len(rows := lines[chosen & (lines.dc == dc)])
    ]
    spec = figure(
        [*traces, _midpoints(congested.head(200), at), _buses(means, at, alike=low == high)],
        380 if len(names) <= _MOST_LABELLED else 600,
        xaxis=axis(visible=False),
        yaxis=axis(visible=False, scaleanchor="x"),
        hovermode="closest",
    )
    prices = f"The plain mean of the real-time price over these hours {spread}."
    return Panel(spec, [prices, meaning, *notes], _table(congested))


def _lines(hours: Hours) -> pd.DataFrame:
    """Each line's hours of congestion in each market, the most congested first."""
    flows = hours.flows
    links = {link["name"]: link for link in hours.system["links"]}
    dc = flows.branch.isin(links)
    # A DC link's two directions have their own limits, of which the table has only the larger.
    least, most = (
        flows.branch.map({name: link[end] for name, link in links.items()})
        .astype(float)
        .where(dc, sign * flows.limit_mw)
        for end, sign in (("min_mw", -1), ("max_mw", 1))
    )
    at_limit = {}
    for market, mw in (("real_time", flows.flow_mw), ("day_ahead", flows.day_ahead_mw)):
        at_limit[market] = (mw >= most - _TOLERANCE_MW) | (mw <= least + _TOLERANCE_MW)
        if links:
            differ = _prices_differ(hours.buses, flows[dc], f"price_{market}")
            at_limit[market] &= differ.reindex(flows.index, fill_value=True)
    rows = flows.assign(**at_limit, dc=dc, least=least, most=most, peak=flows.flow_mw.abs())
    fixed = dict.fromkeys(["from_bus", "to_bus", "dc", "least", "most"], "first")
    lines = rows.groupby("branch", sort=False).agg(
        fixed | {"real_time": "sum", "day_ahead": "sum", "peak": "max"}
    )
    return lines.sort_values(["real_time", "day_ahead"], ascending=False)


def _prices_differ(buses: pd.DataFrame, flows: pd.DataFrame, column: str) -> pd.Series:
    """Between equal prices a link's flow is arbitrary, and a solver often leaves it at a limit."""
    ends = buses[buses.bus.isin({*flows.from_bus, *flows.to_bus})].set_index(["time", "bus"])
    first, second = (
        ends[column].reindex(pd.MultiIndex.from_frame(flows[["time", end]])).to_numpy()
        for end in ("from_bus", "to_bus")
    )
    return pd.Series(np.abs(first - second) > _TOLERANCE_PRICE, index=flows.index)


def _segments(name: str, lines: pd.DataFrame, at: pd.DataFrame) -> Spec:
    """One trace for them all, broken by gaps, as a trace for each would be slow."""
    first, second = at.loc[lines.from_bus].to_numpy(), at.loc[lines.to_bus].to_numpy()
    x, y = np.stack([first, second, np.full_like(first, np.nan)], axis=1).reshape(-1, 2).T
    points = {"x": values(x, 4), "y": values(y, 4)}
    return {"type": "scatter", "mode": "lines", "name": name, **points, "hoverinfo": "skip"}


def _midpoints(lines: pd.DataFrame, at: pd.DataFrame) -> Spec:
    """Unseen points that name a line, as plotly has no hover between points."""
    x, y = (at.loc[lines.from_bus].to_numpy() + at.loc[lines.to_bus].to_numpy()).T / 2
    return {
        "type": "scatter",
        "mode": "markers",
        "x": values(x, 4),
        "y": values(y, 4),
        "marker": {"opacity": 0, "color": RED},
        "hovertext": [
            f"Line {plain(line.Index)}<br>Congested for {line.real_time} h in real time,"
            f" {line.day_ahead} h a day ahead"
            for line in lines.itertuples()
        ],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _buses(means: pd.DataFrame, at: pd.DataFrame, *, alike: bool) -> Spec:
    few = len(at) <= _MOST_LABELLED
    marker: Spec = {
        "size": 18 if few else 10 if len(at) <= _CROWDED else 5,
        "line": {"color": MUTED, "width": 0.6},
        "color": _SCALE[1][1],
    }
    if not alike:  # a scale would blow rounding up into a pattern
        title = {"text": "Mean real-time price, $/MWh", "side": "right"}
        marker |= {
            "color": values(means.price_real_time),
            "colorscale": _SCALE,
            "colorbar": {"title": title, "thickness": 12, "len": 0.7, "outlinewidth": 0}
            | {"separatethousands": True, "exponentformat": "none"},
        }
    return {
        "type": "scatter",
        "mode": "markers+text" if few else "markers",
        "x": values(at.x, 4),
        "y": values(at.y, 4),
        "text": [plain(name, 40) for name in at.index],
        "textposition": "top center",
        "cliponaxis": False,
        "customdata": [values(row) for row in means.to_numpy()],
        "hovertemplate": "Bus %{text}<br>Real-time %{customdata[0]:,.2f} $/MWh"
        "<br>Day-ahead %{customdata[1]:,.2f} $/MWh<extra></extra>",
        "marker": marker,
        "showlegend": False,
    }


def _table(congested: pd.DataFrame) -> Table | None:
    if congested.empty:
        return None
    head = ["Line", "From", "To", "Limit, MW", "Peak flow, MW"]
    rows = [
        [
            *(shortened(name) for name in (line.Index, line.from_bus, line.to_bus)),
            f"{_limit(line.least)} to {_limit(line.most)}" if line.dc else _limit(line.most),
            number(line.peak, 1),
            *(number(line.real_time), number(line.day_ahead)),
        ]
        for line in congested.head(_MOST_LISTED).itertuples()
    ]
    return Table([*head, "Hours in real time", "Hours a day ahead"], rows, 3)


def _limit(mw: float) -> str:
    return number(mw, 1) if np.isfinite(mw) else "no limit"
