"""What scenarios share beside the commitment: a known first hour, and a measure of risk."""

import numpy as np
from scipy import sparse

from cosim.clearing.builder import Copies
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program


def join_scenarios(program: Program, copies: Copies, problem: Problem) -> None:
    scenarios = problem.scenarios
    if scenarios is None or len(scenarios.weight) == 1:
        return
    if scenarios.first_hour_known:
        _share_the_first_hour(program, copies)
    elif scenarios.loose:
        _link_hours_on_average(program, copies, problem)
    elif problem.rules.cvar_weight and not problem.forward:
        _weigh_the_tail(program, copies, problem)


def _share_the_first_hour(program: Program, copies: Copies) -> None:
    at = copies.columns[:, copies.hour == 0]
    at = at[:, (program.low[at] < program.high[at]).any(axis=0), None]
    program.add_sums([(1.0, at[1:]), (-1.0, at[:1])], 0.0, 0.0)
    program.integer[at[1:]] = False  # they follow the first


def _link_hours_on_average(program: Program, copies: Copies, problem: Problem) -> None:
    rows, weight = copies.linking_rows, problem.weight.ravel()
    entries = (weight.repeat(rows.shape[1]), (np.indices(rows.shape)[1].ravel(), rows.ravel()))
    mean = sparse.csr_array(entries, (rows.shape[1], len(program.row_low)))
    sides = mean @ program.row_low, mean @ program.row_high
    program.row_low[rows], program.row_high[rows] = -np.inf, np.inf
    program.add_rows(mean @ program.matrix, *sides)


def _weigh_the_tail(program: Program, copies: Copies, problem: Problem) -> None:
    """CVaR, after Rockafellar and Uryasev (2000)."""
    rules, weight = problem.rules, problem.weight.ravel()
    program.overload_totals = program.add_columns(weight * rules.overload_price)
    own = np.column_stack([copies.columns, program.overload_totals])
    own_cost = program.cost[own] / weight[:, None]
    program.cost[own] *= 1 - rules.cvar_weight
    threshold = program.add_columns([[rules.cvar_weight]], low=-np.inf)
    excess = program.add_columns(rules.cvar_weight / (1 - rules.cvar_level) * weight[:, None])
    program.add_sums([(own_cost, own), (-1.0, threshold), (-1.0, excess)], -np.inf, 0.0)
