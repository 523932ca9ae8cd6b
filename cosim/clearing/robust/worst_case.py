"""Nature's best reply to a commitment, by branch and bound on which hours are low."""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count
from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.outcome import Outcome
from cosim.clearing.problem import Problem
from cosim.clearing.program import relative_gap
from cosim.clearing.robust.either_way import either_way
from cosim.clearing.robust.terms import intervals_of, on_the_dearest
from cosim.clearing.stochastic import each_dispatched
from cosim.settings import SolverSettings

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class WorstCase:
    outcome: Outcome  # the dearest dispatch found
    available_mw: FloatArray  # (unit, hour) in it
    bound: float  # no wind in the set costs more


@dataclass(frozen=True, slots=True, order=True)
class _Node:
    minus_bound: float
    number: int
    scenario: int = field(compare=False)
    low: BoolArray = field(compare=False)  # (hour,): settled as low
    open: BoolArray = field(compare=False)  # not yet settled
    next_hour: int = field(compare=False)


def worst_case(
    problem: Problem, on: BoolArray, solver: SolverSettings, gap: float, enough: float = inf
) -> WorstCase:
    """Within `gap` of its bound, unless it costs over `enough` or a limit of `solver` is met."""
    deadline = perf_counter() + (solver.time_limit or inf)
    intervals, budget = intervals_of(problem), problem.rules.robust.low_hours
    fixed, numbers = replace(problem, commitment=on), count()
    plain = solver.model_copy(update={"time_limit": None, "node_limit": None})
    tried: dict[bytes, tuple[Outcome, FloatArray]] = {}
    nodes: list[_Node] = []

    def visit(scenario: int, low: BoolArray, open_: BoolArray) -> None:
        def wind_mw(hours: BoolArray) -> FloatArray:
            return np.where(hours, intervals.lower_mw[scenario], intervals.middle_mw)

        left, likely = budget - int(low.sum()), low.copy()
        if left and open_.any():
            terms = (wind_mw(low), wind_mw(low | open_), left, plain, gap / 10)
            outcome, extra = either_way(fixed, *terms)
            dearest = np.flatnonzero(open_)[np.argsort(-extra[open_], kind="stable")]
            likely[dearest[:left]] = True
            node = (scenario, low, open_, int(dearest[0]))
            heapq.heappush(nodes, _Node(-outcome.report.objective, next(numbers), *node))
        if (key := (available_mw := wind_mw(likely)).tobytes()) not in tried:
            (outcome,) = each_dispatched(on_the_dearest(problem, available_mw[None]), on, solver)
            tried[key] = outcome, available_mw

    for scenario, lower_mw in enumerate(intervals.lower_mw):
        visit(scenario, np.zeros(problem.hours, bool), (lower_mw < intervals.middle_mw).any(axis=0))
    for branched in count():
        outcome, available_mw = max(tried.values(), key=lambda pair: pair[0].report.objective)
        cost = outcome.report.objective
        bound = max(cost, -nodes[0].minus_bound if nodes else cost)
        if relative_gap(bound, cost) <= gap + _ROUNDING or cost > enough:
            break
        if branched == solver.node_limit or perf_counter() >= deadline:
            break
        node = heapq.heappop(nodes)
        hour = np.arange(problem.hours) == node.next_hour
        for low in (node.low | hour, node.low):
            visit(node.scenario, low, node.open & ~hour)
    return WorstCase(outcome, available_mw, bound)
