"""Day-ahead against real-time prices, weighted by load."""

import pandas as pd

from cosim.report.figure import (
    BLUE,
    ORANGE,
    Panel,
    Spec,
    along,
    axis,
    figure,
    nothing,
    steps,
    time_axis,
)
from cosim.report.hours import Hours
from cosim.report.text import number
from cosim.statistics.wording import count

_MARKETS = (
    ("Day-ahead", "price_day_ahead", "day_ahead_load_mw", BLUE),
    ("Real-time", "price_real_time", "load_mw", ORANGE),
)
# A spike is beyond both this price and this multiple of the lower quartile. The median would
# itself be a spike in a run that is short of power half the time.
_LEAST_SPIKE, _SPIKE_MULTIPLE = 150.0, 8.0


def price_panel(hours: Hours) -> Panel:
    buses, prices, means = hours.buses, {}, []
    for name, price, load, _ in _MARKETS:
        weight = buses[load].clip(lower=0)
        paid, mw = hours.total(buses, buses[price] * weight), hours.total(buses, weight)
        prices[name] = paid / mw.where(mw > 0)
        if mw.sum() > 0:
            means.append(f"{name.lower()} {number(paid.sum() / mw.sum(), 2)} $/MWh")
    if not means:
        return nothing("There was no load in these hours to weight prices by.")
    table = pd.DataFrame(prices)
    notes = [f"Load-weighted means over these hours: {', '.join(means)}."]
    if table.isna().any(axis=None):
        notes.append("An hour with no load has no weighted price, and is left blank.")
    lines = [steps(name, table[name], colour) for name, _, _, colour in _MARKETS]
    lines[0]["line"]["width"] = 3.5  # still seen where the other lies on top of it
    layout = {"xaxis": time_axis(hours.times), "hovermode": "x unified"}

    every = pd.concat(prices.values()).dropna()
    typical = every.abs()[every.abs() > 0.01].quantile(0.25)
    ordinary = every[every.abs() <= max(_LEAST_SPIKE, _SPIKE_MULTIPLE * typical)]
    if len(ordinary) == len(every):
        price_axis = axis("$/MWh", hoverformat=",.2f", rangemode="tozero")
        return Panel(figure(lines, 340, yaxis=price_axis, **layout), notes)

    low, high = min(ordinary.min(), 0.0), max(ordinary.max(), 1.0)
    room = 0.12 * (high - low)
    spikes = int(((table > high) | (table < low)).any(axis=1).sum())
    notes.append(
        f"In {count(spikes, 'hour')} a price is off the scale of the lower chart,"
        " where a triangle marks it. The upper chart has the full range, from"
        f" {number(every.min(), 2)} to {number(every.max(), 2)} $/MWh."
    )
    whole = [line | {"yaxis": "y2", "showlegend": False} for line in lines]
    marks = [
        _marks(table[name] > high, high + room * (0.75 - 0.4 * n), "triangle-up", colour)
        for n, (name, _, _, colour) in enumerate(_MARKETS)
    ] + [
        _marks(table[name] < low, low - room * (0.75 - 0.4 * n), "triangle-down", colour)
        for n, (name, _, _, colour) in enumerate(_MARKETS)
    ]
    spec = figure(
        [*lines, *whole, *(mark for mark in marks if any(mark["y"]))],
        460,
        yaxis=axis(
            "$/MWh, without spikes",
            hoverformat=",.2f",
            domain=[0, 0.64],
            range=[low - room, high + room],
        ),
        yaxis2=axis("$/MWh, in full", hoverformat=",.2f", domain=[0.72, 1]),
        **layout,
    )
    return Panel(spec, notes)


def _marks(beyond: pd.Series, height: float, symbol: str, colour: str) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        **along(beyond.index),
        "y": [round(float(height), 3) if off else None for off in beyond],
        "marker": {"symbol": symbol, "color": colour, "size": 9},
        "hoverinfo": "skip",
        "showlegend": False,
    }
