"""Rounds a relaxation to a commitment, the dearest doubt first, re-solving after each choice."""

from collections.abc import Callable
from math import inf

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.program import Program, Solution
from cosim.clearing.reduction import Reduction
from cosim.clearing.solvers import open_session
from cosim.errors import InfeasibleError
from cosim.settings import SolverSettings

_WHOLE = 1e-6
_SLIGHT = 1e-4  # if "on" adds less than this share to the cost, "off" is not tried


def dive(
    program: Program, on: IntArray, solver: SolverSettings, out_of_time: Callable[[], bool]
) -> FloatArray | None:
    """Values whose statuses `on` (unit, hour) are whole; None at a dead end or out of time."""
    reduction = Reduction(program)
    small = reduction.program
    session = open_session(small, solver)

    def relax() -> Solution | None:
        try:
            return session.relax()
        except InfeasibleError:
            return None

    def relax_with(columns: IntArray, status: int) -> Solution | None:
        with small.bounded(columns, status, status):
            return relax()

    def cost(solution: Solution | None) -> float:
        return inf if solution is None else solution.objective + reduction.fixed_cost

    solution = relax()
    while solution is not None and not out_of_time():
        values = reduction.expand(solution.values)
        doubt = _dearest_doubt(values[on], program.cost[on])
        if doubt is None:
            return values
        columns, before = reduction.place[on[doubt]], cost(solution)
        status, solution = 1, relax_with(columns, 1)
        if cost(solution) > before + _SLIGHT * abs(before):
            off = relax_with(columns, 0)
            if cost(off) < cost(solution):
                status, solution = 0, off
        small.bound(columns, status, status)
    return None


def _dearest_doubt(on: FloatArray, no_load_cost: FloatArray) -> BoolArray | None:
    """The hours in which one unit is on by the same fraction, where that costs the most."""
    unsure = abs(on - on.round()) > _WHOLE
    if not unsure.any():
        return None
    unit, _ = np.nonzero(unsure)
    _, group = np.unique([unit, on[unsure].round(5)], axis=1, return_inverse=True)
    group = group.ravel()
    dearest = np.bincount(group, (on * no_load_cost)[unsure]).argmax()
    unsure[unsure] = group == dearest
    return unsure
