"""Real-time output by fuel, against load."""

from itertools import cycle

import pandas as pd

from cosim.report.figure import GREY, INK, RED, Panel, along, axis, figure, steps, time_axis, values
from cosim.report.hours import Hours
from cosim.report.text import number, plain

_Layer = tuple[str, pd.Series, str]  # its name, its MW in each hour, and its colour

_MOST_FUELS = 10
_NEGLIGIBLE_MW = 0.005  # it would be drawn as zero
# From the bottom of the stack up. Users' own fuels go below wind.
_FUELS = {
    "nuclear": "#8d6cab",
    "lignite": "#7a5c48",
    "coal": "#555b66",
    "thermal": "#8b95a5",
    "gas": "#e8955a",
    "ng": "#e8955a",
    "oil": "#9c4f3c",
}
_SPARE = (
    "#b5a642",
    "#c97b9b",
    "#6b8e9f",
    "#a3785a",
    "#7f8c4d",
    "#b48ec9",
    "#d1b08c",
    "#4d6a8c",
    "#8c4d6a",
    "#c9c2a1",
)
_UNITS = (
    "#77808f",
    "#a3abb8",
    "#8c6d55",
    "#c2a184",
    "#d9803f",
    "#f0bd8c",
    "#8d6cab",
    "#c3aed6",
    "#7f8c4d",
    "#bcc48f",
)
_KINDS = {
    "other": ("Other renewables", "#a9b97a"),
    "hydro": ("Hydro", "#4a90c9"),
    "wind": ("Wind", "#58b09c"),
    "solar": ("Solar", "#f2c94c"),
    "storage": ("Storage discharging", "#3d4fa1"),
}


def dispatch_panel(hours: Hours) -> Panel:
    units, buses = hours.dispatch, hours.buses
    given_mw, drawn_mw = units.power_mw.clip(lower=0), units.power_mw.clip(upper=0)
    stores, farms = units.kind == "storage", units.kind == "wind"
    shed, load = hours.total(buses, buses.shed_mw), hours.total(buses, buses.load_mw)
    curtailed = hours.total(units, (units.available_mw - units.power_mw) * farms)
    fuels, notes = _fuels(hours)
    layers = [
        *fuels,
        *(
            (name, hours.total(units, given_mw * (units.kind == kind)), colour)
            for kind, (name, colour) in _KINDS.items()
        ),
        ("Load forgone", hours.total(buses, buses.forgone_mw), "#f0a8b4"),
        ("Load shed", shed, RED),
        ("Wind curtailed", curtailed, "#cfe9e2"),
        ("Storage charging", hours.total(units, drawn_mw * stores), "#9aa6dd"),
        ("Units drawing power", hours.total(units, drawn_mw * ~stores), "#c3c9d2"),
        ("Surplus dumped", -hours.total(buses, buses.surplus_mw), "#d9b8d4"),
    ]
    bars = [
        {
            "type": "bar",
            "name": name,
            **along(hours.times),
            "y": values(mw),
            "marker": {"color": colour},
        }
        for name, mw, colour in layers
        if mw.abs().max() >= _NEGLIGIBLE_MW
    ]
    totals = f"In these hours, load was {number(load.sum())} MWh and {_mwh(shed)} was shed."
    if farms.any():
        totals += f" Of the wind, {_mwh(curtailed)} was curtailed or held back as reserve."
    if any(mw.min() <= -_NEGLIGIBLE_MW for _, mw, _ in layers):
        notes.append("Where power is drawn below zero, output exceeds load by as much.")
    spec = figure(
        [*bars, steps("Load", load, INK)],
        400,
        xaxis=time_axis(hours.times),
        yaxis=axis("MW", hoverformat=",.1f"),
        barmode="relative",
        bargap=0,
        hovermode="x unified",
    )
    return Panel(spec, [totals, *notes])


def _mwh(mw: pd.Series) -> str:
    if (total := mw.sum()) < 1e-4:  # the solver's tolerance
        return "none"
    return f"{number(total, 0 if total >= 100 else 1 if total >= 1 else 4)} MWh"


def _fuels(hours: Hours) -> tuple[list[_Layer], list[str]]:
    """Ordered and coloured by the grid alone, so that they look alike in every case."""
    thermal, notes = hours.system["thermal"], []
    if any(unit["fuel"] for unit in thermal):
        fuel_of = {unit["name"]: unit["fuel"] or "Fuel not given" for unit in thermal}
    elif 0 < len(thermal) <= _MOST_FUELS:
        fuel_of = {unit["name"]: unit["name"] for unit in thermal}
        notes.append("The grid names no fuels, so each thermal unit is drawn by itself.")
    else:
        fuel_of = {unit["name"]: "Thermal" for unit in thermal}
    spare = cycle(_UNITS if notes else _SPARE)
    capacity = pd.Series({unit["name"]: unit["max_mw"] for unit in thermal}, dtype=float)
    by_size = capacity.groupby(fuel_of).sum().sort_values(ascending=False, kind="stable").index
    named, rest = list(by_size[:_MOST_FUELS]), list(by_size[_MOST_FUELS:])
    order = list(_FUELS)
    named.sort(key=lambda fuel: order.index(fuel.lower()) if fuel.lower() in order else len(order))
    if rest:
        notes.append(f"Of {len(by_size):,} fuels, all but the {_MOST_FUELS} largest are grouped.")

    rows = hours.dispatch[hours.dispatch.kind == "thermal"]
    fuels, given_mw = rows.unit.map(fuel_of), rows.power_mw.clip(lower=0)
    layers = [
        (
            plain(fuel, 40),
            hours.total(rows, given_mw * (fuels == fuel)),
            _FUELS.get(fuel.lower()) or next(spare),
        )
        for fuel in named
    ]
    return [*layers, ("Other fuels", hours.total(rows, given_mw * fuels.isin(rest)), GREY)], notes
