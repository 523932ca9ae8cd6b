"""The model as printed, in which the minimiser picks the hours at each limit."""

from dataclasses import replace
from functools import partial

import numpy as np

from cosim.arrays import ratio
from cosim.clearing.formulation import Formulation
from cosim.clearing.outcome import Outcome
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program, Term
from cosim.clearing.robust.terms import hours_today, intervals_of, on_the_dearest
from cosim.clearing.solve import solve
from cosim.settings import SolverSettings


def commit(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    widest = on_the_dearest(problem, intervals_of(problem).upper_mw)
    budgets = partial(_budgets, widest)
    found = solve(widest, solver, gap, amend=budgets)
    if not problem.storage or len(widest.weight) == 1:
        return found
    # Only the dearest dispatch had a price, so the others may waste up to the difference. A
    # recommitment plans its stores by them.
    rules = widest.rules.model_copy(update={"cvar_weight": 0.0, "pricing": "fixed"})
    unlimited = solver.model_copy(update={"time_limit": None, "node_limit": None})
    each = solve(replace(widest, rules=rules, commitment=found.on), unlimited, gap, amend=budgets)
    return replace(each, report=found.report.followed_by(each.report))


def _budgets(problem: Problem, model: Formulation, program: Program) -> None:
    intervals, rules, hours = intervals_of(problem), problem.rules.robust, hours_today(problem)
    high, low = program.add_columns(np.zeros((2, len(intervals.lower_mw), 1, hours, 1)), high=1)
    program.integer[high] = program.integer[low] = True
    program.add_sums([(1.0, high), (1.0, low)], -np.inf, 1.0)
    program.add_sums([(1.0, high[..., 0])], -np.inf, rules.high_hours)
    program.add_sums([(1.0, low[..., 0])], min(rules.low_hours, hours), np.inf)

    at = model.variable.power.at[..., :hours]
    middle_mw = intervals.middle_mw[:, :hours]
    rise_mw = (intervals.upper_mw[..., :hours] - middle_mw)[..., None]
    fall_mw = (middle_mw - intervals.lower_mw[..., :hours])[..., None]
    program.add_sums([(1.0, at[..., None]), (-rise_mw, high), (fall_mw, low)], -np.inf, middle_mw)
    must_take = ratio(program.low[at], program.high[at])
    if must_take.any():
        share, program.low[at] = must_take[..., None], 0.0
        terms: list[Term] = [(1.0, at[..., None]), (-share * rise_mw, high), (share * fall_mw, low)]
        program.add_sums(terms, must_take * middle_mw, np.inf)
