"""One commitment for many scenarios. docs/stochastic.md gives the method.

Scenarios are pooled into a few groups. The pooled problem is smaller and never dearer, so it gives
both a bound and a commitment, which each scenario then dispatches by itself to give its true cost.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.problem import Problem, WindScenarios
from cosim.clearing.program import Status, relative_gap
from cosim.clearing.solve import solve
from cosim.errors import InfeasibleError, NodeLimitError, TimeLimitError
from cosim.settings import SolverSettings

_GROUPS = (2, 4, 8)
_SHARE_OF_GAP = 0.5  # for the pooled search. The rest is for what pooling hides.


def commit(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    began = perf_counter()
    best: Outcome | None = None
    bound = -inf
    status: Status = "optimal"
    for scenarios in _ever_finer(problem):
        own = solver
        if solver.time_limit is not None:
            seconds = max(began + solver.time_limit - perf_counter(), 1e-3)
            own = solver.model_copy(update={"time_limit": seconds})
        whole, start = scenarios is problem.scenarios, best.on if best else None
        try:
            pooled = solve(
                replace(problem, scenarios=scenarios),
                own,
                gap if whole else gap * _SHARE_OF_GAP,
                start,
                bound,
            )
        except (TimeLimitError, NodeLimitError) as error:
            if best is None:
                raise
            status = "time_limit" if isinstance(error, TimeLimitError) else "node_limit"
            break
        bound, status = max(bound, pooled.report.bound), pooled.report.status
        if best is None or (pooled.on != best.on).any():
            try:
                found = dispatched(problem, pooled.on, solver)
            except InfeasibleError:  # only where slacks are forbidden
                continue
            if best is None or found.report.objective < best.report.objective:
                best = found
        if status == "node_limit" and relative_gap(best.report.objective, bound) <= gap:
            status = "optimal"
        if status != "optimal" or relative_gap(best.report.objective, bound) <= gap:
            break
    assert best is not None, "the last search holds every scenario"
    objective = best.report.objective
    report = SolveReport(status, objective, min(bound, objective), perf_counter() - began)
    return replace(best, report=report)


def dispatched(problem: Problem, on: BoolArray, solver: SolverSettings) -> Outcome:
    """Each scenario's best dispatch of a commitment. The report holds their mean, with any CVaR."""
    outcomes = each_dispatched(problem, on, solver)
    costs, rules = np.array([outcome.report.objective for outcome in outcomes]), problem.rules
    weight = problem.weight.ravel()
    objective = (1 - rules.cvar_weight) * float(weight @ costs)
    objective += rules.cvar_weight * cvar(costs, weight, rules.cvar_level)
    seconds = sum(outcome.report.seconds for outcome in outcomes)
    joined = outcomes[0].mapped(lambda name: np.concatenate([getattr(x, name) for x in outcomes]))
    return replace(joined, problem=problem, report=SolveReport("optimal", objective, -inf, seconds))


def each_dispatched(problem: Problem, on: BoolArray, solver: SolverSettings) -> list[Outcome]:
    scenarios = problem.scenarios
    assert scenarios is not None
    fixed = replace(
        problem, commitment=on, rules=problem.rules.model_copy(update={"pricing": "fixed"})
    )
    unlimited = solver.model_copy(update={"time_limit": None, "node_limit": None})
    return [
        solve(replace(fixed, scenarios=scenarios.only(s)), unlimited, 0.0)
        for s in range(len(scenarios.weight))
    ]


def cvar(costs: FloatArray, weight: FloatArray, level: float) -> float:
    """The mean of the dearest `1 - level` of the probability."""
    order = np.argsort(costs)
    in_tail = np.diff(np.maximum(np.cumsum(weight[order]), level), prepend=level)
    return float(in_tail @ costs[order] / in_tail.sum())


def _ever_finer(problem: Problem) -> Iterator[WindScenarios]:
    scenarios = problem.scenarios
    assert scenarios is not None
    for groups in _GROUPS:
        if 2 * groups <= len(scenarios.weight):
            # A CVaR is of whole days, so it keeps each scenario's hours together.
            yield pooled(scenarios, groups, by_hour=not problem.rules.cvar_weight)
    yield scenarios


def pooled(scenarios: WindScenarios, groups: int, by_hour: bool) -> WindScenarios:
    """Groups by total wind. They are finest where it is low, as that decides what must run."""
    weight, total_mw = scenarios.weight, scenarios.available_mw.sum(axis=1)
    if not by_hour:
        total_mw = np.broadcast_to(total_mw.sum(axis=1, keepdims=True), total_mw.shape)
    order = np.argsort(total_mw, axis=0, kind="stable")
    top = np.empty(order.shape)  # of each scenario's stretch of probability, calmest first
    np.put_along_axis(top, order, np.cumsum(weight[order], axis=0), axis=0)

    count = len(weight)
    inner = 1 + np.round((count - 1) * np.linspace(0, 1, groups) ** 1.7)
    edges = np.unique([0, *inner])[:, None, None] / count
    shares = np.minimum(top, edges[1:]) - np.maximum(top - weight[:, None], edges[:-1])
    return replace(scenarios.mixed(shares.clip(min=0)), loose=by_hour)
