"""Commit, then price with the commitments fixed."""

from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.builder import by_item
from cosim.clearing.formulation import formulation_for
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.problem import Problem
from cosim.clearing.program import Solution
from cosim.clearing.solvers import open_session
from cosim.errors import InfeasibleError, TimeLimitError
from cosim.settings import SolverSettings

_WATCHED_LOADING = 0.9  # limits this close in the relaxation often bind in the integer solution


def clear(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    """The outcome depends on the arguments alone. Raises SolveError if there is none."""
    return _Clearing(problem, solver, gap).run()


class _Clearing:
    def __init__(self, problem: Problem, solver: SolverSettings, gap: float) -> None:
        self._problem, self._solver, self._gap = problem, solver, gap
        self._model = formulation_for(problem.shape)
        self._began = perf_counter()
        self._program = self._model.program(problem)
        self._lines = LineLimits(self._model.balance, problem, self._program)

    def run(self) -> Outcome:
        relaxed = self._relax()
        on = self._model.status.on.at
        if not self._is_whole(relaxed.values):
            return self._search(relaxed)
        nothing_to_commit = (self._program.low[on] == self._program.high[on]).all()
        priced = relaxed if nothing_to_commit else self._price(relaxed.values)
        return self._outcome(priced, self._report(priced, relaxed.bound))

    def _relax(self) -> Solution:
        """Solve the linear program, adding line limits until none is broken."""
        session = open_session(self._program, self._solver)
        solution = session.relax()
        while self._lines.enforce(solution.values):
            solution = session.relax()
        return solution

    def _is_whole(self, values: FloatArray) -> bool:
        status = values[self._model.status.at]
        whole = np.allclose(status, status.round(), rtol=0, atol=1e-9)
        return whole and not self._model.storage.burns_energy(values)

    def _search(self, relaxed: Solution) -> Outcome:
        self._lines.enforce(relaxed.values, _WATCHED_LOADING)
        deadline = perf_counter() + (self._solver.time_limit or inf)
        bound = relaxed.bound
        best: Solution | None = None
        while True:
            rows = len(self._program.row_low)
            session = open_session(self._program, self._solver)
            seconds = max(deadline - perf_counter(), 0.0)
            try:
                found = session.search(self._gap, seconds, None if best is None else best.values)
            except TimeLimitError:
                if best is None:
                    raise
                return self._outcome(best, self._report(best, bound, timed_out=True))
            bound = max(bound, found.bound)
            try:
                best = self._price(found.values)
            except InfeasibleError:
                if len(self._program.row_low) == rows:
                    raise
                continue  # a firm limit that the search had not seen rules this commitment out
            # Pricing may have met new line limits. Search again only if they spoil the gap.
            report = self._report(best, bound, found.timed_out)
            if report.gap <= self._gap or found.timed_out or len(self._program.row_low) == rows:
                return self._outcome(best, report)

    def _price(self, values: FloatArray) -> Solution:
        """The best dispatch of this commitment. Its duals are the prices."""
        status, storage = self._model.status.at, self._model.storage
        with self._program.bounded(status, values[status].round(), values[status].round()):
            solution = self._relax()
            if not storage.burns_energy(solution.values):
                return solution
            charging = values[storage.charge.at] > values[storage.discharge.at]
            with self._program.bounded(storage.charging.at, charging, charging):
                return self._relax()

    def _report(self, priced: Solution, bound: float, timed_out: bool = False) -> SolveReport:
        status = "time_limit" if timed_out else "optimal"
        seconds = perf_counter() - self._began
        return SolveReport(status, priced.objective, min(bound, priced.objective), seconds)

    def _outcome(self, solution: Solution, report: SolveReport) -> Outcome:
        model, problem = self._model, self._problem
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
            price=self._lines.bus_prices(solution),
            flow_mw=np.concatenate([branch_mw, values[model.balance.link.at]], axis=1),
            shadow_price=np.abs(self._lines.shadow_prices(solution)),
        )
