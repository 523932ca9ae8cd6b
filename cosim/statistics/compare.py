"""Compares the cases of a finished run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

from cosim.errors import InputError, refuse, suggest
from cosim.results.run import Run
from cosim.settings import StatisticsSettings
from cosim.statistics import notes, wording
from cosim.statistics.findings import CaseResult, Comparison, Difference, Metric
from cosim.statistics.intervals import error_rate
from cosim.statistics.means import NO_DIFFERENCE, mean_estimate, paired_difference
from cosim.statistics.metrics import (
    CVAR,
    METRICS,
    TAIL,
    Figure,
    secondary_keys,
    statistics_problems,
)
from cosim.statistics.profits import agent_results
from cosim.statistics.sample import Sample, read_sample
from cosim.statistics.tail import cvar_difference, cvar_estimate


def compare_cases(run: Run, baseline: str | None = None) -> Comparison:
    """`baseline` beats the run's `statistics.baseline`."""
    settings = StatisticsSettings(**run.manifest["scenario"].get("statistics", {}))
    cases = tuple(case["name"] for case in run.manifest["cases"])
    if baseline is None:
        baseline = cases[0] if settings.baseline is None else settings.baseline
    elif baseline not in cases:
        raise InputError(f"baseline: there is no case '{baseline}'{suggest(baseline, cases)}")
    refuse(statistics_problems(settings.model_copy(update={"baseline": baseline}), cases))

    sample = read_sample(run, baseline)
    cases = tuple(sample.scenarios)
    found = partial(
        Comparison, cases, baseline, settings.confidence, len(sample.members), sample.left_out
    )
    missing = (*notes.on_missing_cases(run, sample), *notes.on_missing_members(run, sample))
    if not sample.members:
        return found(("No member passed in every case, so there are no figures.",), (), (), missing)
    keys = (settings.metric, *secondary_keys(settings.metric))
    metrics = tuple(m for key in keys if (m := _metric(key, sample, baseline, settings)).cases)
    agents = tuple(agent_results(run, sample, baseline, settings.confidence))
    remarks = (
        *missing,
        *notes.on_design(run, sample, settings),
        *notes.on_missing_figures(run, sample, settings.metric),
        *notes.on_costs(sample),
        *notes.on_tail(sample, settings),
        *notes.on_intervals(sample, metrics),
        *notes.on_agents(sample, agents, baseline),
    )
    return found(tuple(_answers(metrics, sample, baseline, settings)), metrics, agents, remarks)


def _metric(key: str, sample: Sample, baseline: str, settings: StatisticsSettings) -> Metric:
    group: Literal["primary", "mean", "tail"] = "primary"
    family = len(sample.scenarios) - 1
    if key != settings.metric:
        group = "tail" if key in TAIL else "mean"
        family *= len(secondary_keys(settings.metric))
    alone, together = error_rate(settings.confidence), error_rate(settings.confidence, family)
    if key == CVAR:
        level, column = settings.cvar_level, "system_cost"
        figure = Figure(f"CVaR {wording.percent(level)} of system cost", "$", 0)
        estimate = partial(cvar_estimate, level=level, alpha=alone)
        subtract = partial(cvar_difference, level=level, alpha=together)
    else:
        figure, column = METRICS[key], key
        estimate = partial(mean_estimate, alpha=alone)
        subtract = partial(paired_difference, alpha=together)
    values, results = sample.figures[column], []
    for case, own in values.items():
        difference = None
        if case != baseline and baseline in values:
            difference = subtract(own, values[baseline], exact={case, baseline} <= sample.exact)
            if column in ("system_cost", "total_cost"):
                difference = _beside_gap(difference, sample, column, (case, baseline))
            keys = notes.unlike_values(sample, case, baseline)
            if keys and column == "system_cost" and difference.note != NO_DIFFERENCE:
                note = f"The two value what is missing at unlike prices ({', '.join(keys)})."
                difference = replace(difference, note=f"{difference.note} {note}".lstrip())
        results.append(CaseResult(case, estimate(own, exact=case in sample.exact), difference))
    return Metric(key, figure.label, figure.unit, figure.decimals, group, tuple(results))


def _beside_gap(
    difference: Difference, sample: Sample, column: str, pair: tuple[str, str]
) -> Difference:
    """A solver that stops early may favour one case in every member, which no interval shows."""
    if not difference.resolved:
        return difference
    gaps, costs = sample.figures["widest_gap"], sample.figures[column]
    if any(case not in gaps for case in pair):
        note = "A solve proved no gap, so this may come from the solver rather than the design."
    else:
        allowed, gap = max((gaps[c].max() * abs(costs[c].mean()), gaps[c].max()) for c in pair)
        if abs(difference.estimate.value) >= allowed:
            return difference
        note = (
            f"The widest solver gap ({100 * gap:.2g}%) allows more than this, so it may come from"
            " the solver rather than the design; lower solver.gap to tell."
        )
    return replace(difference, note=f"{difference.note} {note}".lstrip())


def _answers(
    metrics: tuple[Metric, ...], sample: Sample, baseline: str, settings: StatisticsSettings
) -> Iterator[str]:
    members, having = len(sample.members), sample.figures[settings.metric]
    others = [case for case in sample.scenarios if case != baseline]
    if having and not others:
        yield wording.lone_answer(metrics[0], members, settings.confidence)
        return
    sentences = wording.answers(metrics[0], baseline, members, settings.confidence)
    for case in others or [baseline]:
        if lacking := [name for name in (case, baseline) if name not in having]:
            yield f"{case}: no answer, as {lacking[0]} lacks values of {settings.metric}."
        else:
            yield next(sentences)
