"""Commitment by branch and bound with a particle swarm. docs/chance.md gives the steps."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.problem import Problem
from cosim.clearing.program import Solution
from cosim.clearing.solve import outcome_of, solve
from cosim.clearing.swarm.tree import Effort, Tree
from cosim.settings import SolverSettings

EFFORT = Effort(nodes=4, particles=24, generations=300)


def commit(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    """The swarm's schedule and cost, with the bound of the exact program solved to `gap`.

    A swarm has no duals, so prices are NaN. Raises SolveError if there is no schedule.
    """
    if problem.scenarios is not None or problem.commitment is not None:
        raise ValueError("the swarm commits on the offers alone")
    began = perf_counter()
    bound = solve(replace(problem, method="exact"), solver, gap).report.bound
    tree = Tree(problem, solver, EFFORT)
    values, program = tree.search(), tree.program
    cost = float(program.cost @ values)
    found = Solution(values, cost, min(bound, cost), np.full(len(program.row_low), np.nan))
    report = SolveReport("heuristic", cost, found.bound, perf_counter() - began)
    return outcome_of(problem, tree.model, program.cost, tree.lines, found, found, report)
