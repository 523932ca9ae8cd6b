"""The probabilistic-uc study, after Lujano-Rojas et al. docs/reproductions.md gives the method."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from cosim.clearing.clear import clear
from cosim.clearing.priority_list.dispatch import Dispatcher
from cosim.experiment.runner import once
from cosim.settings import SolverSettings
from cosim.settings.methods import PriorityListSettings
from cosim.studies.bench import Bench
from cosim.studies.probabilistic_uc import cases, printed
from cosim.studies.rows import Row, Verdict, judge_numbers

_CHANCE_TOLERANCE, _COST_TOLERANCE = 0.02, 0.01
_EXTRA_TOLERANCE = 0.5  # points of %
_SIX_UNIT_BINS, _TEN_UNIT_BINS = 100, 10
_MOST_SECONDS = 10


def rows(bench: Bench) -> list[Row]:
    return once(lambda: [*six_unit_rows(), *ten_unit_rows(bench.quick), _timed()])


def six_unit_rows() -> Iterator[Row]:
    case = cases.six_units()
    bins = case.wind.binned(_SIX_UNIT_BINS, printed.SHIFT, printed=True)
    three_on = np.arange(6)[:, None] < 3
    shifted, plain = (
        next(Dispatcher(case.problem, wind).hours(three_on)).reserve_chance
        for wind in (bins, case.wind.binned(_SIX_UNIT_BINS))
    )
    verdict, why = judge_numbers(shifted, printed.THREE_UNIT_CHANCE, _CHANCE_TOLERANCE)
    yield Row(
        "Six units: chance of enough reserve with three on",
        f"{printed.THREE_UNIT_CHANCE}",
        f"{shifted:.3f}",
        verdict,
        f"{why} With the printed shift of {printed.SHIFT} bins; {plain:.3f} without.".strip(),
    )
    on = case.listed(bins, gamma=0.01, samples=1).on[:, 0]
    capacity_mw = on @ [offer.limits.max_mw for offer in case.problem.thermal]
    yield Row(
        "Six units: capacity committed at a risk of 1%",
        f"{printed.SIX_UNIT_CAPACITY_MW} MW",
        f"{capacity_mw:.1f} MW",
        *judge_numbers(capacity_mw, printed.SIX_UNIT_CAPACITY_MW, 1e-6),
    )


def ten_unit_rows(quick: bool) -> Iterator[Row]:
    case = cases.ten_units()
    scenarios, gap = (10, 0.005) if quick else (50, 0.001)
    best = clear(case.sampled(scenarios), SolverSettings(node_limit=1_000), gap)
    optimum, chance = case.expected(best.on)
    yield _cost_row(
        "Ten units: stochastic commitment",
        printed.STOCHASTIC_COST,
        optimum,
        f"{'Quick run: only ' * quick}{scenarios} scenarios, solved to {best.report.gap:.2%}."
        f" Reserve is enough with chance {chance:.2f} in the worst hour.",
    )
    as_printed = case.wind.binned(_TEN_UNIT_BINS, printed.SHIFT, printed=True)
    by_default = case.wind.binned(PriorityListSettings().bins)
    costs = {}
    for gamma, published in printed.LIST_COST.items():
        costs[gamma], chance = case.expected(case.listed(as_printed, gamma).on)
        plain, _ = case.expected(case.listed(by_default, gamma).on)
        yield _cost_row(
            f"Ten units: priority list at a risk of {gamma:.0%}",
            published,
            costs[gamma],
            f"Reserve is enough with chance {chance:.2f} in the worst hour. With our default bins,"
            f" {plain:,.0f} $.",
        )
    extra = 100 * (costs[0.01] / optimum - 1)
    claimed = 100 * (printed.LIST_COST[0.01] / printed.STOCHASTIC_COST - 1)
    slow = case.with_ramps()
    slow_cost, slow_chance = slow.expected(slow.listed(as_printed, 0.01).on)
    verdict, why = judge_numbers(extra, claimed, _EXTRA_TOLERANCE)
    yield Row(
        "Ten units: the list at 1%, against stochastic commitment",
        f"{claimed:+.2f}%",
        f"{extra:+.2f}%",
        verdict,
        f"{why} The study's ramp limits are not given, and we use none. With ramps of half of"
        f" capacity, the list foretells {slow_cost:,.0f} $, and a chance of {slow_chance:.2f} in"
        " the worst hour.".strip(),
    )


def _cost_row(claim: str, published: float, cost: float, note: str) -> Row:
    verdict, why = judge_numbers(cost, published, _COST_TOLERANCE * published)
    ours = f"{cost:,.0f} $ ({cost / published - 1:+.2%})"
    return Row(claim, f"{published:,} $", ours, verdict, f"{why} {note}".strip())


def _timed() -> Row:
    """With ramps, as otherwise last hour's samples would not matter."""
    case, settings = cases.eleven_copies().with_ramps(), PriorityListSettings(gamma=0.1)
    began = perf_counter()
    found = case.listed(case.wind.binned(settings.bins), settings.gamma, settings.samples)
    seconds = perf_counter() - began
    return Row(
        "110 units: time for the priority list at a risk of 10%",
        f"{printed.LARGE_SECONDS} s",
        f"{seconds:.1f} s",
        Verdict.NOT_COMPARABLE,
        f"{'Within' if seconds < _MOST_SECONDS else 'Beyond'} our aim of {_MOST_SECONDS} s. Another"
        " machine, and eleven copies of the ten units in place of a fleet that we did not find."
        f" {settings.bins} bins, {settings.samples} samples, {found.additions} additions,"
        f" {found.short.sum()} hours short.",
    )
