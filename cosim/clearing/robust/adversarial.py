"""Nature picks the low hours. Column-and-constraint generation, after Zeng and Zhao (2013)."""

from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.problem import Problem
from cosim.clearing.program import Status, relative_gap
from cosim.clearing.robust.either_way import either_way
from cosim.clearing.robust.terms import intervals_of, on_the_dearest
from cosim.clearing.robust.worst_case import WorstCase, worst_case
from cosim.clearing.solve import solve
from cosim.clearing.stochastic import outlasts_node_limit, with_time_left
from cosim.errors import NodeLimitError, TimeLimitError
from cosim.settings import SolverSettings

_ROUNDING = 1e-9
_FOR_NATURE = 0.2  # of the gap


def commit(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    """The objective is at least the commitment's worst case. The dispatch is the worst found."""
    began, intervals = perf_counter(), intervals_of(problem)
    # A commitment that can bear the lowest limits in any hour is a good one to beat.
    lowest_mw, budget = intervals.lower_mw.min(axis=0), problem.rules.robust.low_hours
    on = either_way(problem, intervals.middle_mw, lowest_mw, budget, solver, gap)[0].on

    def reply_to(on: BoolArray, enough: float = inf) -> WorstCase:
        return worst_case(problem, on, with_time_left(solver, began), _FOR_NATURE * gap, enough)

    best = reply_to(on)
    winds_mw, bound, aim = [best.available_mw], -inf, gap
    status: Status = "optimal"

    while relative_gap(best.bound, bound) > gap + _ROUNDING:
        if bound > -inf and perf_counter() - began >= (solver.time_limit or inf):
            break
        if status != "optimal" or (
            bound > -inf and outlasts_node_limit(problem, len(winds_mw), solver)
        ):
            status = "node_limit" if status == "optimal" else status
            break
        master = on_the_dearest(problem, np.array(winds_mw))
        try:
            found = solve(master, with_time_left(solver, began), aim, best.outcome.on, bound)
        except (TimeLimitError, NodeLimitError) as error:
            status = "time_limit" if isinstance(error, TimeLimitError) else "node_limit"
            break
        bound, status = max(bound, found.report.bound), found.report.status
        reply = reply_to(found.on, enough=best.bound)
        best = min(best, reply, key=lambda case: case.bound)
        if not any(np.array_equal(reply.available_mw, mw) for mw in winds_mw):
            winds_mw.append(reply.available_mw)
        elif aim > (1 - 2 * _FOR_NATURE) * gap:
            aim = (1 - 2 * _FOR_NATURE) * gap
        elif relative_gap(best.bound, bound) > gap + _ROUNDING and status == "optimal":
            status = "node_limit" if solver.node_limit else "heuristic"  # nothing is left to add
    else:
        status = "time_limit" if status == "time_limit" else "optimal"
    if (seconds := perf_counter() - began) >= (solver.time_limit or inf):
        status = "time_limit"  # it may have cut short the first commitment, or a reply
    report = SolveReport(status, best.bound, min(bound, best.bound), seconds)
    return replace(best.outcome, report=report)
