"""The first section: the answers, the figures behind them, and the members that failed."""

from collections.abc import Sequence

import pandas as pd

from cosim.report.figure import Panel, Table
from cosim.report.forest import Row, captioned_forest
from cosim.report.ledger import Ledger
from cosim.report.text import plain, shortened
from cosim.statistics.findings import Comparison, Metric
from cosim.statistics.metrics import CVAR
from cosim.statistics.wording import count, listed, percent

_MOST_CAUSES = 10
_GROUPS = ("primary", "tail", "mean")


def answers(comparison: Comparison, cases: Sequence[str]) -> list[tuple[str, str]]:
    """Each sentence, split into the case that it begins with, if any, and the rest."""
    others = [case for case in comparison.cases if case != comparison.baseline]
    found = []
    for case, answer in zip(others or comparison.cases, comparison.answers, strict=False):
        if not answer.startswith(f"{case}: "):
            found.append(("", answer))
        elif case in cases:
            rest = answer.removeprefix(f"{case}: ")
            found.append((case if others else "", rest[0].upper() + rest[1:]))
    return found


def difference_panel(comparison: Comparison, cases: Sequence[str]) -> Panel | None:
    if comparison.members < 2 or not comparison.metrics:
        return None
    metric = comparison.metrics[0]
    rows = [Row(r.case, r.difference) for r in metric.cases if r.difference and r.case in cases]
    if metric.group != "primary" or not rows:
        return None
    title = plain(f"{metric.label} less the baseline's, {metric.unit}")
    note = (
        f"Each dot is the mean of {comparison.members:,} paired differences, and its bar is the"
        f" {percent(comparison.confidence)} interval. One that excludes zero is resolved."
    )
    return Panel(captioned_forest(rows, title, metric.decimals), [note])


def ledgers(comparison: Comparison, cases: Sequence[str]) -> list[Ledger]:
    """One for each case but the baseline, or for the baseline if it is alone."""
    metrics = [metric for metric in comparison.metrics if not _always_zero(metric)]
    if comparison.members == 1:  # which has no tail
        metrics = [metric for metric in metrics if metric.key != CVAR]
    metrics.sort(key=lambda metric: _GROUPS.index(metric.group))
    tables = [Ledger(case) for case in [c for c in cases if c != comparison.baseline] or cases]
    for table in tables:
        for metric in metrics:
            heading = (metric.label, metric.unit, metric.group)
            table.add(heading, metric.cases, comparison.baseline, metric.decimals)
    return [table for table in tables if table.lines]


def zero_figures(comparison: Comparison) -> list[str]:
    return [metric.label for metric in comparison.metrics if _always_zero(metric)]


def _always_zero(metric: Metric) -> bool:
    estimates = [result.estimate for result in metric.cases]
    return metric.group == "mean" and not any(e.value or e.low or e.high for e in estimates)


def failures(summary: pd.DataFrame) -> Panel | None:
    bad = summary[summary.status != "ok"]
    if bad.empty:
        return None
    outcomes = {"failed": "failed", "audit_failed": "failed the audit"}
    sizes = bad.status.value_counts()
    tally = [f"{sizes[status]:,} {words}" for status, words in outcomes.items() if status in sizes]
    causes = bad.groupby(["case", "status", bad.error.map(_cause)], sort=False).member.agg(list)
    rows = [
        [
            shortened(case),
            f"member{'s' * (len(members) > 1)} {listed(members, 8)}",
            outcomes[status],
            cause,
        ]
        for (case, status, cause), members in causes.head(_MOST_CAUSES).items()
    ]
    notes = ["The error column of summary.csv has each error in full."]
    if len(causes) > _MOST_CAUSES:
        notes.insert(0, f"The first {_MOST_CAUSES} of {len(causes):,} causes are listed.")
    title = f"Of {count(len(summary), 'member run')}, {' and '.join(tally)}"
    return Panel(None, notes, Table(["Case", "Which", "Outcome", "Cause"], rows, 4), title)


def _cause(error: str) -> str:
    lines = error.strip().splitlines() or [""]
    return shortened(lines[-1] if lines[0].startswith("Traceback") else lines[0])
