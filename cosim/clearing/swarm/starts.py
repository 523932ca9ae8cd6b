"""Feasible points, from programs that see no offer for energy, reserve or being on."""

from dataclasses import dataclass
from math import inf

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.formulation import Formulation
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.program import Program, Stop
from cosim.clearing.solvers import open_session
from cosim.settings import SolverSettings

_RANDOM_PRICE = 10.0  # $/MW: small beside the price of a slack, which is the artificial variable
_FAINT = 1e-6
_ROUNDING = Stop(gap=1e-4, objective=-inf, seconds=inf, nodes=100)


@dataclass(frozen=True, slots=True)
class Starts:
    """The program gains a line limit whenever a point would break it."""

    model: Formulation
    program: Program
    lines: LineLimits
    solver: SolverSettings
    size_mw: FloatArray  # (thermal unit, 1)
    rng: np.random.Generator

    def plainest(self) -> FloatArray:
        """A point with the least penalty for slacks, and then the least use of stores."""
        return self._solved(self._blind())

    def rounded(self, on: FloatArray, wary: bool) -> FloatArray:
        """Whole statuses as near to `on` as the rows allow; if `wary`, avoiding slacks comes first.

        A unit that is partly on is often needed, so where rounding turns is drawn below a half.
        """
        model, cost = self.model, self._blind()
        if not wary:
            cost *= _FAINT
        cost[model.status.at] = 0.0
        cost[model.status.on.at] = _RANDOM_PRICE * (self.rng.uniform(0.1, 0.5) - on)
        return self._solved(cost, whole=True)

    def vertices(self, count: int) -> FloatArray:
        """(column, point), each the optimum under random prices."""
        model, found = self.model, []
        chosen = (model.output.above, model.variable.power, model.variable.called)
        for _ in range(count):
            cost = self._blind()
            for columns in (*chosen, model.reserves.award, model.balance.link):
                cost[columns.at] = self.rng.normal(0, _RANDOM_PRICE, columns.at.shape)
            on = model.status.on.at
            cost[on] = self.size_mw * self.rng.normal(0, _RANDOM_PRICE, on.shape)
            found.append(self._solved(cost))
        return np.column_stack([self.padded(values) for values in found])

    def padded(self, values: FloatArray) -> FloatArray:
        """A point that met the line limits before they were rows has no overload in them."""
        return np.pad(values, (0, len(self.program.cost) - len(values)))

    def _blind(self) -> FloatArray:
        model, cost = self.model, self.program.cost.copy()
        offered = (model.output.step, model.variable.power, model.variable.called)
        for columns in (*offered, model.status.on, model.reserves.award):
            cost[columns.at] = 0.0
        cost[model.storage.charge.at] = cost[model.storage.discharge.at] = _RANDOM_PRICE
        return cost

    def _solved(self, cost: FloatArray, whole: bool = False) -> FloatArray:
        while True:
            program = self.program.copy()
            program.cost[: len(cost)] = cost
            session = open_session(program, self.solver)
            values = (session.search(_ROUNDING, None) if whole else session.relax()).values
            if not self.lines.enforce(values):
                return values
