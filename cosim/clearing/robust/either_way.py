"""A bound on the worst case: two dispatches of each hour, either of which may follow either.

Whichever hours are low, one dispatch can then be picked for each, and the dearest picks are plain.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from cosim.arrays import FloatArray
from cosim.clearing.builder import Copies
from cosim.clearing.formulation import Formulation
from cosim.clearing.outcome import Outcome
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program
from cosim.clearing.robust.terms import of_weight
from cosim.clearing.solve import solve
from cosim.settings import SolverSettings

_NOISE_MW = 1e-6


def either_way(
    problem: Problem,
    usual_mw: FloatArray,
    low_mw: FloatArray,
    low_hours: int,
    solver: SolverSettings,
    gap: float,
) -> tuple[Outcome, FloatArray]:
    """No `low_hours` of low wind cost more than its objective. With what each hour adds to that."""
    rules = problem.rules.model_copy(update={"cvar_weight": 0.0, "pricing": "fixed"})
    scenarios = of_weight(problem, np.stack([usual_mw, low_mw]), np.ones(2))
    extra: list[sparse.csr_array] = []
    found: list[FloatArray] = []

    def amend(model: Formulation, program: Program) -> None:
        _cross(program, model.copies)
        extra.append(_dearest_hours(program, model.copies, low_hours))

    both = replace(problem, rules=rules, scenarios=scenarios)
    outcome = solve(both, solver, gap, amend=amend, read=found.append)
    return _with_overloads(outcome, extra[0] @ found[0][: extra[0].shape[1]], low_hours)


def _with_overloads(outcome: Outcome, extra: FloatArray, count: int) -> tuple[Outcome, FloatArray]:
    """Line limits join the program late, so it paid for the overloads of both dispatches."""
    rules, outages = outcome.problem.rules, outcome.problem.network.contingencies
    before, after = (np.where(mw > _NOISE_MW, mw, 0).sum(axis=1) for mw in outcome.overloads_mw())
    usual, low = rules.overload_price * before + (outages.price if outages else 0.0) * after

    def dearest(extra: FloatArray) -> float:
        return float(np.sort(extra.clip(min=0))[::-1][:count].sum())

    whole = extra + (low - usual)
    objective = outcome.report.objective - (low.sum() + dearest(extra) - dearest(whole))
    return replace(outcome, report=replace(outcome.report, objective=objective)), whole


def _cross(program: Program, copies: Copies) -> None:
    """Repeat each row that joins two hours, with the earlier one taken from the other dispatch."""
    hour, twin = np.full(len(program.cost), -1), np.arange(len(program.cost))
    hour[copies.columns], twin[copies.columns] = copies.hour, copies.columns[::-1]
    rows = copies.linking_rows.ravel()
    entries = program.matrix[rows].tocoo()
    latest = np.full(len(rows), -1)
    np.maximum.at(latest, entries.row, hour[entries.col])
    columns = np.where(hour[entries.col] < latest[entries.row], twin[entries.col], entries.col)
    crossed = sparse.csr_array((entries.data, (entries.row, columns)), entries.shape)
    program.add_rows(crossed, program.row_low[rows], program.row_high[rows])


def _dearest_hours(program: Program, copies: Copies, count: int) -> sparse.csr_array:
    """Pay for the usual dispatch, and for the `count` largest extras of the low one, by duality."""
    hours, signed = (
        copies.hour.max(initial=0) + 1,
        np.array([[-1.0], [1.0]]) * program.cost[copies.columns],
    )
    program.cost[copies.columns[1]] = 0.0
    threshold, excess = program.add_columns([count]), program.add_columns(np.ones(hours))
    shape, hour = (hours, len(program.cost)), np.arange(hours)
    extra = sparse.csr_array(
        (signed.ravel(), (np.tile(copies.hour, 2), copies.columns.ravel())), shape
    )
    extra.eliminate_zeros()
    places = (np.tile(hour, 2), np.append(threshold.repeat(hours), excess))
    program.add_rows(extra - sparse.csr_array((np.ones(2 * hours), places), shape), -np.inf, 0.0)
    return extra
