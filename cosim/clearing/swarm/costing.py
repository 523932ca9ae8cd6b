"""What a schedule costs, and whether it holds."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.formulation import Formulation
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program
from cosim.clearing.solvers import open_session
from cosim.errors import SolveError
from cosim.settings import SolverSettings

_MOST_BREACH = 5e-6


def costed(
    model: Formulation,
    problem: Problem,
    program: Program,
    solver: SolverSettings,
    values: FloatArray,
) -> FloatArray:
    """The same schedule, with the columns that only count its cost at their least.

    A swarm may leave slack in them, as in the bends of a reserve offer. Raises SolveError if the
    schedule breaks a row.
    """
    rows, whole = program.matrix @ values, values[program.integer]
    beyond = (
        *(program.row_low - rows, rows - program.row_high),
        *(program.low - values, values - program.high, abs(whole - whole.round())),
    )
    if not (worst := np.concatenate(beyond).max()) <= _MOST_BREACH:
        raise SolveError(f"the swarm's schedule breaks a constraint by {worst:g}")

    own = program.copy()
    own.row_low, own.row_high = np.minimum(own.row_low, rows), np.maximum(own.row_high, rows)
    own.low, own.high = np.minimum(own.low, values), np.maximum(own.high, values)
    forgone = model.balance.forgone.at[0]
    for bus in sorted({step.bus for step in problem.responsive}):  # its cheapest steps go first
        at = forgone[[step.bus == bus for step in problem.responsive]].T
        own.add_sums([(1.0, at)], values[at].sum(axis=1), values[at].sum(axis=1))
    injections = np.setdiff1d(model.balance.at, forgone)
    for at in (injections, model.reserves.award.at, np.flatnonzero(program.integer)):
        own.bound(at, values[at], values[at])
    return open_session(own, solver).relax().values
