"""Running units must cover load and up reserve.

The other rows imply this, but a solver finds its knapsack cuts only in a row that is written out.
"""

import numpy as np

from cosim.clearing.formulation.balance import Balance
from cosim.clearing.formulation.reserves import Reserves
from cosim.clearing.formulation.status import Status
from cosim.clearing.formulation.storage import Storage
from cosim.clearing.formulation.variable import Variable
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program, Term


def require_capacity(
    program: Program,
    problem: Problem,
    status: Status,
    variable: Variable,
    storage: Storage,
    reserves: Reserves,
    balance: Balance,
) -> None:
    """For each hour's calmest scenario, as the others' rows would seldom bind."""
    free = (program.low[status.on.at] < program.high[status.on.at]).any(axis=0)
    if not free.any():
        return
    weather_mw = sum(program.high[x.at].sum(axis=1) for x in (variable.power, variable.called))
    s, t = np.argmin(weather_mw, axis=0), np.arange(problem.hours)
    up = [p for p, (product, _) in enumerate(problem.reserves) if product.direction == "up"]
    need_mw = problem.load_mw.sum(axis=0) + sum(problem.reserves[p][1] for p in up)
    need_mw -= np.min(weather_mw, axis=0)
    terms: list[Term] = [
        ([offer.limits.max_mw for offer in problem.thermal], status.on.at.T[free]),
        *((1.0, x.at[s, :, t][free]) for x in (balance.shed, balance.forgone, storage.discharge)),
        *((1.0, np.array([reserves.other_cover(s[k], p, k) for k in t[free]])) for p in up),
    ]
    program.add_sums(terms, need_mw[free], np.inf)
