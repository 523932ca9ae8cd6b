"""The charts that follow the case selector, as far as the page has room for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

from cosim.arrays import FloatArray
from cosim.report.agents import gains_panel, profit_panel
from cosim.report.commitment import commitment_panel
from cosim.report.dispatch import dispatch_panel
from cosim.report.figure import Panel, nothing
from cosim.report.hours import MOST_DAYS, choose_member, read_hours
from cosim.report.network import network_panel
from cosim.report.predictions import outputs_panel, totals_panel
from cosim.report.prices import price_panel
from cosim.report.security import ac_panel, outages_panel
from cosim.report.wind import wind_panel
from cosim.results.files import SYSTEMS, read_json
from cosim.results.run import Run
from cosim.statistics.findings import Comparison

MOST_HOURLY_CASES = 8
# No case is begun beyond this. With plotly's 5 MB and one more case, the page stays under 15 MB.
_HOURLY_BYTES = 4_000_000
_HOURLY = (
    *("dispatch", "commitment", "prices", "wind", "predictions", "outputs", "network"),
    *("outages", "ac"),
)


@dataclass(frozen=True)
class Views:
    panels: dict[str, list[Panel]]  # by section, with one for each case
    scope: str  # what the hourly charts cover, in a few words
    notes: list[str]


def case_views(run: Run, comparison: Comparison, cases: Sequence[str]) -> Views:
    """`cases` begins with the baseline."""
    compared = run.summary[run.summary.case.isin(comparison.cases)]
    member, which = choose_member(compared, comparison.baseline)
    if member is None:
        return Views({}, "", [which])
    panels, notes = _hourly(run, cases, member)
    panels["profit"] = [profit_panel(comparison, case) for case in cases]
    panels["gains"] = [gains_panel(comparison, case) for case in cases[1:]]
    scope = f"member {member}"
    days = max(case["scenario"]["days"] for case in run.manifest["cases"] if case["name"] in cases)
    if days > MOST_DAYS:
        scope += f", first {MOST_DAYS} days"
        notes.insert(0, f"Only the first {MOST_DAYS} of {days:,} days are drawn.")
    return Views(panels, scope, [which, *notes])


def _hourly(
    run: Run, cases: Sequence[str], member: int
) -> tuple[dict[str, list[Panel]], list[str]]:
    systems, summary = read_json(run.path / SYSTEMS), run.summary
    entries = {entry["name"]: entry for entry in run.manifest["cases"]}
    passed = set(summary.case[(summary.member == member) & (summary.status == "ok")])

    @cache
    def positions(system: int) -> tuple[FloatArray, str]:
        from cosim.report.positions import bus_positions  # one bus needs no sparse algebra

        return bus_positions(systems[system])

    sections: dict[str, list[Panel]] = {name: [] for name in _HOURLY}
    drawn = size = 0
    for case in cases:
        if case not in passed:
            panels = [nothing(f"Member {member} did not pass in this case.")] * len(_HOURLY)
        elif drawn >= MOST_HOURLY_CASES or size > _HOURLY_BYTES:
            panels = [nothing("Left out for this case, to keep the page small.")] * len(_HOURLY)
        else:
            system = entries[case]["system"]
            hours = read_hours(run, entries[case], systems[system], member)
            panels = [
                *(
                    draw(hours)
                    for draw in (dispatch_panel, commitment_panel, price_panel, wind_panel)
                ),
                totals_panel(hours),
                outputs_panel(hours),
                network_panel(hours, partial(positions, system)),
                outages_panel(hours),
                ac_panel(hours),
            ]
            drawn, size = drawn + 1, size + sum(len(panel.json) for panel in panels)
        for name, panel in zip(_HOURLY, panels, strict=True):
            sections[name].append(panel)

    if not any(panel.figure for panel in sections["predictions"]):
        del sections["predictions"], sections["outputs"]
    for section, key in (("outages", "n_minus_1"), ("ac", "ac_check")):
        if not any(entries[case]["scenario"].get("security", {}).get(key) for case in cases):
            del sections[section]
    note = f"To keep the page small, {drawn} of the {len(entries):,} cases have hourly charts."
    return sections, [note] if drawn < len(passed) else []
