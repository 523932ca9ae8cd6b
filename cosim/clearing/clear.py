"""From a problem to its outcome."""

from time import perf_counter

import numpy as np

from cosim.clearing.builder import by_item
from cosim.clearing.formulation import Formulation, formulation_for
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.problem import Problem
from cosim.clearing.program import Solution
from cosim.clearing.search import Search
from cosim.settings import SolverSettings


def clear(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    """The outcome depends on the arguments alone. Raises SolveError if there is none."""
    model = formulation_for(problem.shape)
    began = perf_counter()
    program = model.program(problem)
    lines = LineLimits(model.balance, problem, program)
    best = Search(model, program, lines, solver, gap).run()
    report = SolveReport(best.status, best.objective, best.bound, perf_counter() - began)
    return _outcome(problem, model, lines, best, report)


def _outcome(
    problem: Problem, model: Formulation, lines: LineLimits, solution: Solution, report: SolveReport
) -> Outcome:
    values = np.where(np.abs(solution.values) < 1e-9, 0.0, solution.values)
    on = values[model.status.on.at] > 0.5
    min_mw = by_item([offer.limits.min_mw for offer in problem.thermal])
    reserve_mw = np.zeros((len(problem.weight), len(on), len(problem.reserves), problem.hours))
    for i, (g, p) in enumerate(model.reserves.offers):
        reserve_mw[:, g, p] = values[model.reserves.award.at[:, i]]
    required = np.reshape([mw > 0 for _, mw in problem.reserves], (-1, problem.hours))
    reserve_price = solution.duals[model.reserves.requirement] / problem.weight
    branch_mw = model.balance.flows(values, problem.load_mw)
    return Outcome(
        problem=problem,
        report=report,
        on=on,
        thermal_mw=np.where(on, min_mw + values[model.output.above.at], 0.0),
        variable_mw=values[model.variable.power.at],
        storage_mw=values[model.storage.discharge.at] - values[model.storage.charge.at],
        level_mwh=values[model.storage.level.at],
        reserve_mw=reserve_mw,
        shortfall_mw=values[model.reserves.shortfall.at],
        reserve_price=np.where(required, reserve_price, 0.0) + 0.0,  # + 0.0 turns -0.0 to 0.0
        shed_mw=values[model.balance.shed.at],
        surplus_mw=values[model.balance.surplus.at],
        price=lines.bus_prices(solution),
        flow_mw=np.concatenate([branch_mw, values[model.balance.link.at]], axis=1),
        shadow_price=np.abs(lines.shadow_prices(solution)),
    )
