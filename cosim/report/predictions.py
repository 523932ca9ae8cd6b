"""What the ISO foretold at gate closure, against what came about."""

from dataclasses import dataclass

import pandas as pd

from cosim.report.figure import (
    BLUE,
    INK,
    ORANGE,
    Panel,
    Spec,
    axis,
    figure,
    nothing,
    steps,
    time_axis,
)
from cosim.report.hours import Hours
from cosim.report.text import number, percent, plain

MOST_UNITS = 8
_BAND = "rgba(31, 99, 176, 0.2)"
_TOTALS = {
    "offer_cost": "Offer cost, $",
    "reserve_mw": "Reserve available, MW",
    "shortfall_mw": "Reserve shortfall, MW",
    "shed_mw": "Unserved energy, MW",
    "surplus_mw": "Surplus, MW",
}
_ROW_PX, _TITLE_PX = 130, 34


@dataclass(frozen=True)
class _Fan:
    title: str
    foretold: pd.DataFrame  # by time
    beside: pd.Series
    label: str = "Realised"


def totals_panel(hours: Hours) -> Panel:
    if hours.predictions.empty:
        return nothing("This case clears on offers alone, and predicts nothing.")
    foretold = _by(hours, "quantity", hours.predictions[hours.predictions.unit == ""])
    dispatch, buses, required = hours.dispatch, hours.buses, hours.requirements
    up = [product["name"] for product in hours.system["reserves"] if product["direction"] == "up"]
    beside = {
        "offer_cost": hours.total(dispatch, dispatch.offer_cost),
        "reserve_mw": hours.total(
            required, required.day_ahead_requirement_mw * required["product"].isin(up)
        ),
        "shortfall_mw": hours.total(required, required.shortfall_mw),
        "shed_mw": hours.total(buses, buses.shed_mw),
        "surplus_mw": hours.total(buses, buses.surplus_mw),
    }
    fans = [
        _Fan(title, foretold[name], beside[name], "Needed" if name == "reserve_mw" else "Realised")
        for name, title in _TOTALS.items()
        if name in foretold
    ]
    notes = [
        f"Offer cost over these hours: {number(foretold['offer_cost']['mean'].sum())} $ expected,"
        f" {number(beside['offer_cost'].sum())} $ realised. Only wind is taken as uncertain."
    ]
    if "reserve_chance" in foretold:
        notes.append(
            "The priority list leaves out the network and any stores. Its chance of enough reserve"
            f" is {percent(foretold['reserve_chance']['mean'].min())} in the worst hour."
        )
    return Panel(_stacked(fans, hours), notes)


def outputs_panel(hours: Hours) -> Panel:
    rows = hours.predictions[hours.predictions.quantity == "power_mw"]
    if rows.empty:
        return Panel(None)
    foretold = _by(hours, "unit", rows)

    def doubt(unit: str) -> tuple[float, float]:
        return (foretold[unit].p95 - foretold[unit].p05).sum(), foretold[unit]["mean"].sum()

    shown = sorted(foretold, key=doubt, reverse=True)[:MOST_UNITS]
    realised = _by(hours, "unit", hours.dispatch[hours.dispatch.unit.isin(shown)])
    fans = [_Fan(f"{plain(x, 60)}, MW", foretold[x], realised[x].power_mw) for x in shown]
    note = "Each thermal unit, widest fan first."
    if len(shown) < len(foretold):
        note = f"Of {len(foretold):,} thermal units, the {len(shown)} with the widest fans."
    apart = "The market also moves units to hold reserve and to ease lines, which the fans omit."
    return Panel(_stacked(fans, hours), [note, apart], title="Output of units")


def _by(hours: Hours, key: str, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    groups = rows.groupby(key, observed=True)
    return {str(name): own.set_index("time").reindex(hours.times) for name, own in groups}


def _stacked(fans: list[_Fan], hours: Hours) -> Spec:
    """One chart above another, with one time axis and one legend."""
    traces, axes, titles, named = [], {}, [], set()
    for n, fan in enumerate(fans):
        suffix, top = str(n + 1) if n else "", 1 - n / len(fans)
        top -= _TITLE_PX / _ROW_PX / len(fans)
        flat = max(fan.foretold[["mean", "p05", "p95"]].abs().max(axis=None), *fan.beside.abs())
        axes[f"yaxis{suffix}"] = axis(
            domain=[1 - (n + 1) / len(fans), top],
            hoverformat=",.1f",
            **({"range": [-0.1, 1]} if flat < 0.01 else {"rangemode": "tozero"}),
        )
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "yanchor": "bottom"}
        titles.append(place | {"text": fan.title, "xanchor": "left", "showarrow": False})
        for trace in _traces(fan):
            group = trace.get("legendgroup", trace["name"])
            listed = trace.get("showlegend", group not in named)
            named |= {group} if listed else set()
            traces.append(
                trace | {"yaxis": f"y{suffix}", "legendgroup": group, "showlegend": listed}
            )
    return figure(
        traces,
        _ROW_PX * len(fans) + 80,
        xaxis=time_axis(hours.times, anchor=f"y{suffix}"),
        annotations=titles,
        hovermode="x unified",
        **axes,
    )


def _traces(fan: _Fan) -> list[Spec]:
    band = "Predicted, 5% to 95%"
    edge = {"showlegend": False, "legendgroup": band}
    low = steps("5% quantile", fan.foretold.p05, _BAND, width=0)
    high = steps("95% quantile", fan.foretold.p95, _BAND, width=0)
    return [
        low | edge,
        high | {"name": band, "fill": "tonexty", "fillcolor": _BAND, "hoverinfo": "skip"},
        high | edge,
        steps("Predicted mean", fan.foretold["mean"], BLUE, width=3),
        steps(fan.label, fan.beside, INK if fan.label == "Realised" else ORANGE, width=1.5),
    ]
