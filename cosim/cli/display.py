"""What the commands print: results to standard output, and all else to standard error."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import isnan
from typing import TYPE_CHECKING, Any, Self

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Column, Table
from rich.text import Text

if TYPE_CHECKING:
    from cosim.audit import Finding
    from cosim.experiment.single import Cleared
    from cosim.experiment.study import Case, Study
    from cosim.results.run import Run
    from cosim.studies.rows import Row

# Names come from users' files, so nothing in them is read as markup.
_out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
_err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_MOST_LINES = 50
_FIGURES = {
    "total_cost": ("Total cost, $", ",.0f"),
    "system_cost": ("  with penalties, $", ",.0f"),
    "load_mwh": ("Load, MWh", ",.0f"),
    "shed_mwh": ("Shed load, MWh", ",.1f"),
    "forgone_mwh": ("Forgone load, MWh", ",.1f"),
    "reserve_shortfall_mwh": ("Reserve shortfall, MWh", ",.1f"),
    "wind_available_mwh": ("Wind available, MWh", ",.0f"),
    "wind_used_mwh": ("Wind used, MWh", ",.0f"),
    "curtailed_mwh": ("Wind curtailed, MWh", ",.1f"),
    "wind_reserve_mwh": ("Reserve held by wind, MWh", ",.0f"),
    "ac_losses_mwh": ("AC losses, MWh", ",.0f"),
    "co2_t": ("CO2, t", ",.0f"),
    "mean_price_day_ahead": ("Day-ahead price, $/MWh", ",.2f"),
    "mean_price_real_time": ("Real-time price, $/MWh", ",.2f"),
    "load_payment": ("Load payment, $", ",.0f"),
    "uplift": ("  of which uplift, $", ",.0f"),
    "reserve_payment": ("Reserve payment, $", ",.0f"),
    "wind_revenue": ("Wind revenue, $", ",.0f"),
    "producer_profit": ("Producer profit, $", ",.0f"),
    "widest_gap": ("Widest solver gap", ".2%"),
    "seconds": ("Solving time, s", ",.1f"),
}
_SHOWN_IF_ANY = {
    "forgone_mwh",
    "wind_reserve_mwh",
    "ac_losses_mwh",
    "co2_t",
    "reserve_payment",
    "wind_revenue",
    "producer_profit",
}
_ROUNDING = 1e-6
_ALARMS = {
    "surplus_mwh": "MWh of surplus energy was dumped",
    "overload_mwh": "MWh flowed above branch limits",
    "outage_overload_mwh": "MWh would flow above emergency ratings after an outage",
    "ac_diverged_hours": "of the hours have no AC solution",
    "ac_voltage_hours": "of the hours have an AC voltage outside its limits",
    "ac_overload_hours": "of the hours have an AC flow above its limit",
    "ac_reactive_hours": "of the hours need more reactive power than the reference bus has",
    "time_limited_solves": "of the solves met the time limit, so results may not repeat",
    "node_limited_solves": "of the commitments met the node limit short of the gap asked for",
}


def wide_console(width: int = 100) -> Console:
    """For tables. It is at least so wide where no terminal sets the width."""
    out = Console(markup=False, emoji=False, highlight=False)
    if not out.is_terminal:
        out.width = max(out.width, width)
    return out


def errors(lines: Sequence[str]) -> None:
    for line in lines[:_MOST_LINES]:
        _err.print(Text.assemble(("error: ", "bold red"), line))
    if len(lines) > _MOST_LINES:
        _err.print(f"... and {len(lines) - _MOST_LINES} more")


def warnings(lines: Iterable[str]) -> None:
    for line in lines:
        _err.print(Text.assemble(("warning: ", "yellow"), line))


def _count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _size(study: Study) -> str:
    members = _count(study.file.base.members, "member")
    return f"{study.name}: {_count(len(study.cases), 'case')} of {members}"


class RunProgress:
    """A bar on a terminal. Elsewhere, as under mpiexec or in a log, a line for each tenth."""

    def __init__(self, resumable: bool = True, warned: set[str] | None = None) -> None:
        """Runs that share `warned` give each warning once between them."""
        self._resumable, self._warned = resumable, set() if warned is None else warned
        columns = (BarColumn(), MofNCompleteColumn(), "hours", TimeRemainingColumn())
        self._bar = Progress(*columns, console=_err, transient=True, disable=not _err.is_terminal)
        self._done = self._hours = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
        if kind is KeyboardInterrupt and self._hours and self._resumable:
            _err.print("Interrupted; --resume keeps the days that finished.")

    def begin(self, study: Study, hours: int, team: str) -> None:
        warnings(line for line in study.warnings if line not in self._warned)
        self._warned.update(study.warnings)
        most = "at most " * (study.file.base.statistics.precision is not None)
        _err.print(f"{_size(study)}; {most}{hours:,} hours to simulate on {team}")
        self._hours, self._task = hours, self._bar.add_task("", total=hours)
        self._bar.start()

    def warn(self, warning: str) -> None:
        warnings([warning])

    def doing(self, what: str) -> None:
        _err.print(what)

    def advance(self, hours: int) -> None:
        self._bar.advance(self._task, hours)
        before, self._done = self._done, self._done + hours
        tenths = 10 * self._done // max(self._hours, 1)
        if self._bar.disable and hours and tenths > 10 * before // self._hours:
            _err.print(f"[{'#' * 2 * tenths:<20}] {self._done:,}/{self._hours:,} hours")


def closing_summary(run: Run, seconds: float) -> None:
    summary = run.summary
    # Means over different members would not be comparable between cases.
    whole = summary.groupby("member").status.transform(lambda status: (status == "ok").all())
    passed = summary[whole.astype(bool)]
    if len(passed):
        means = passed.groupby("case", sort=False).mean(numeric_only=True)
        means["widest_gap"] = passed.groupby("case").widest_gap.max()  # a mean would hide the worst
        members = passed.member.nunique()
        means["curtailed_mwh"] = means.wind_available_mwh - means.wind_used_mwh
        means["seconds"] = _solving_seconds(run, set(passed.member)) / members
        shown = [
            key
            for key in _FIGURES
            if key not in _SHOWN_IF_ANY or (key in means and (means[key].abs() > _ROUNDING).any())
        ]
        _out.print(
            f"Mean of {_count(members, 'member')}:" if len(summary) > len(means) else "Totals:"
        )
        for first in range(0, len(means), 3):
            cases = means.iloc[first : first + 3]
            headers = [name.replace(",", "\n").replace("=", "=\n") for name in cases.index]
            columns = [Column(header, justify="right", overflow="fold") for header in headers]
            table = Table("", *columns, box=box.SIMPLE_HEAD)
            for key in shown:
                label, form = _FIGURES[key]
                table.add_row(label, *("n/a" if isnan(x) else f"{x:z{form}}" for x in cases[key]))
            _out.print(table, soft_wrap=False)
    totals = {text: summary[key].sum() for key, text in _ALARMS.items() if key in summary}
    warnings(f"over all members, {total:,.6g} {text}" for text, total in totals.items() if total)
    warnings(_lists_that_ran_out(run))
    good = (summary.status == "ok").sum()
    _out.print(
        f"{good} of {_count(len(summary), 'member run')} passed the audit, in {seconds:.0f} s."
    )


def _solving_seconds(run: Run, members: set[int]) -> Any:
    """A Series by case."""
    import pandas as pd

    from cosim.results.run import current_batches

    batches = (rows[rows.member.isin(members)] for rows in current_batches(run, "solves"))
    return pd.concat(rows.groupby("case").seconds.sum() for rows in batches).groupby(level=0).sum()


def _lists_that_ran_out(run: Run) -> Iterator[str]:
    from cosim.results.run import current_batches

    statuses = (batch.status for batch in current_batches(run, "solves"))
    if short := sum(int((status == "all_units_short").sum()) for status in statuses):
        yield (
            f"over all members, {short:,} of the priority lists ran out of units: in some hour, all"
            " that can run hold the reserve less surely than market.priority_list.gamma asks"
        )


def whereabouts(run: Run) -> None:
    from cosim.results.folder import RunFolder

    report = RunFolder(run.path).own_report
    _out.print(f"Results are in {run.path}" + (f", with {report.name}" if report else ""))


def plan(study: Study) -> None:
    warnings(study.warnings)
    _out.print(f"{_size(study)}. The input is valid.")
    for system in study.systems:
        network, kinds = system.network, Counter(unit.kind for unit in system.variable)
        parts = [
            _count(len(network.buses), "bus", "buses"),
            _count(len(network.branches), "branch", "branches"),
            _count(len(network.links), "DC link"),
            _count(len(system.thermal), "thermal unit"),
            *(_count(number, f"{kind} unit") for kind, number in kinds.items()),
            _count(len(system.storage), "store"),
            _count(len(system.reserves), "reserve product"),
        ]
        _out.print(f"grid {system.name}: {', '.join(parts)}")
    for case in study.cases:
        scenario = case.scenario
        sharing = [f"sharing {scenario.forecast.sharing}"] * bool(case.system.wind)
        clearing = ["two-stage clearing"] * (scenario.market.clearing == "two_stage")
        rules = ", ".join(
            [*clearing, *sharing, *_strategies(case), f"settlement {scenario.market.settlement}"]
        )
        _out.print(
            f"case {case.name}: {_count(scenario.days, 'day')} from {scenario.start} on"
            f" {case.system.name}, {scenario.weather.source} weather,"
            f" {scenario.market.commitment} commitment, {rules}, solver {scenario.solver.name}"
        )


def _strategies(case: Case) -> Iterator[str]:
    """Those in force, which an owner's or a unit's keys may set."""
    from cosim.experiment.plugin_files import chosen

    for kind, units in chosen(case.system, case.scenario).items():
        if used := Counter(settings.strategy for settings in units):
            counted = [f"{name} ({_count(number, 'unit')})" for name, number in used.items()]
            yield f"{kind} strategy {' and '.join(counted if len(used) > 1 else used)}"
    if case.system.storage:
        yield f"storage strategy {case.scenario.storage.strategy}"


def verdicts(rows: Mapping[str, Sequence[Row]]) -> None:
    headers = ("study", "claim", "published", "ours", "verdict")
    table = Table(*(Column(h, overflow="fold") for h in headers), box=box.HORIZONTALS)
    for study, own in rows.items():
        for row in own:
            ours = Text(row.ours.replace("; ", "\n"))
            if row.note:
                ours.append(f"\n{row.note}", style="dim")
            table.add_row(study, row.claim, row.published, ours, row.verdict, end_section=True)
    wide_console(160).print(table)
    _out.print("± gives a 95% t interval; over paired members, unless the row says otherwise.")


def cleared(result: Cleared, seconds: float) -> None:
    _out.print(f"status     {result.status}")
    if result.objective is not None and result.bound is not None and result.prices:
        prices = [price for by_period in result.prices.values() for price in by_period]
        gap = (result.objective - result.bound) / max(abs(result.objective), 1)
        _out.print(f"objective  {result.objective:,.2f}")
        _out.print(f"bound      {result.bound:,.2f} (gap {gap:.4%})")
        _out.print(f"periods    {len(prices) // len(result.prices)}")
        _out.print(f"prices     {min(prices):,.2f} to {max(prices):,.2f} $/MWh")
    _out.print(f"seconds    {seconds:.2f}")


def audit(run: Run, findings: Sequence[Finding]) -> None:
    if not findings:
        _out.print(f"{run.path}: passed; {_count(len(run.summary), 'member run')} checked")
        return
    by_check = Counter(finding.check for finding in findings)
    shown: Counter[str] = Counter()
    for finding in findings:  # a few of each kind, so that one fault's echoes hide no other
        shown[finding.check] += 1
        if shown[finding.check] <= 10:
            _out.print(str(finding))
    counts = ", ".join(f"{check} {number}" for check, number in by_check.items())
    _out.print(f"{run.path}: failed; {_count(len(findings), 'finding')} ({counts})")


def listing(title: str, entries: Mapping[str, str]) -> None:
    table = Table(Column(no_wrap=True, min_width=20), "", box=None, show_header=False)
    for name, description in entries.items():
        table.add_row(name, description)
    _out.print(title, style="bold")
    _out.print(table, soft_wrap=False)
