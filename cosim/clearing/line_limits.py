"""Branch limits, before and after an outage, added as shift-factor rows where they are needed."""

import numpy as np
from scipy import sparse

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.clearing.formulation.balance import Balance
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program, Session, Solution, Term
from cosim.clearing.watched_flows import WatchedFlows
from cosim.system.outage_factors import OutageFactors, outage_factors

_TOLERANCE_MW, _TOLERANCE_PRICE = 1e-6, 1e-9
_BRANCHES_A_ROUND = 50  # relieving the worst few clears most of the other overloads


class LineLimits:
    def __init__(self, balance: Balance, problem: Problem, program: Program) -> None:
        self._balance, self._problem, self._program = balance, problem, program
        self._limit_mw = balance.factors.limit_mw[:, None]
        self._flows, self._outages = WatchedFlows(balance.factors), outage_factors(problem.network)
        # (scenario, flow, hour): the row that holds the limit, or -1
        self._row = np.full((len(problem.weight), len(self._limit_mw), problem.hours), -1)
        self._first_overload = len(program.cost)
        self._in_totals = np.empty((len(problem.weight), 0))  # (scenario, column of overload)
        # (scenario, branch, hour): the column of its worst overload after an outage, or -1
        self._excess = self._row[: None if self._outages else 0].copy()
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
        scenario, flow, hour = np.nonzero(self._row >= 0)
        if len(rows := self._row[scenario, flow, hour]):
            entries = self._entries(scenario, flow, hour, due).tocoo()
            written = (entries.data, (rows[entries.row], entries.col))
            program.matrix = program.matrix + sparse.csr_array(written, program.matrix.shape)
        return True

    def enforce(self, values: FloatArray, loading: float = 1.0) -> bool:
        """Add rows where flow exceeds `loading` times the limit. Says whether any were added."""
        flow_mw, rows = (
            self._balance.flows(values, self._problem.load_mw),
            len(self._program.row_low),
        )
        unheld = self._row[:, : len(self._limit_mw)] < 0
        over = (abs(flow_mw) > loading * self._limit_mw + _TOLERANCE_MW) & unheld
        scenario, branch, hour = np.nonzero(over)
        if (due := _worst_few(branch, abs(flow_mw[over]) / self._limit_mw[branch, 0])).any():
            self._hold(scenario[due], branch[due], hour[due])
        if self._outages is not None:
            self._enforce_after_outages(self._outages, values, flow_mw, loading)
        return len(self._program.row_low) > rows

    def _hold(self, scenario: IntArray, branch: IntArray, hour: IntArray) -> None:
        matrix = self._entries(scenario, branch, hour, ~self._deferred)
        centre_mw, limit_mw = self._centre_mw(branch, hour), self._limit_mw[branch, 0]
        price = self._problem.rules.overload_price
        self._row[scenario, branch, hour] = self._program.add_soft_rows(
            matrix, centre_mw - limit_mw, centre_mw + limit_mw, self._costs(scenario, price)
        )
        self._count_overloads(np.tile(scenario, 2), price)

    def _enforce_after_outages(
        self, outages: OutageFactors, values: FloatArray, flow_mw: FloatArray, loading: float
    ) -> None:
        """Only a branch's worst outage in each hour needs a row, as they share one overload."""
        side_by_side = np.hstack(list(flow_mw))
        worst = outages.worst(side_by_side, loading * outages.limit_mw + _TOLERANCE_MW)
        scenario, hour = np.divmod(worst.column, self._problem.hours)
        column, limit_mw = (
            self._excess[scenario, worst.branch, hour],
            outages.limit_mw[worst.branch],
        )
        known = (column >= 0) & (column < len(values))
        allowed_mw = loading * limit_mw + np.where(known, values[column * known], 0.0)
        over = np.flatnonzero(abs(worst.flow_mw) > allowed_mw + _TOLERANCE_MW)

        flow = self._flows.numbers(worst.only(over), outages)
        more = ((0, 0), (0, len(self._flows) - self._row.shape[1]), (0, 0))
        self._row = np.pad(self._row, more, constant_values=-1)
        new = self._row[scenario[over], flow, hour[over]] < 0
        flow, over = flow[new], over[new]
        if (due := _worst_few(worst.branch[over], (abs(worst.flow_mw) / limit_mw)[over])).any():
            over = over[due]
            self._hold_after_outage(scenario[over], flow[due], hour[over], limit_mw[over])

    def _hold_after_outage(
        self, scenario: IntArray, flow: IntArray, hour: IntArray, limit_mw: FloatArray
    ) -> None:
        program, terms = self._program, self._problem.network.contingencies
        assert terms is not None
        at = (scenario, self._flows.branch[flow], hour)
        if (first := self._excess[at] < 0).any():
            costs = self._costs(scenario[first], terms.price)
            self._excess[tuple(axis[first] for axis in at)] = program.add_slacks(costs)
            self._count_overloads(scenario[first], terms.price)
        matrix = self._entries(scenario, flow, hour, ~self._deferred)
        excess = (np.ones(len(flow)), (np.arange(len(flow)), self._excess[at]))
        self._row[scenario, flow, hour] = program.add_rows(
            matrix - sparse.csr_array(excess, matrix.shape),
            -np.inf,
            self._centre_mw(flow, hour) + limit_mw,
        )

    def _costs(self, scenario: IntArray, price: float) -> FloatArray:
        """Of new columns of overload: inf if they are forbidden, and 0 if a total pays for them."""
        if self._problem.firm:
            return np.full(len(scenario), np.inf)
        return (
            price * self._problem.weight[scenario, 0, 0] * (self._program.overload_totals is None)
        )

    def _count_overloads(self, scenario: IntArray, price: float) -> None:
        """Rows cannot grow, so each round adds one that sums all of a scenario's so far."""
        totals = self._program.overload_totals
        if totals is not None and not self._problem.firm:
            own = scenario == np.arange(len(totals))[:, None]
            relative = price / self._problem.rules.overload_price
            self._in_totals = np.hstack([self._in_totals, own * relative])
            terms: list[Term] = [(self._in_totals, self.overloads()), (-1.0, totals[:, None])]
            self._program.add_sums(terms, -np.inf, 0.0)

    def _centre_mw(self, flow: IntArray, hour: IntArray) -> FloatArray:
        """The value of a flow's row at which that flow is 0."""
        distinct, again = np.unique(flow, return_inverse=True)
        drawn_mw = (self._flows.rows(distinct) @ self._problem.load_mw)[again, hour]
        return drawn_mw - self._flows.idle_mw(flow)

    def _entries(
        self, scenario: IntArray, flow: IntArray, hour: IntArray, wanted: BoolArray
    ) -> sparse.csr_array:
        """(row, column), of the injections that are `wanted` (scenario, injection, hour)."""
        balance = self._balance
        distinct, again = np.unique(flow, return_inverse=True)
        factors = self._flows.rows(distinct)[:, balance.bus] * balance.mw
        row, injection = np.nonzero((np.abs(factors) > 1e-11)[again] & wanted[scenario, :, hour])
        columns = balance.at[scenario[row], injection, hour[row]]
        shape = (len(flow), len(self._program.cost))
        return sparse.csr_array((factors[again[row], injection], (row, columns)), shape)

    def shadow_prices(self, solution: Solution) -> FloatArray:
        """(scenario, branch, hour): what one more MW of its limit would save."""
        duals, branches = abs(self._duals(solution)), len(self._limit_mw)
        prices = duals[:, :branches].copy()
        if (terms := self._problem.network.contingencies) is not None:
            after = terms.rating * duals[:, branches:].swapaxes(0, 1)
            np.add.at(prices.swapaxes(0, 1), self._flows.branch[branches:], after)
        return prices

    def _duals(self, solution: Solution) -> FloatArray:
        """(scenario, flow, hour): change in cost as a limit's range moves by +1 MW of flow."""
        # A row added after this solution was found does not bind it.
        held = (self._row >= 0) & (self._row < len(solution.duals))
        return np.where(held, solution.duals[self._row * held], 0.0) / self._problem.weight

    def bus_prices(self, solution: Solution) -> FloatArray:
        """(scenario, bus, hour): the island's price, plus what a MW drawn does to binding lines."""
        balance = self._balance
        prices = solution.duals[balance.rows][:, balance.factors.island] / self._problem.weight
        return prices + self._congestion(solution)

    def _congestion(self, solution: Solution) -> FloatArray:
        shadow = self._duals(solution)
        binding = np.flatnonzero(shadow.any(axis=(0, 2)))
        return np.einsum("lb,slt->sbt", self._flows.rows(binding), shadow[:, binding])


def _worst_few(branch: IntArray, loading: FloatArray) -> BoolArray:
    """Which of these overloads are on the branches that have the worst."""
    distinct, again = np.unique(branch, return_inverse=True)
    worst = np.zeros(len(distinct))
    np.maximum.at(worst, again, loading)
    return np.isin(again, np.argsort(-worst, kind="stable")[:_BRANCHES_A_ROUND])
