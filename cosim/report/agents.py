"""Each agent's profit, and who gains and loses against the baseline."""

from collections import defaultdict
from collections.abc import Iterable

from cosim.report.figure import Panel, Table, nothing
from cosim.report.forest import Row, forest
from cosim.report.text import number, shortened
from cosim.statistics.findings import AgentResult, CaseResult, Comparison
from cosim.statistics.means import NO_DIFFERENCE
from cosim.statistics.wording import count

MOST_AGENTS = 20
_NOT_PRODUCERS = ("load", "iso")
_KINDS = {"load": "Buyers", "iso": "ISO"}


def profit_panel(comparison: Comparison, case: str) -> Panel:
    if not (results := _results(comparison, case)):
        return nothing("No member passed in every case, so there are no profits.")
    mean = "Mean profit" if comparison.members > 1 else "Profit"
    units = [(agent, result) for agent, result in results if agent.kind not in _NOT_PRODUCERS]
    rows = [Row(agent.agent, result.estimate, _about(agent)) for agent, result in units]
    shown, rest = _largest(rows)
    notes = ["Buyers and the ISO are in the table alone. A buyer's profit is minus its payment."]
    if rest:
        notes.insert(0, _left_out(shown, rest, "units", "profits or losses", signed=False))
    spec = forest(shown, f"{mean} over the run, $", 0) if shown else None
    return Panel(spec, notes, _by_kind(results, mean))


def gains_panel(comparison: Comparison, case: str) -> Panel:
    title = f"{shortened(case)} less the baseline"
    paired = [(a, r.difference) for a, r in _results(comparison, case) if r.difference]
    rows = [Row(a.agent, change, _about(a)) for a, change in paired if change.note != NO_DIFFERENCE]
    if not rows:
        why = "No agent's profit differs in any member." if paired else "No agent can be compared."
        return Panel(None, [why], title=title)
    shown, rest = _largest(rows)
    resolved = sum(change.resolved for _, change in paired)
    notes = [f"Of {count(len(paired), 'agent')}, the change is resolved for {resolved or 'none'}."]
    if same := len(paired) - len(rows):
        notes.append(f"Not drawn: {same:,} with no difference in any member.")
    if alone := len(_results(comparison, case)) - len(paired):
        notes.append(f"Not compared: {alone:,} more that the baseline lacks.")
    if rest:
        notes.append(_left_out(shown, rest, "agents that differ", "changes", signed=True))
    doubts = defaultdict(list)
    names = {row.name for row in shown}
    for agent, change in paired:
        if change.note and agent.agent in names:
            doubts[change.note].append(shortened(agent.agent, 40))
    notes += [
        f"For {', '.join(agents)}: {note[0].lower()}{note[1:]}" for note, agents in doubts.items()
    ]
    return Panel(forest(shown, "Change in profit over the run, $", 0), notes, title=title)


def _results(comparison: Comparison, case: str) -> list[tuple[AgentResult, CaseResult]]:
    return [(agent, r) for agent in comparison.agents for r in agent.cases if r.case == case]


def _about(agent: AgentResult) -> str:
    return f"{agent.kind}, owned by {agent.owner}" if agent.owner else agent.kind


def _largest(rows: Iterable[Row]) -> tuple[list[Row], list[Row]]:
    """Those of the greatest size, from the highest down; and the rest."""
    ranked = sorted(rows, key=lambda row: -abs(row.estimate.value))
    return sorted(ranked[:MOST_AGENTS], key=lambda row: -row.estimate.value), ranked[MOST_AGENTS:]


def _left_out(shown: list[Row], rest: list[Row], who: str, what: str, *, signed: bool) -> str:
    total = number(sum(row.estimate.value for row in rest), signed=signed)
    return (
        f"Of {len(shown) + len(rest):,} {who}, those with the {len(shown)} largest {what} are"
        f" drawn. The other {len(rest):,} sum to {total} $."
    )


def _by_kind(results: list[tuple[AgentResult, CaseResult]], mean: str) -> Table:
    """Means add up, but intervals do not, so the sums have none."""
    kinds = defaultdict(list)
    for agent, result in results:
        kinds[agent.kind].append(result.estimate.value)
    rows = [
        [_KINDS.get(kind, kind.capitalize()), number(len(profits)), number(sum(profits))]
        for kind, profits in kinds.items()
    ]
    return Table(["Kind", "Agents", f"{mean}, summed, $"], rows)
