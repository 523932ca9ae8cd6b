"""A table of figures in one case beside the baseline, with their differences and footnotes."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from cosim.report.text import written
from cosim.statistics.findings import CaseResult, Difference, Estimate
from cosim.statistics.means import NO_DIFFERENCE
from cosim.statistics.wording import about

_Cell = tuple[str, str]  # a value, and its interval


@dataclass(frozen=True)
class Line:
    label: str
    unit: str
    group: str
    baseline: _Cell | None
    own: _Cell | None
    difference: _Cell | None = None
    verdict: str = ""
    needed: str = ""
    footnote: int | None = None
    glyph: tuple[float, ...] = ()  # the value, low and high, from 0 to 100 with zero at 50


@dataclass
class Ledger:
    case: str
    lines: list[Line] = field(default_factory=list)
    footnotes: dict[str, int] = field(default_factory=dict)

    def add(
        self,
        heading: tuple[str, str, str],
        results: Iterable[CaseResult],
        baseline: str,
        decimals: int,
    ) -> None:
        """`heading` is the line's label, unit and group."""
        by_case = {result.case: result for result in results}
        base, own = by_case.get(baseline), by_case.get(self.case)
        if base is None and own is None:
            return
        base_cell, own_cell = (written(r.estimate, decimals) if r else None for r in (base, own))
        if own is None or (difference := own.difference) is None:
            line = Line(*heading, base_cell, own_cell)
        elif difference.note == NO_DIFFERENCE:
            line = Line(*heading, base_cell, own_cell, verdict="no difference in any member")
        else:
            line = Line(
                *heading,
                base_cell,
                own_cell,
                written(difference.estimate, decimals, signed=True),
                "resolved" if difference.resolved else "not resolved",
                about(difference.members_needed) if difference.members_needed else "",
                self._footnote(difference),
                _glyph(difference.estimate),
            )
        self.lines.append(line)

    def _footnote(self, difference: Difference) -> int | None:
        if not difference.note:
            return None
        return self.footnotes.setdefault(difference.note, len(self.footnotes) + 1)


def _glyph(estimate: Estimate) -> tuple[float, ...]:
    if estimate.low is None or estimate.high is None:
        return ()
    points = (estimate.value, estimate.low, estimate.high)
    reach = max(map(abs, points)) or 1.0
    return tuple(round(50 + 45 * point / reach, 1) for point in points)
