"""The chance-uc study. docs/reproductions.md gives the method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from cosim.clearing.clear import clear
from cosim.clearing.outcome import Outcome
from cosim.clearing.problem import Problem
from cosim.experiment.study import Case, load_study
from cosim.forecast.spread import Spread
from cosim.settings import SolverSettings
from cosim.studies.bench import Bench, bundled
from cosim.studies.chance_uc import paper_case
from cosim.studies.chance_uc.paper_case import ALPHA, RELIABLE_ALPHA
from cosim.studies.chance_uc.violations import held_mw, rate_in_batch, strays, worst_breach_mw
from cosim.studies.rows import Interval, Row, Verdict

# In the published order of cost.
_PUBLISHED = {"with the store": 271_280, "at higher reliability": 276_290, "with no store": 276_330}
_BASE = "with the store"
_TOLERANCE = 0.01  # of a published cost
_GAP = 1e-5
_FEASIBLE_MW = 1e-5
_DAYS, _DRAWS = 10_000, 120
_EXACT_VIEWS: dict[str, dict[str, object]] = {
    "30 scenarios": {},
    "39 scenarios": {"forecast.scenarios": 39},
}
_ROUGH_VIEWS: dict[str, dict[str, object]] = {
    "39 reduced from 200": {"forecast.scenarios": 39, "forecast.paths": 200},
    "39 pooled": {"forecast.scenarios": 39, "forecast.sharing": "pooled"},
    "39 independent": {"forecast.scenarios": 39, "forecast.sharing": "independent"},
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Size:
    batches: int
    seeds: int  # of the swarm
    extras: bool  # the paper's ramps, and the views of wind for which alpha is not promised


FULL = Size(batches=60, seeds=3, extras=True)
QUICK = Size(batches=10, seeds=1, extras=False)


def rows(bench: Bench) -> list[Row]:
    size = QUICK if bench.quick else FULL
    found = bench.spreading(partial(_paper_case, size))
    for name, keys in (_EXACT_VIEWS | (_ROUGH_VIEWS if size.extras else {})).items():
        keys = keys | {"market.commitment": "chance", "market.chance.alpha": ALPHA, "days": 1}
        rate = bench.assess(bundled("ten-unit"), keys, partial(_rate, size.batches))
        note = f"{'Quick run: only ' * bench.quick}{size.batches} batches, each on {_DRAWS} draws."
        found.append(_rate_row(f"ten-unit, {name}", rate, note, name in _EXACT_VIEWS))
    return found


def _rate(batches: int, case: Case, spread: Spread) -> Interval:
    return Interval.of(100 * np.array(spread(partial(rate_in_batch, case, _DRAWS), range(batches))))


def _rate_row(where: str, rate: Interval, note: str, promised: bool = True) -> Row:
    within = rate.mean - rate.half_width <= 100 * ALPHA
    verdict = Verdict.SAME_DIRECTION if within else Verdict.NOT_REPRODUCED
    return Row(
        f"Hours beyond regulation: {where}",
        f"at most alpha = {ALPHA:.0%}" if promised else "",
        f"{rate.mean:.1f} ± {rate.half_width:.1f}%",
        verdict if promised else Verdict.NOT_COMPARABLE,
        note,
    )


def _cleared(problem: Problem) -> Outcome:
    return clear(problem, SolverSettings(), _GAP)


def _paper_case(size: Size, spread: Spread) -> list[Row]:
    # The grid's warning of perfect foresight does not apply, as the study brings the wind's law.
    (case,) = load_study(bundled("ten-unit"), paper_case.KEYS).cases
    ramped = paper_case.at_risk(paper_case.offered(case), ALPHA)
    base = replace(paper_case.without_ramps(ramped), firm=True)
    problems = {
        _BASE: base,
        "at higher reliability": paper_case.at_risk(base, RELIABLE_ALPHA),
        "with no store": replace(base, storage=()),
        "energy": replace(base, storage=(), reserves=()),
        **({"ramps": ramped} if size.extras else {}),
    }
    exact = dict(zip(problems, spread(_cleared, list(problems.values())), strict=True))
    swarms = [replace(base, method="swarm", seed=seed) for seed in range(size.seeds)]
    found = [*_costs(exact), *_swarm(spread(_cleared, swarms), exact[_BASE])]

    error_mw = paper_case.wind_draws_mw(np.random.default_rng(0), _DAYS) - base.variable[0].max_mw
    rate = Interval.of(100 * strays(error_mw, held_mw(exact[_BASE])))
    note = f"{_DAYS:,} days. The lower quantile is no wind, so only the upper can be passed."
    return [*found, _rate_row("the paper's case", rate, note)]


def _costs(exact: dict[str, Outcome]) -> Iterator[Row]:
    cost = {name: outcome.report.objective for name, outcome in exact.items()}
    for name, published in _PUBLISHED.items():
        off = cost[name] / published - 1
        yield Row(
            f"Cost {name}",
            f"{published:,} $",
            f"{cost[name]:,.0f} $",
            Verdict.REPRODUCED if abs(off) <= _TOLERANCE else Verdict.NOT_REPRODUCED,
            f"{off:+.1%}; the tolerance is {_TOLERANCE:.0%}. With no ramp limits, and with alpha,"
            " the wind's law and spinning reserve assumed.",
        )
    note = "No reserve, store or ramp limit: Tables I, II and V allow no schedule for less."
    yield Row("Cost of energy alone", "", f"{cost['energy']:,.0f} $", Verdict.NOT_COMPARABLE, note)

    def rises(*names: str) -> Verdict:
        holds = all(cost[low] < exact[high].report.bound for low, high in pairwise(names))
        return Verdict.SAME_DIRECTION if holds else Verdict.NOT_REPRODUCED

    for name in list(_PUBLISHED)[1:]:
        yield Row(
            f"Extra cost {name}",
            f"{_PUBLISHED[name] - _PUBLISHED[_BASE]:+,} $",
            f"{cost[name] - cost[_BASE]:+,.0f} $",
            rises(_BASE, name),
            "Only the sign is judged.",
        )
    yield Row(
        "Order of the three costs",
        " < ".join(_PUBLISHED),
        " < ".join(sorted(_PUBLISHED, key=cost.__getitem__)),
        rises(*_PUBLISHED),
        f"Both values of alpha are lost; we take {ALPHA:g} and {RELIABLE_ALPHA:g}.",
    )
    if "ramps" in exact:
        yield Row(
            "Cost with the store and Table I's ramps",
            "",
            f"{cost['ramps']:,.0f} $",
            Verdict.NOT_COMPARABLE,
            f"Reserve shares the ramps here. The cost includes the penalty for"
            f" {exact['ramps'].shortfall_mw.sum():.1f} MWh of missing reserve.",
        )


def _swarm(swarms: list[Outcome], exact: Outcome) -> Iterator[Row]:
    seeds = f"{len(swarms)} seed{'s' * (len(swarms) > 1)}"
    worst_mw = max(map(worst_breach_mw, swarms))
    yield Row(
        "The swarm's schedule",
        "feasible",
        f"worst breach {worst_mw:.0e} MW",
        Verdict.SAME_DIRECTION if worst_mw <= _FEASIBLE_MW else Verdict.NOT_REPRODUCED,
        f"Over {seeds}; the tolerance is {_FEASIBLE_MW:g} MW.",
    )
    gaps = (outcome.report.objective / exact.report.objective - 1 for outcome in swarms)
    seconds = np.mean([outcome.report.seconds for outcome in swarms])
    yield Row(
        "The swarm's cost, above the exact one",
        "",
        ", ".join(f"{gap:+.2%}" for gap in gaps),
        Verdict.NOT_COMPARABLE,
        f"For {seeds}. It takes {seconds:.0f} s; the exact one {exact.report.seconds:.1f} s.",
    )
