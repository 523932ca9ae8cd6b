"""How well every clearing of the run was solved, read a batch at a time."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from cosim.report.figure import BLUE, GREY, ORANGE, Panel, Table, axis, figure, nothing, values
from cosim.report.text import number, percent, plain, shortened
from cosim.results.run import Run, current_batches
from cosim.statistics.wording import count

_PROBLEMS = {
    "day_ahead": ("Day-ahead", "gap", BLUE),
    "real_time": ("Real-time", "dispatch_gap", ORANGE),
    "recommitment": ("Recommitment", "gap", GREY),
}
_EDGES = (1e-4, 1e-3, 5e-3, 1e-2, 5e-2)
_BINS = [
    f"up to {percent(_EDGES[0])}",
    *(f"{percent(low)} to {percent(high)}" for low, high in pairwise(_EDGES)),
    f"over {percent(_EDGES[-1])}",
]


def solves_panel(run: Run, cases: Sequence[str]) -> Panel:
    """The chart counts every case, and the table lists `cases`."""
    totals = _totals(run)
    if totals is None:
        return nothing("No solves were stored.")
    solver = {case["name"]: case["scenario"]["solver"] for case in run.manifest["cases"]}
    rows = [
        [
            *(shortened(case), label, number(row.solves), percent(solver[case][target])),
            *(percent(row.gap / row.solves), percent(row.widest)),
            *(number(row.node_limit), number(row.time_limit), number(row.seconds / row.solves, 2)),
        ]
        for case in cases
        for problem, (label, target, _) in _PROBLEMS.items()
        if (case, problem) in totals.index
        for row in [totals.loc[case, problem]]
    ]
    head = ["Case", "Market", "Solves", "Gap asked", "Mean gap", "Widest gap"]
    table = Table([*head, "Node limit hit", "Time limit hit", "Mean seconds"], rows, 2)

    counts = totals[_BINS].groupby("problem").sum()
    bars = [
        {
            "type": "bar",
            "name": label,
            "x": [plain(name) for name in _BINS],
            "y": values(100 * counts.loc[problem] / counts.loc[problem].sum(), 4),
            "text": [number(solves) if solves else "" for solves in counts.loc[problem]],
            "textposition": "outside",
            "cliponaxis": False,
            "marker": {"color": colour},
            "hoverinfo": "skip",
        }
        for problem, (label, _, colour) in _PROBLEMS.items()
        if problem in counts.index
    ]
    spec = figure(
        bars,
        280,
        xaxis=axis("Proven gap", type="category", showgrid=False, fixedrange=True),
        yaxis=axis("Share of solves", ticksuffix="%", range=[0, 112], fixedrange=True),
    )
    stopped = int(totals.node_limit.sum() + totals.time_limit.sum())
    notes = [
        f"Of {count(int(totals.solves.sum()), 'solve')} in all cases and members,"
        f" {number(stopped) if stopped else 'none'} ended at a limit."
    ]
    if listed := int(totals.heuristic.sum() + totals.all_units_short.sum()):
        notes.append(
            f"{number(listed)} followed a rule that does not aim at the gap asked; a priority list"
            f" ran out of units in {number(totals.all_units_short.sum())} of those."
        )
    if totals.time_limit.any():
        notes.append("A solve that ended at the time limit may not repeat.")
    return Panel(spec, notes, table)


def _totals(run: Run) -> pd.DataFrame | None:
    """One row for each case and problem."""
    totals = None
    for batch in current_batches(run, "solves"):
        if batch.empty:
            continue
        gap = batch.gap.fillna(np.inf).clip(lower=0)  # an unknown gap must not pass for a small one
        bins = np.searchsorted(_EDGES, gap)
        rows = batch[["case", "problem", "seconds"]].assign(
            solves=1,
            gap=gap,
            widest=gap,
            node_limit=batch.status == "node_limit",
            time_limit=batch.status == "time_limit",
            heuristic=batch.status == "heuristic",
            all_units_short=batch.status == "all_units_short",
            **{name: bins == n for n, name in enumerate(_BINS)},
        )
        totals = _summed(rows) if totals is None else _summed(pd.concat([totals, _summed(rows)]))
    return totals


def _summed(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.groupby(["case", "problem"])
    return groups.sum().assign(widest=groups.widest.max())
