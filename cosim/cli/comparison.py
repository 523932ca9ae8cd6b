"""Prints a comparison of cases: the answers, then the figures behind them."""

from collections.abc import Iterable, Sequence
from textwrap import fill

from rich import box
from rich.console import Console
from rich.table import Column, Table

from cosim.cli.display import wide_console
from cosim.statistics.findings import AgentResult, CaseResult, Comparison, Estimate, Metric
from cosim.statistics.means import NO_DIFFERENCE
from cosim.statistics.wording import about, count, percent, places

_CASES_IN_FULL = 4
_AGENTS_EACH_WAY = 3
_NAME_WIDTH = 32

_Row = tuple[str, int, CaseResult]  # its label, and its decimals


def print_answers(comparison: Comparison) -> None:
    out = wide_console()
    _answers(out, comparison)
    _notes(out, comparison)


def print_comparison(comparison: Comparison) -> None:
    out = wide_console()
    _answers(out, comparison)
    _notes(out, comparison)
    if not comparison.metrics:
        return
    _key(out, comparison)
    others = [metric for metric in comparison.metrics if metric.group != "primary"]
    zero = [metric for metric in others if metric.group == "mean" and _is_zero(metric)]
    shown = [metric for metric in others if metric not in zero]
    if (primary := comparison.metrics[0]).group == "primary":
        _heading(out, _title(primary))
        rows = [(_wrapped(result.case), primary.decimals, result) for result in primary.cases]
        _table(out, "case", rows, comparison.members)
    for case in sorted(comparison.cases, key=lambda case: case != comparison.baseline):
        _case(out, comparison, case, shown)
    if zero:
        out.print(f"\nZero in every member: {', '.join(metric.key for metric in zero)}.")
    out.print("\n--json gives every figure, and every agent.")


def _answers(out: Console, comparison: Comparison) -> None:
    for answer in comparison.answers:
        _paragraph(out, "", answer, "bold")


def _notes(out: Console, comparison: Comparison) -> None:
    if comparison.notes:
        out.print()
    for note in comparison.notes:
        _paragraph(out, "note: ", note)


def _paragraph(out: Console, lead: str, text: str, style: str = "") -> None:
    """Wrapped on a terminal. Elsewhere it is one line, for a log or for grep."""
    text = lead + text
    if out.is_terminal:
        text = fill(
            text, out.width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    out.print(text, style=style, soft_wrap=True)


def _heading(out: Console, text: str) -> None:
    out.print()
    _paragraph(out, "", text, "bold")


def _key(out: Console, comparison: Comparison) -> None:
    text = f"Figures are for the simulated period, from {count(comparison.members, 'member')}."
    if comparison.members > 1:
        text += f" ± and brackets give {percent(comparison.confidence)} intervals."
        text += " A figure that never varied has none."
        if len(comparison.cases) > 1:
            text += (
                " Those of differences are paired, and widened to allow for the number of"
                " comparisons. 'Resolved' says whether one excludes zero, and if not, roughly how"
                " many members in all would resolve a true difference of that size."
            )
    out.print(f"\n{text}")


def _is_zero(metric: Metric) -> bool:
    return all(not (r.estimate.value or r.estimate.low or r.estimate.high) for r in metric.cases)


def _title(metric: Metric) -> str:
    return f"{metric.label}, {metric.unit}"


def _wrapped(case: str) -> str:
    """A long name with a line for each of its keys, all but the first indented."""
    return case if len(case) <= _NAME_WIDTH else case.replace(",", "\n ")


def _case(out: Console, comparison: Comparison, case: str, metrics: Sequence[Metric]) -> None:
    is_baseline, alone = case == comparison.baseline, len(comparison.cases) == 1
    brief = len(comparison.cases) > _CASES_IN_FULL and comparison.members > 1
    rows: list[_Row] = []
    same, unresolved = [], 0
    for metric in metrics:
        for result in (result for result in metric.cases if result.case == case):
            difference = result.difference if metric.group == "mean" else None
            if difference and difference.note == NO_DIFFERENCE:
                same.append(metric.key)
            elif difference and brief and not difference.resolved:
                unresolved += 1
            else:
                rows.append((_title(metric), metric.decimals, result))
    _heading(out, case if alone else f"{case} ({'the' if is_baseline else 'less the'} baseline)")
    _table(out, "figure", rows, comparison.members)
    if same:
        out.print(f"No difference in any member: {', '.join(same)}.")
    if unresolved:
        out.print(f"Not resolved, and not shown: {count(unresolved, 'other difference')}.")
    if not is_baseline:
        _agents(out, comparison, case, 1 if brief else _AGENTS_EACH_WAY)


def _agents(out: Console, comparison: Comparison, case: str, most: int) -> None:
    changes = [
        (result.difference.estimate.value, (_agent(agent), 0, result))
        for agent in comparison.agents
        for result in agent.cases
        if result.case == case and result.difference
    ]
    changes.sort(key=lambda change: -change[0])
    gains = [row for change, row in changes if change > 0]
    losses = [row for change, row in changes if change < 0]
    if gains or losses:
        out.print()
        _table(
            out, "largest gains and losses, $", gains[:most] + losses[-most:], comparison.members
        )
    elif changes:
        out.print("No agent's mean profit differs.")


def _agent(agent: AgentResult) -> str:
    return f"{agent.agent} ({', '.join(filter(None, [agent.kind, agent.owner]))})"


def _table(out: Console, subject: str, rows: Iterable[_Row], members: int) -> None:
    lines: list[list[str]] = []
    remarks: dict[str, int] = {}
    for label, decimals, result in rows:
        line = [label, _figure(result.estimate, decimals, ""), "", ""]
        if (difference := result.difference) and difference.note == NO_DIFFERENCE:
            line[2] = "none"
        elif difference:
            line[2] = _figure(difference.estimate, decimals, "+")
            line[3] = "yes" if difference.resolved else "no"
            if difference.members_needed is not None:
                line[3] += f", {about(difference.members_needed).replace('about ', '~')}"
            if difference.note:
                line[3] += f" ({remarks.setdefault(difference.note, len(remarks) + 1)})"
        lines.append(line)
    headers = [subject, "mean" if members > 1 else "value", "difference", "resolved"]
    used = [i for i in range(len(headers)) if any(line[i] for line in lines)]
    # Only the labels give way to a narrow terminal, as a figure on two lines could be misread.
    columns = [Column(subject, overflow="fold")]
    columns += [
        Column(headers[i], no_wrap=True, justify="left" if i == 3 else "right") for i in used[1:]
    ]
    table = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for line in lines:
        table.add_row(*(line[i] for i in used))
    out.print(table)
    for remark, number in remarks.items():
        out.print(f"({number}) {remark}")


def _figure(estimate: Estimate, decimals: int, sign: str) -> str:
    form = f"z,.{places(estimate, decimals)}f"
    value = f"{estimate.value:{sign}{form}}"
    if estimate.low is None or estimate.high is None or estimate.low == estimate.high:
        return value
    below, above = (
        f"{estimate.value - estimate.low:{form}}",
        f"{estimate.high - estimate.value:{form}}",
    )
    if below == above:
        return f"{value} ± {above}"
    return f"{value}\n[{estimate.low:{sign}{form}} to {estimate.high:{sign}{form}}]"
