"""Any other solver that Pyomo can drive. The program is restated for each solve, which is slow."""

import logging
import re
from collections.abc import Mapping
from math import ceil, inf, isfinite
from time import perf_counter
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import LinearExpression
from pyomo.opt import TerminationCondition as Ended

from cosim.arrays import FloatArray
from cosim.clearing.program import Program, Solution, Status, Stop
from cosim.errors import InfeasibleError, InputError, SolveError, TimeLimitError

# Each solver's own names for the relative gap and the time limit.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "seconds"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "highs": ("mip_rel_gap", "time_limit"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "maxtime"),
}


def option_names(name: str) -> tuple[str, str] | None:
    return next((names for family, names in _OPTION_NAMES.items() if family in name), None)


def require_installed(name: str) -> None:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        if not pyo.SolverFactory(name).available(exception_flag=False):
            raise InputError(f"solver.name: Pyomo finds no installed solver called '{name}'")


class PyomoSession:
    def __init__(self, program: Program, name: str, options: Mapping[str, object]) -> None:
        self._program, self._name, self._options = program, name, options

    def relax(self) -> Solution:
        model = self._restated(integer=False)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        if self._solve(model, {}).solver.termination_condition != Ended.optimal:
            raise SolveError(f"{self._name} ran out of time in a linear program")
        if not len(model.dual):
            raise SolveError(f"{self._name} gave no dual values, so there are no prices")
        duals = np.zeros(len(self._program.row_low))
        for (row, _), constraint in model.row.items():
            duals[row] += model.dual.get(constraint, 0.0)
        values, objective = self._values(model)
        return Solution(values, objective, objective, duals)

    def search(self, stop: Stop, hint: FloatArray | None) -> Solution:
        options: dict[str, object] = {}
        if names := option_names(self._name):
            options[names[0]] = stop.gap / (1 + stop.gap)  # some divide by the bound, not the cost
            if isfinite(stop.seconds):
                options[names[1]] = max(ceil(stop.seconds), 1)
        model, began = self._restated(integer=True), perf_counter()
        results = self._solve(model, options)
        values, objective = self._values(model)
        # GLPK says "feasible" both at its gap and at its time limit.
        ended, late = results.solver.termination_condition, perf_counter() - began >= stop.seconds
        timed_out = ended == Ended.maxTimeLimit or (ended == Ended.feasible and late)
        bound = results.problem.lower_bound
        bound = bound if isinstance(bound, int | float) and isfinite(bound) else -inf
        if names and not (timed_out or self._options):  # Pyomo may pass on an old bound, or none
            bound = max(bound, objective - stop.gap * abs(objective))
        status: Status = "time_limit" if timed_out else "optimal"
        return Solution(values, objective, min(bound, objective), np.empty(0), status)

    def _restated(self, integer: bool) -> Any:
        program, matrix = self._program, self._program.matrix
        model = pyo.ConcreteModel()
        whole = program.integer & integer
        model.x = pyo.Var(
            range(len(program.cost)),
            domain=lambda _, j: pyo.Integers if whole[j] else pyo.Reals,
            bounds=lambda _, j: (float(program.low[j]), float(program.high[j])),
        )

        def linear(columns: np.ndarray, coefficients: np.ndarray) -> Any:
            variables = [model.x[j] for j in columns.tolist()]
            return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=variables)

        def row(_: Any, i: int, side: str) -> Any:
            # A range is two rows, as solvers disagree on the dual of a single ranged one.
            entries = slice(matrix.indptr[i], matrix.indptr[i + 1])
            low, high = float(program.row_low[i]), float(program.row_high[i])
            body = linear(matrix.indices[entries], matrix.data[entries])
            if side == "high" and high < inf:
                return body == high if low == high else body <= high
            return body >= low if side == "low" and -inf < low < high else pyo.Constraint.Skip

        model.row = pyo.Constraint(range(len(program.row_low)), ["low", "high"], rule=row)
        model.cost = pyo.Objective(expr=linear(np.arange(len(program.cost)), program.cost))
        return model

    def _solve(self, model: Any, options: Mapping[str, object]) -> Any:
        solver = pyo.SolverFactory(self._name)
        results = solver.solve(model, load_solutions=False, options={**options, **self._options})
        ended = results.solver.termination_condition
        # Pyomo passes on what GLPK's presolve found only in the log.
        proved = ended == Ended.other and re.search(
            "HAS NO .*FEASIBLE SOL", getattr(solver, "_log", "")
        )
        if proved or ended in (Ended.infeasible, Ended.infeasibleOrUnbounded):
            raise InfeasibleError("the problem is infeasible")
        if ended == Ended.intermediateNonInteger or (
            ended == Ended.maxTimeLimit and not len(results.solution)
        ):
            raise TimeLimitError("the time limit came before any solution was found")
        if ended not in (Ended.optimal, Ended.feasible, Ended.maxTimeLimit):
            raise SolveError(f"{self._name} stopped with the status '{ended}'")
        with LoggingIntercept(module="pyomo"):  # it warns of a time limit, which we report
            model.solutions.load_from(results)
        return results

    def _values(self, model: Any) -> tuple[FloatArray, float]:
        # Solvers give no value to a column that is in no row and costs nothing.
        pairs = zip(model.x.values(), self._program.low, strict=True)
        values = np.array([low if x.value is None else x.value for x, low in pairs], dtype=float)
        return values, float(self._program.cost @ values)
