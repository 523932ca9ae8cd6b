"""From a problem to its outcome, as one program."""

from collections.abc import Callable
from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.builder import by_item
from cosim.clearing.formulation import Formulation, formulation_for
from cosim.clearing.highs import HighsSession
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.pilot import pilot_of, sold_forward
from cosim.clearing.posed import Amend, Posed
from cosim.clearing.problem import Problem
from cosim.clearing.program import Solution
from cosim.clearing.relaxation import Relaxation, is_sifted
from cosim.clearing.search import search
from cosim.clearing.workspace import Workspace
from cosim.errors import SolveError
from cosim.settings import SolverSettings


def solve(
    problem: Problem,
    solver: SolverSettings,
    gap: float,
    start: BoolArray | None = None,
    bound: float = -inf,
    *,
    amend: Amend | None = None,
    read: Callable[[FloatArray], object] | None = None,
) -> Outcome:
    """`start` and `bound` are as for `search`. Raises SolveError if there is no outcome.

    A method may `amend` the program with rows and columns of its own, and `read` their values.
    """
    formulation_for(problem.shape)  # compiled once for many solves, so no part of this one's time
    began, posed = perf_counter(), Posed.of(problem, solver, amend)
    model, program, lines, guess = posed.model, posed.program, posed.lines, None
    if is_sifted(posed) and (pilot := pilot_of(problem)) is not None:
        guess = sold_forward(solve(pilot, solver, gap), model)
    try:
        relaxed = None
        if problem.commitment is not None:
            if problem.rules.pricing == "relaxed":
                relaxed = Relaxation(posed).plain
            model.status.fix(program, problem.commitment)
        work = Workspace(posed, gap, guess)
        best = search(work, start, bound, calm=len(problem.weight) == 1)
    except SolveError as error:
        lines.admit()
        error.write_model = HighsSession(program, {}).write
        raise
    if read is not None:
        read(best.values)
    report = SolveReport(best.status, best.objective, best.bound, perf_counter() - began)
    pricing = (relaxed or work.relaxation.plain) if problem.rules.pricing == "relaxed" else best
    return outcome_of(problem, model, program.cost, lines, best, pricing, report)


def relaxed_cost(problem: Problem, solver: SolverSettings) -> float:
    """The least cost if units may be partly on, which no commitment can beat."""
    return Relaxation(Posed.of(problem, solver)).plain.objective


def outcome_of(
    problem: Problem,
    model: Formulation,
    cost: FloatArray,
    lines: LineLimits,
    solution: Solution,
    pricing: Solution,
    report: SolveReport,
) -> Outcome:
    values = np.where(np.abs(solution.values) < 1e-9, 0.0, solution.values)
    on = values[model.status.on.at] > 0.5
    min_mw = by_item([offer.limits.min_mw for offer in problem.thermal])
    shape = (len(problem.weight), len(problem.offers), len(problem.reserves), problem.hours)
    reserve_mw = np.zeros(shape)
    for i, (unit, p) in enumerate(model.reserves.offers):
        reserve_mw[:, unit, p] = values[model.reserves.award.at[:, i]]
    reserve_price = pricing.duals[model.reserves.requirement] / problem.weight
    if problem.whole_hours < problem.hours:  # of a shared hour, only the duals' sum has a meaning
        reserve_price[..., 0] = problem.weight.ravel() @ reserve_price[..., 0]
    priced = np.reshape([mw > 0 for _, mw in problem.reserves], (-1, problem.hours))
    # No reserve is offered below 0, so only the tie-break for held reserve can take a price there.
    if any(offer.held and offer.reserves for offer in problem.variable):
        reserve_price = np.maximum(reserve_price, 0.0)
    called = model.variable.called.at
    called_mw = model.variable.by_unit(values[called])
    forgone_mw = np.zeros((len(problem.weight), *problem.load_mw.shape))
    for step, columns in zip(
        problem.responsive, model.balance.forgone.at.swapaxes(0, 1), strict=True
    ):
        forgone_mw[:, step.bus] += values[columns]
    branch_mw = model.balance.flows(values, problem.load_mw)
    return Outcome(
        problem=problem,
        report=report,
        on=on,
        thermal_mw=np.where(on, min_mw + values[model.output.above.at], 0.0),
        variable_mw=values[model.variable.power.at] + called_mw,
        called_mw=called_mw,
        called_cost=model.variable.by_unit(values[called] * cost[called] / problem.weight),
        storage_mw=values[model.storage.discharge.at] - values[model.storage.charge.at],
        level_mwh=values[model.storage.level.at],
        reserve_mw=reserve_mw,
        shortfall_mw=model.reserves.missing_mw(values),
        reserve_price=np.where(priced, reserve_price, 0.0) + 0.0,  # + 0.0 turns -0.0 to 0.0
        shed_mw=values[model.balance.shed.at],
        forgone_mw=forgone_mw,
        surplus_mw=values[model.balance.surplus.at],
        price=lines.bus_prices(pricing),
        flow_mw=np.concatenate([branch_mw, values[model.balance.link.at]], axis=1),
        shadow_price=lines.shadow_prices(pricing),
    )
