"""From a problem to its outcome, by the method that suits it."""

from collections.abc import Callable

from cosim.clearing import robust, swarm
from cosim.clearing.outcome import Outcome
from cosim.clearing.priority_list import market as priority_list
from cosim.clearing.problem import Problem
from cosim.clearing.solve import solve
from cosim.clearing.stochastic import commit, dispatched
from cosim.settings import SolverSettings

Clear = Callable[[Problem, SolverSettings, float], Outcome]


def clear(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    """The outcome depends on the arguments alone. Raises SolveError if there is none.

    Scenarios that share their first hour come back as their mean, as only that hour is kept.
    """
    if problem.method == "robust":
        return robust.commit(problem, solver, gap)
    if problem.method == "priority_list":
        return priority_list.commit(problem, solver, gap)
    if problem.method == "swarm":
        return swarm.commit(problem, solver, gap)
    scenarios = problem.scenarios
    if scenarios is None or len(scenarios.weight) == 1 or problem.forward:
        return solve(problem, solver, gap)
    if scenarios.first_hour_known:
        return solve(problem, solver, gap).expected()
    if problem.commitment is not None:
        return dispatched(problem, problem.commitment, solver)
    return commit(problem, solver, gap)
