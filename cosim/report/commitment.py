"""Each thermal unit's status, as planned a day ahead and as it turned out."""

import numpy as np

from cosim.report.figure import (
    ORANGE,
    RED,
    Panel,
    along,
    figure,
    legend_entry,
    named_rows,
    nothing,
    time_axis,
)
from cosim.report.hours import Hours
from cosim.statistics.wording import count

MOST_UNITS = 40
# By code: real-time status, plus twice the day-ahead status; or 4 on outage.
_STATES = (
    ("Off, as planned", "#f1f3f6"),
    ("On, though not planned", ORANGE),
    ("Off, though planned", RED),
    ("On, as planned", "#7fa6d1"),
    ("On outage", "#39414d"),
)
_OUTAGE = 4


def commitment_panel(hours: Hours) -> Panel:
    rows = hours.dispatch[hours.dispatch.kind == "thermal"]
    if rows.empty:
        return nothing("This grid has no thermal units to commit.")
    capacity_mw = rows.unit.map({unit["name"]: unit["max_mw"] for unit in hours.system["thermal"]})
    out = (rows.available_mw == 0) & (capacity_mw > 0) & (rows.on == 0)
    rows = rows.assign(
        state=np.where(out, _OUTAGE, rows.on + 2 * rows.day_ahead_on),
        changed=rows.on != rows.day_ahead_on,
        on=rows.on.astype(int),  # a sum of int8 may overflow
    )
    units = rows.groupby("unit", sort=False)[["changed", "on", "power_mw", "state"]].sum()
    active = units[units.state > 0]
    if active.empty:
        return nothing("No thermal unit was committed in these hours, in either market.")
    shown = active.sort_values(["changed", "power_mw"], ascending=False).head(MOST_UNITS)
    names = shown.sort_values(["on", "power_mw"], ascending=False).index
    states = rows.pivot(index="unit", columns="time", values="state").loc[names].to_numpy()

    changed = int(units.changed.sum())
    notes = [
        f"Real time departed from the day-ahead plan in {f'{changed:,}' if changed else 'none'}"
        f" of {len(rows):,} unit-hours."
    ]
    if idle := len(units) - len(active):
        notes.append(f"Not drawn: {count(idle, 'unit')} that stayed off in both markets.")
    if len(active) > len(shown):
        notes.append(
            f"Of {len(active):,} units in use, the {len(shown)} that departed most from the plan,"
            " and then produced most, are drawn."
        )
    cells = {
        "type": "heatmap",
        **along(hours.times),
        "z": states.tolist(),
        "zmin": -0.5,
        "zmax": len(_STATES) - 0.5,
        "colorscale": [
            [(code + edge) / len(_STATES), colour]
            for code, (_, colour) in enumerate(_STATES)
            for edge in (0, 1)
        ],
        "showscale": False,
        "ygap": 2,
        "hovertemplate": "%{y}<br>%{x}<extra></extra>",
    }
    key = [
        legend_entry(name, {"color": colour, "symbol": "square", "size": 12})
        for code, (name, colour) in enumerate(_STATES)
        if (states == code).any()
    ]
    spec = figure(
        [cells, *key],
        110 + (22 if len(names) <= 15 else 15) * len(names),
        xaxis=time_axis(hours.times),
        yaxis=named_rows(names),
        legend={"itemclick": False, "itemdoubleclick": False},
    )
    return Panel(spec, notes)
