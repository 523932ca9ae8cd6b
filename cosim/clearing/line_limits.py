"""Branch limits, added to a program as shift-factor rows only where they are needed."""

import numpy as np
from scipy import sparse

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.formulation.balance import Balance
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program, Session, Solution

_TOLERANCE_MW, _TOLERANCE_PRICE = 1e-6, 1e-9
_BRANCHES_A_ROUND = 50  # relieving the worst few clears most of the other overloads


class LineLimits:
    def __init__(self, balance: Balance, problem: Problem, program: Program) -> None:
        self._balance, self._problem, self._program = balance, problem, program
        self._limit_mw = balance.factors.limit_mw[:, None]
        # (scenario, branch, hour): the row that holds the limit, or -1
        self._row = np.full((len(problem.weight), len(self._limit_mw), problem.hours), -1)
        self._first_overload = len(program.cost)
        self._overloaded = np.empty(0, dtype=np.int64)  # the scenario of each column of overload
        self._deferred = np.zeros(balance.at.shape, dtype=bool)  # (scenario, injection, hour)

    def overloads(self) -> IntArray:
        """The columns of overload so far."""
        return np.arange(self._first_overload, len(self._program.cost))

    def solve(self, session: Session) -> Solution:
        """The linear program, with rows added until no limit is broken."""
        solution = session.relax()
        while self.enforce(solution.values):
            solution = session.relax()
        return solution

    def defer_slacks(self) -> None:
        """Leave shed load and surplus out of the rows, of which they would be the most part.

        Until `admit` has written them in, the program is right only while they are 0.
        """
        if (self._row < 0).all():
            # A forward market's slacks cost nothing by themselves, so they would soon be back.
            self._deferred[int(self._problem.forward) :, self._balance.slacks] = True

    def deferred(self) -> IntArray:
        return self._balance.at[self._deferred]

    def admit(self, solution: Solution | None = None) -> bool:
        """Write in the slacks that pay at these duals, or else all. Says whether there were any."""
        balance, program, due = self._balance, self._program, self._deferred.copy()
        if solution is not None and due.any():
            duals = solution.duals
            reduced = program.cost - duals @ program.matrix[: len(duals)]
            relief = (self._congestion(solution) * self._problem.weight)[:, balance.bus]
            due &= reduced[balance.at] < relief * balance.mw[:, None] - _TOLERANCE_PRICE
            due &= program.high[balance.at] > 0
        if not due.any():
            return False
        self._deferred &= ~due
        scenario, branch, hour = np.nonzero(self._row >= 0)
        if len(rows := self._row[scenario, branch, hour]):
            entries = self._entries(scenario, branch, hour, due).tocoo()
            written = (entries.data, (rows[entries.row], entries.col))
            program.matrix = program.matrix + sparse.csr_array(written, program.matrix.shape)
        return True

    def enforce(self, values: FloatArray, loading: float = 1.0) -> bool:
        """Add rows where flow exceeds `loading` times the limit. Says whether any were added."""
        flow_mw = np.abs(self._balance.flows(values, self._problem.load_mw))
        over = (flow_mw > loading * self._limit_mw + _TOLERANCE_MW) & (self._row < 0)
        if not over.any():
            return False
        worst = np.where(over, flow_mw / self._limit_mw, 0).max(axis=(0, 2))
        over[:, np.argsort(-worst, kind="stable")[_BRANCHES_A_ROUND:]] = False
        self._add(*np.nonzero(over))
        return True

    def _add(self, scenario: IntArray, branch: IntArray, hour: IntArray) -> None:
        balance, problem = self._balance, self._problem
        matrix = self._entries(scenario, branch, hour, ~self._deferred)
        distinct, again = np.unique(branch, return_inverse=True)
        drawn_mw = (balance.factors.rows(distinct) @ problem.load_mw)[again, hour]
        centre_mw = drawn_mw - balance.factors.idle_flow_mw[branch]
        limit_mw = self._limit_mw[branch, 0]
        price = np.inf if problem.firm else problem.rules.overload_price
        totals = None if problem.firm else self._program.overload_totals
        self._row[scenario, branch, hour] = self._program.add_soft_rows(
            matrix,
            centre_mw - limit_mw,
            centre_mw + limit_mw,
            price * problem.weight[scenario, 0, 0] * (totals is None),
        )
        self._overloaded = np.concatenate([self._overloaded, scenario, scenario])
        if totals is not None:  # rows cannot grow, so each round adds one that has them all
            own = self._overloaded == np.arange(len(totals))[:, None]
            self._program.add_sums([(own, self.overloads()), (-1.0, totals[:, None])], -np.inf, 0.0)

    def _entries(
        self, scenario: IntArray, branch: IntArray, hour: IntArray, wanted: BoolArray
    ) -> sparse.csr_array:
        """(row, column), of the injections that are `wanted` (scenario, injection, hour)."""
        balance = self._balance
        distinct, again = np.unique(branch, return_inverse=True)
        factors = balance.factors.rows(distinct)[:, balance.bus] * balance.mw
        row, injection = np.nonzero((np.abs(factors) > 1e-11)[again] & wanted[scenario, :, hour])
        columns = balance.at[scenario[row], injection, hour[row]]
        shape = (len(branch), len(self._program.cost))
        return sparse.csr_array((factors[again[row], injection], (row, columns)), shape)

    def shadow_prices(self, solution: Solution) -> FloatArray:
        """(scenario, branch, hour): change in cost as a limit's range moves by +1 MW of flow."""
        # A row added after this solution was found does not bind it.
        held = (self._row >= 0) & (self._row < len(solution.duals))
        return np.where(held, solution.duals[self._row * held], 0.0) / self._problem.weight

    def bus_prices(self, solution: Solution) -> FloatArray:
        """(scenario, bus, hour): the island's price, plus what a MW drawn does to binding lines."""
        balance = self._balance
        prices = solution.duals[balance.rows][:, balance.factors.island] / self._problem.weight
        return prices + self._congestion(solution)

    def _congestion(self, solution: Solution) -> FloatArray:
        shadow = self.shadow_prices(solution)
        binding = np.flatnonzero(shadow.any(axis=(0, 2)))
        return np.einsum("lb,slt->sbt", self._balance.factors.rows(binding), shadow[:, binding])
