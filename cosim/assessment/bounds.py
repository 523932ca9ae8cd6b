"""How good a stochastic commitment is. docs/stochastic.md gives the method."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.assessment.gate import Gate
from cosim.clearing.clear import clear
from cosim.clearing.problem import Problem
from cosim.clearing.stochastic import each_dispatched
from cosim.experiment.study import Case
from cosim.forecast.spread import Spread
from cosim.market.messages import Window
from cosim.statistics.findings import Estimate
from cosim.statistics.intervals import error_rate
from cosim.statistics.means import mean_estimate

_FORESEEN = 3  # scenarios of each batch that are also committed one by one, each by its own search


@dataclass(frozen=True, slots=True)
class Bounds:
    """Expected costs of the first day-ahead window, as offered and with penalties."""

    case: str
    batches: int
    scenarios: int  # in each
    confidence: float
    in_sample: float  # of the commitment, on the scenarios that it was chosen for
    lower: Estimate  # no commitment costs less
    upper: Estimate  # what this one costs
    gap: Estimate  # upper less lower, batch by batch
    gap_found: Estimate  # the part of it that a commitment found for the batch does close
    vss: Estimate  # how much more the commitment for the mean wind costs
    evpi: Estimate  # how much less it costs to commit once the wind is known
    widest_solver_gap: float


class _Batch(NamedTuple):
    lower: float
    upper: float
    found: float
    vss: float
    evpi: float
    solver_gap: float


def bounds(case: Case, batches: int, spread: Spread) -> Bounds:
    """The case must have been made ready."""
    rules = case.scenario.market
    gate = Gate(case, Window("day_ahead", 0, 24 + rules.lookahead_hours))
    own = gate.problem.rules
    if own.commitment == "deterministic":
        own = own.model_copy(update={"commitment": "stochastic"})
    # Both bounds are of the mean cost, so the gap of a cautious commitment includes its premium.
    on_average = own.model_copy(update={"commitment": "stochastic", "cvar_weight": 0.0})
    neutral = replace(gate.problem, rules=on_average)
    mean_wind = (neutral.scenarios or neutral.as_offered).mean()
    problems = [replace(neutral, rules=own), replace(neutral, scenarios=mean_wind)]
    chosen, on_the_mean = spread(gate.market.commit, problems)
    on, in_sample = chosen.on, chosen.report.objective
    if rules.clearing == "sequential":  # whose awards may need more units
        on = gate.market.on_offers(problems[0], chosen).on
    if (on != chosen.on).any():
        final = replace(problems[0], commitment=on)
        in_sample = clear(
            final, gate.market.solver, gate.market.solver.dispatch_gap
        ).report.objective

    work = partial(_batch, gate, neutral, on, on_the_mean.on, case.scenario.forecast.scenarios)
    lower, upper, found, vss, evpi, solver_gap = np.array(spread(work, range(batches))).T
    confidence = case.scenario.statistics.confidence
    estimate = partial(mean_estimate, alpha=error_rate(confidence))
    return Bounds(
        case=case.name,
        batches=batches,
        scenarios=case.scenario.forecast.scenarios,
        confidence=confidence,
        in_sample=in_sample,
        lower=estimate(lower),
        upper=estimate(upper),
        gap=estimate(upper - lower),
        gap_found=estimate(upper - found),
        vss=estimate(vss),
        evpi=estimate(evpi),
        widest_solver_gap=float(max(*solver_gap, chosen.report.gap, on_the_mean.report.gap)),
    )


def _batch(
    gate: Gate, problem: Problem, chosen: BoolArray, on_the_mean: BoolArray, size: int, number: int
) -> _Batch:
    solver, fresh = gate.market.solver, gate.on_fresh(problem, f"bounds {number}", size)
    assert fresh.scenarios is not None

    def costs(on: BoolArray) -> FloatArray:
        return np.array(
            [outcome.report.objective for outcome in each_dispatched(fresh, on, solver)]
        )

    best, own = clear(fresh, solver, solver.gap).report, costs(chosen)
    known = (fresh.scenarios.only(s) for s in range(min(_FORESEEN, len(own))))
    foreseen = [clear(replace(fresh, scenarios=one), solver, solver.gap).report for one in known]
    # The chosen commitment is open to one who knows the wind, too.
    saved = np.maximum(own[: len(foreseen)] - [report.objective for report in foreseen], 0)
    widest = max(report.gap for report in (best, *foreseen))
    found, vss = min(best.objective, own.mean()), (costs(on_the_mean) - own).mean()
    return _Batch(best.bound, own.mean(), found, vss, saved.mean(), widest)
