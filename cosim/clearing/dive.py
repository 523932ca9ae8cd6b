"""Rounds a relaxation to a commitment, the dearest doubt first, re-solving after each choice."""

from collections.abc import Callable
from math import inf

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.program import Program, Solution
from cosim.clearing.reduction import Reduction
from cosim.clearing.solvers import open_session
from cosim.errors import SolveError
from cosim.settings import SolverSettings

_WHOLE = 1e-6
_SLIGHT = 1e-4  # if "on" adds less than this share to the cost, "off" is not tried


def dive(
    program: Program,
    on: IntArray,
    solver: SolverSettings,
    out_of_time: Callable[[], bool],
    to_beat: float = inf,
) -> FloatArray | None:
    """Values whose statuses `on` (unit, hour) are whole; None at a dead end, or once time
    is out or the cost has reached `to_beat`."""
    reduction = Reduction(program)
    small = reduction.program
    session = open_session(small, solver)

    def relax() -> Solution | None:
        try:
            return session.relax()
        except SolveError:  # from a warm start, HiGHS may call an infeasible model "unknown"
            return None

    def relax_with(columns: IntArray, status: int) -> Solution | None:
        with small.bounded(columns, status, status):
            return relax()

    def cost(solution: Solution | None) -> float:
        return inf if solution is None else solution.objective

    solution, batch = relax(), 1
    while solution is not None and solution.objective < to_beat and not out_of_time():
        values = reduction.expand(solution.values)
        doubt = _dearest_doubts(values[on], program.cost[on], batch)
        if not doubt.any():
            return values
        columns, before = reduction.place[on[doubt]], cost(solution)
        status, trial = 1, relax_with(columns, 1)
        if cost(trial) <= before + _SLIGHT * abs(before):
            batch *= 2  # a large fleet has hundreds of doubts that hardly matter
        elif batch > 1:
            batch = 1
            continue
        elif cost(off := relax_with(columns, 0)) < cost(trial):
            status, trial = 0, off
        solution = trial
        small.bound(columns, status, status)
    return None


def _dearest_doubts(on: FloatArray, no_load_cost: FloatArray, count: int) -> BoolArray:
    """A doubt is the hours in which one unit is on by the same fraction."""
    unsure = abs(on - on.round()) > _WHOLE
    unit, _ = np.nonzero(unsure)
    doubt = np.unique([unit, on[unsure].round(5)], axis=1, return_inverse=True)[1].ravel()
    cost = np.bincount(doubt, (on * no_load_cost)[unsure])
    unsure[unsure.copy()] = np.isin(doubt, np.argsort(-cost, kind="stable")[:count])
    return unsure
