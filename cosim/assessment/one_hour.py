"""Two-stage dispatch of one hour by itself: the cost that it predicts, and what follows."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cosim.arrays import FloatArray
from cosim.assessment.gate import Gate
from cosim.clearing.problem import Problem
from cosim.clearing.solve import solve
from cosim.clearing.two_stage import Stages
from cosim.experiment.study import Case
from cosim.forecast.spread import Spread
from cosim.market.messages import Window
from cosim.settings import SolverSettings
from cosim.statistics.findings import Estimate
from cosim.statistics.intervals import error_rate
from cosim.statistics.means import mean_estimate
from cosim.system import UnitState

_AT_ONCE = 16  # fresh scenarios in one program


@dataclass(frozen=True, slots=True)
class Batch:
    """$/h, as offered and with penalties."""

    predicted: float
    realised: float
    iso_balance: float  # expected
    lowest_iso_balance: float  # in any scenario
    seconds: float
    clearing: dict[str, object] | None  # quantities and prices, of the first batch alone


@dataclass(frozen=True, slots=True)
class OneHour:
    case: str
    hour: int
    batches: int
    fresh: int
    confidence: float
    predicted: Estimate
    realised: Estimate
    surprise: Estimate  # realised less predicted
    iso_balance: Estimate
    lowest_iso_balance: float
    first_batch: dict[str, object] | None


def one_hour(case: Case, hour: int, batches: int, fresh: int, spread: Spread) -> OneHour:
    """The case must have been made ready."""
    done = batches_of(case, hour, batches, fresh, spread)
    predicted, realised, balance = np.array(
        [(x.predicted, x.realised, x.iso_balance) for x in done]
    ).T
    confidence = case.scenario.statistics.confidence
    estimate = partial(mean_estimate, alpha=error_rate(confidence))
    return OneHour(
        case=case.name,
        hour=hour,
        batches=batches,
        fresh=fresh,
        confidence=confidence,
        predicted=estimate(predicted),
        realised=estimate(realised),
        surprise=estimate(realised - predicted),
        iso_balance=estimate(balance),
        lowest_iso_balance=min(batch.lowest_iso_balance for batch in done),
        first_batch=done[0].clearing,
    )


def batches_of(case: Case, hour: int, batches: int, fresh: int, spread: Spread) -> list[Batch]:
    """Batches of one number face the same fresh scenarios, in all cases with the same forecast."""
    return spread(partial(_batch, case, hour, fresh), range(batches))


def _batch(case: Case, hour: int, fresh: int, number: int) -> Batch:
    gate = Gate(case, Window("day_ahead", hour, 1), f"clear {number}")
    # The hour has no past: any unit may run, at any output, with no start to pay for.
    free = (
        replace(offer, state=UnitState(on=True), starts=(), stop_cost=0.0)
        if offer.available_from <= hour
        else replace(offer, state=UnitState(on=False))
        for offer in gate.problem.thermal
    )
    rules = gate.problem.rules.model_copy(update={"pricing": "fixed"})
    problem = replace(gate.problem, thermal=tuple(free), rules=rules, within_ramps=True)
    on = gate.market.commit(problem).on
    stages = gate.market.two_stage(problem, on)
    sold = replace(problem, commitment=on, sold_mw=stages.forward.power_mw()[0])
    realised = realised_cost(gate.on_fresh(sold, f"realise {number}", fresh), gate.market.solver)
    balance, report = stages.iso_balance()[:, 0], stages.forward.report
    return Batch(
        report.objective,
        realised,
        float(stages.spot.problem.weight.ravel() @ balance),
        float(balance.min()),
        report.seconds,
        None if number else _clearing(stages),
    )


def realised_cost(problem: Problem, solver: SolverSettings) -> float:
    """The mean over scenarios that share only what is already fixed."""
    scenarios, total = problem.scenarios or problem.as_offered, 0.0
    problem = replace(problem, rules=problem.rules.model_copy(update={"cvar_weight": 0.0}))
    for first in range(0, len(scenarios.weight), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        outcome = solve(
            replace(problem, scenarios=scenarios.only(some)), solver, solver.dispatch_gap
        )
        total += outcome.report.objective * scenarios.weight[some].sum()
    return float(total)


def _clearing(stages: Stages) -> dict[str, object]:
    problem = stages.spot.problem
    units, buses = [offer.unit for offer in problem.offers], problem.network.bus_index

    def named(names: list[str] | dict[str, int], values: FloatArray) -> dict[str, object]:
        return dict(zip(names, values[..., 0].T.tolist(), strict=True))

    return {
        "weights": problem.weight.ravel().tolist(),
        "forward_mw": named(units, stages.forward.power_mw()[0]),
        "spot_mw": named(units, stages.spot.power_mw()),
        "forward_price": named(buses, stages.forward.price[0]),
        "spot_price": named(buses, stages.spot.price),
    }
