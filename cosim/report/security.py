"""Flows after an outage, and the AC check."""

import pandas as pd

from cosim.ac_data import AcData
from cosim.report.figure import (
    BLUE,
    INK,
    ORANGE,
    RED,
    Panel,
    Spec,
    Table,
    axis,
    figure,
    nothing,
    steps,
    time_axis,
    values,
)
from cosim.report.hours import Hours
from cosim.report.text import number, shortened
from cosim.statistics.wording import count

_MOST_LISTED, _MOST_OF_A_KIND = 10, 3
_TOLERANCE_MW, _TOLERANCE_PU = 1e-3, 1e-6


def outages_panel(hours: Hours) -> Panel:
    if not (outages := hours.system.get("contingencies")):
        return nothing("This case has no contingencies.")
    rows = hours.contingencies
    rows = rows.assign(
        excess_mw=(rows.flow_mw.abs() - rows.limit_mw).clip(lower=0)
        * (rows.problem == "real_time"),
        real_time=rows.problem == "real_time",
        day_ahead=rows.problem == "day_ahead",
    )
    insecure = rows.time[rows.excess_mw > _TOLERANCE_MW].nunique()
    notes = [
        f"Against {count(len(outages), 'outage')}, the real-time dispatch was secure in"
        f" {len(hours.times) - insecure:,} of {len(hours.times):,} hours."
    ]
    notes += _unlimited(hours)
    if rows.empty:
        return Panel(None, [*notes, "No outage would have taken a branch to its rating."])
    pairs = rows.groupby(["branch", "outage"], sort=False).agg(
        {"limit_mw": "first", "excess_mw": "max", "real_time": "sum", "day_ahead": "sum"}
    )
    pairs["insecure"] = pairs.excess_mw > _TOLERANCE_MW
    pairs = pairs.sort_values(["insecure", "real_time", "day_ahead"], ascending=False)
    if len(pairs) > _MOST_LISTED:
        notes.append(f"Of {len(pairs):,} pairs, the {_MOST_LISTED} that mattered most are listed.")
    head = ["Branch", "Worst outage", "Rating, MW", "Most overload, MW"]
    listed = [
        [
            *map(shortened, pair.Index),
            *(number(pair.limit_mw, 1), number(pair.excess_mw, 1)),
            *(number(pair.real_time), number(pair.day_ahead)),
        ]
        for pair in pairs.head(_MOST_LISTED).itertuples()
    ]
    return Panel(None, notes, Table([*head, "Hours in real time", "Hours a day ahead"], listed, 2))


def ac_panel(hours: Hours) -> Panel:
    if hours.ac_hours.empty:
        return nothing("This case has no AC check.")
    ac = hours.ac_hours.set_index("time").reindex(hours.times)
    failed = ac.index[ac.status == "diverged"]
    if len(failed) == len(ac):
        return nothing(f"The power flow converged in none of these {len(ac):,} hours.")
    load_mw = hours.total(hours.buses, hours.buses.load_mw)[ac.status == "converged"].sum()
    notes = [
        f"The power flow converged in {len(ac) - len(failed):,} of {len(ac):,} hours"
        f"{'; the others are shaded' * bool(len(failed))}.",
        f"Of those, {(ac.buses_outside > 0).sum() or 'none'} had a voltage outside its limits, and"
        f" {(ac.branches_over > 0).sum() or 'none'} a branch above its limit in MVA.",
        f"Losses were {number(ac.losses_mw.sum())} MWh"
        + (f", or {ac.losses_mw.sum() / load_mw:.1%} of load." if load_mw > 0 else "."),
    ]
    notes += _unlimited(hours)
    if short := (ac.missing_mvar > 0.01).sum():
        notes.append(
            f"In {count(int(short), 'hour')}, the reference bus went beyond its units' reactive"
            f" limits, by up to {number(ac.missing_mvar.max(), 1)} Mvar."
        )
    if locked := (ac.locked_buses > 0).sum():
        notes.append(
            f"In {count(int(locked), 'hour')}, some units kept switching and were locked at a"
            " reactive limit, so the voltages near them are in doubt."
        )
    traces = [
        *(
            steps(name, ac[column], BLUE, dash=dash) | {"y": values(ac[column], 4)}
            for name, column, dash in (
                ("Highest voltage", "max_voltage_pu", "dot"),
                ("Lowest voltage", "min_voltage_pu", "solid"),
            )
        ),
        steps("Most loaded branch", 100 * ac.max_loading, ORANGE) | {"yaxis": "y2"},
        steps("Losses", ac.losses_mw, INK) | {"yaxis": "y3"},
    ]
    spec = figure(
        traces,
        480,
        xaxis=time_axis(hours.times, anchor="y3"),
        yaxis=axis("Voltage, p.u.", domain=[0.68, 1], hoverformat=".3f"),
        yaxis2=axis("Loading, %", domain=[0.34, 0.62], hoverformat=",.1f"),
        yaxis3=axis("Losses, MW", domain=[0, 0.28], hoverformat=",.1f", rangemode="tozero"),
        hovermode="x unified",
        hoversubplots="axis",
        shapes=[_shade(time) for time in failed],
    )
    return Panel(spec, notes, _violations(hours))


def _unlimited(hours: Hours) -> list[str]:
    limits = [branch["limit_mw"] for branch in hours.system["branches"]]
    note = f"{limits.count(None):,} of the {len(limits):,} branches have no limit to check."
    return [note] * (None in limits)


def _violations(hours: Hours) -> Table | None:
    """The buses and the branches that went furthest beyond their limits."""
    ac, buses, flows = AcData.model_validate(hours.system["ac"]), hours.ac_buses, hours.ac_flows
    low, high = (
        buses.bus.map({name: getattr(ac.bus(name), end) for name in buses.bus.unique()})
        for end in ("min_pu", "max_pu")
    )
    kinds = (
        ("Low voltage at bus", buses.bus, buses.voltage_pu, low, -1, "{:.3f} p.u."),
        ("High voltage at bus", buses.bus, buses.voltage_pu, high, 1, "{:.3f} p.u."),
        ("Overload of branch", flows.branch, flows.loading, 1.0, 1, "{:.1%}"),
    )
    rows = []
    for kind, name, value, limit, sign, form in kinds:
        beyond = pd.DataFrame({"value": value, "limit": limit, "by": sign * (value - limit)})
        beyond = beyond[beyond.by > _TOLERANCE_PU].sort_values("by", ascending=False)
        worst = beyond.groupby(name, sort=False).agg(
            limit=("limit", "first"), value=("value", "first"), hours=("by", "size")
        )
        rows += [
            [kind, shortened(x.Index), form.format(x.limit), form.format(x.value), number(x.hours)]
            for x in worst.head(_MOST_OF_A_KIND).itertuples()
        ]
    return Table(["Worst violations", "Name", "Limit", "Worst", "Hours"], rows, 2) if rows else None


def _shade(time: pd.Timestamp) -> Spec:
    span = {"x0": time.isoformat(), "x1": (time + pd.Timedelta(hours=1)).isoformat()}
    style = {"fillcolor": RED, "opacity": 0.15, "line": {"width": 0}}
    return {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, **span, **style}
