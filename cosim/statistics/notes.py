"""What a reader must know of a comparison: what is missing, and what limits its figures."""

from collections.abc import Iterator, Sequence
from textwrap import shorten

from cosim.results.run import Run
from cosim.settings import StatisticsSettings
from cosim.statistics.findings import AgentResult, Metric
from cosim.statistics.means import doubt
from cosim.statistics.metrics import CVAR, METRICS, secondary_keys
from cosim.statistics.sample import Sample
from cosim.statistics.tail import TAIL_MEMBERS, members_for_tail
from cosim.statistics.wording import chance_bound, count, listed, percent

_MOST_CAUSES = 5
_IMPRECISE = "statistics.precision was not met"
_UNLIKE = {
    "seed": "so their members face different draws: the intervals hold, but pairing gains nothing",
    "days": "so their totals cover periods of different lengths, and are not like for like",
    "start": "so they simulate different days, and a difference includes the effect of that",
}
_VALUED = {
    "market.price_cap": "shed_mwh",
    "market.reserve_shortfall_price": "reserve_shortfall_mwh",
    "market.reserve_demand_curve": "reserve_shortfall_mwh",
    "reserves.NAME.demand_curve": "reserve_shortfall_mwh",
    "load.response": "forgone_mwh",
}


def _cases(names: Sequence[str], sample: Sample) -> str:
    if len(names) == len(sample.scenarios) > 1:
        return "every case"
    return listed(names, 3, "; ")  # a case's name may hold commas


def on_missing_cases(run: Run, sample: Sample) -> Iterator[str]:
    void = run.summary[~run.summary.case.isin(list(sample.scenarios))].drop_duplicates("case")
    if len(void):
        first = void.iloc[0]
        yield (
            f"Left out, as no member passed: {listed(list(void.case), 3, '; ')}. In {first.case},"
            f" member {first.member} {_cause(first.status, first.error)}"
        )


def on_missing_members(run: Run, sample: Sample) -> Iterator[str]:
    if not sample.left_out:
        return
    total = len(sample.members) + len(sample.left_out)
    yield (
        f"Left out of every figure, for not passing in every case: {len(sample.left_out):,} of"
        f" {count(total, 'member')} ({listed(sample.left_out, 10)}). If members fail on hard days,"
        " the rest are a biased sample, and no interval allows for that."
    )
    causes: dict[tuple[str, str], list[int]] = {}
    rows = run.summary[run.summary.member.isin(sample.left_out)].set_index(["case", "member"])
    outcomes = dict(zip(rows.index, zip(rows.status, rows.error, strict=True), strict=True))
    for case in sample.scenarios:
        for member in sample.left_out:
            status, error = outcomes.get((case, member), ("missing", ""))
            if status != "ok":
                causes.setdefault((case, _cause(status, error)), []).append(member)
    for (case, cause), members in list(causes.items())[:_MOST_CAUSES]:
        yield f"In {case}, member{'s' * (len(members) > 1)} {listed(members)} {cause}"
    if rest := list(causes.items())[_MOST_CAUSES:]:
        where = _cases(list(dict.fromkeys(case for (case, _), _ in rest)), sample)
        failures = count(sum(len(members) for _, members in rest), "more failure")
        yield f"The summary's `error` column explains {failures}, in {where}."


def _cause(status: str, error: str) -> str:
    what = {"failed": "failed", "audit_failed": "failed the audit"}.get(status, "did not run")
    if not (lines := error.strip().splitlines()):
        return f"{what}."
    line = lines[-1] if lines[0].startswith("Traceback") else lines[0]
    return f"{what}: {shorten(line, 160, placeholder=' ...')}"


def on_design(run: Run, sample: Sample, settings: StatisticsSettings) -> Iterator[str]:
    n, most = len(sample.members), run.manifest["scenario"]["members"]
    if (ran := run.manifest.get("members_run")) is not None and ran < most:
        yield (
            f"The run stopped at {ran:,} of {most:,} members, on reaching statistics.precision."
            " A run can stop before it has met the rare events that matter, and its intervals are"
            " then too narrow; a higher statistics.min_members guards against that."
        )
    yield from (f"{w}." for w in run.manifest.get("warnings", ()) if w.startswith(_IMPRECISE))
    for key, effect in _UNLIKE.items():
        if len({scenario[key] for scenario in sample.scenarios.values()}) > 1:
            yield f"The cases differ in `{key}`, {effect}."
    if n == 1:
        yield "One member gives no intervals, and resolves no difference. Raise `members`."
    if exact := [case for case in sample.scenarios if case in sample.exact]:
        yield (
            f"Nothing is random in {_cases(exact, sample)}, so all {n:,} members are the same. Such"
            " figures have no sampling error, and hold for these days alone."
        )
    if alike := [case for case in sample.scenarios if case in sample.alike - sample.exact]:
        yield (
            f"In {_cases(alike, sample)}, all {n:,} members gave the same totals, so those have no"
            " interval. Either nothing random bears on them, or they have not yet met a rare event:"
            " the chance that another member would differ is below"
            f" {chance_bound(n, settings.confidence)} ({percent(settings.confidence)} confidence)."
        )


def on_missing_figures(run: Run, sample: Sample, primary: str) -> Iterator[str]:
    keys = [key for key in (primary, *secondary_keys(primary)) if key != CVAR]
    old = run.manifest["format_version"] == 1
    absent = [key for key in keys if not sample.figures[key] and key not in run.summary]
    # A summary leaves CO2 out if no unit has a rate, which is no news to whoever wrote the grid.
    if unexpected := [key for key in absent if old or key != "co2_t"]:
        yield f"This run's summary lacks these, so they are left out: {', '.join(unexpected)}."
    for key in keys:
        lacking = [case for case in sample.scenarios if case not in sample.figures[key]]
        if lacking and key not in absent:
            yield (
                f"{METRICS[key].label} ({key}) has no value for some or all members of"
                f" {_cases(lacking, sample)}, and is left out there."
            )


def on_costs(sample: Sample) -> Iterator[str]:
    """What system cost leaves out or values unequally, so that the cheaper case may be worse."""
    for key in ("overload_mwh", "outage_overload_mwh", "surplus_mwh", "reserve_offer_cost"):
        means = {case: float(values.mean()) for case, values in sample.figures[key].items()}
        if some := [case for case, mean in means.items() if mean]:
            figure = METRICS[key]
            yield (
                f"System cost leaves out {figure.label.lower()}, which occurs in"
                f" {_cases(some, sample)}: a mean of up to"
                f" {max(means.values()):,.6g} {figure.unit}."
            )
    for key in unlike_values(sample, *sample.scenarios):
        yield (
            f"The cases differ in `{key}`, so their system costs value the same"
            f" {METRICS[_VALUED[key]].label.lower()} differently."
        )


def unlike_values(sample: Sample, *cases: str) -> list[str]:
    """The keys by which these cases put different prices on something that occurs in them."""

    def value(case: str, key: str) -> object:
        table, *_, name = key.split(".")
        keys = sample.scenarios[case].get(table, {})
        if table != "reserves":
            return keys.get(name) or None
        return {product: own[name] for product, own in keys.items() if own.get(name) is not None}

    def occurs(figure: str) -> int:
        values = sample.figures[figure]
        return sum(bool(values[case].any()) for case in cases if case in values)

    return [
        key
        for key, figure in _VALUED.items()
        # Load that responds in only one case is a real change, and is valued only once.
        if occurs(figure) > (key == "load.response")
        and any(value(case, key) != value(cases[0], key) for case in cases)
    ]


def on_tail(sample: Sample, settings: StatisticsSettings) -> Iterator[str]:
    n, needed = len(sample.members), members_for_tail(settings.cvar_level)
    if n == 1 or len(sample.exact) == len(sample.scenarios):
        return
    if n < needed:
        yield (
            f"CVaR has no interval, and tends to be too low: {needed:,} members are needed to put"
            f" {TAIL_MEMBERS} beyond the {percent(settings.cvar_level)} quantile."
        )
    shed = sample.figures["shed_hours"]
    if unseen := [c for c, hours in shed.items() if not hours.any() and c not in sample.exact]:
        yield (
            f"In {_cases(unseen, sample)}, no member shed load. With {n:,} members, that shows only"
            " that the chance of shedding in the simulated period is below"
            f" {chance_bound(n, settings.confidence)} ({percent(settings.confidence)} confidence)."
        )


def on_intervals(sample: Sample, metrics: Sequence[Metric]) -> Iterator[str]:
    skewed, negative = [], []
    for metric in metrics:
        if metric.key == CVAR:
            continue
        lows = {r.case: low for r in metric.cases if (low := r.estimate.low) is not None}
        spread = [case for case in lows if case not in sample.exact]
        if any(doubt(sample.figures[metric.key][case]) for case in spread):
            skewed.append(metric.key)
        if not METRICS[metric.key].signed and min(lows.values(), default=0) < 0:
            negative.append(metric.key)
    if skewed:
        yield (
            "A few members carry much of these means, in one case or more, so their intervals are"
            f" unreliable: {', '.join(skewed)}."
        )
    if negative:
        yield (
            "These cannot be negative, but have an interval that reaches below zero, which is a"
            f" sign of too few members. It is not clipped: {', '.join(negative)}."
        )


def on_agents(sample: Sample, agents: Sequence[AgentResult], baseline: str) -> Iterator[str]:
    if partial := [agent.agent for agent in agents if len(agent.cases) < len(sample.scenarios)]:
        yield (
            f"Some agents are not in every case ({listed(partial)}). An agent has a difference only"
            f" where both the case and {baseline} have it."
        )
    if any(scenario.get("load", {}).get("response") for scenario in sample.scenarios.values()):
        yield (
            "A buyer's profit is only the negative of its payment. It leaves out the value of the"
            " load that it gave up, so a buyer that pays less may not be better off."
        )
