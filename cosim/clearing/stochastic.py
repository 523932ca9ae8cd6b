"""One commitment for many scenarios. docs/stochastic.md gives the method.

Scenarios are pooled into a few groups. The pooled problem is smaller and never dearer, so it gives
both a bound and a commitment, which each scenario then dispatches by itself to give its true cost.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.outcome import Outcome, SolveReport
from cosim.clearing.problem import Problem, WindScenarios
from cosim.clearing.program import Status, relative_gap
from cosim.clearing.solve import solve
from cosim.errors import NodeLimitError, TimeLimitError
from cosim.settings import SolverSettings

_GROUPS = (2, 3, 4, 6, 8, 12)
_ROUNDING = 1e-9
_LEANING = 0.005  # of the cost. Pooling seldom hides more, but through a store or a ramp.
_MOST_HIDDEN = 0.7  # of the gap. If pooling hides more, a closer search of it would be in vain.
_MOST_UNIT_HOURS = 8_000  # over all groups. Beyond this, one node outlasts any node limit's aim.


def commit(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    return _Refinement(problem, solver, gap).run()


class _Refinement:
    def __init__(self, problem: Problem, solver: SolverSettings, gap: float) -> None:
        self._problem, self._solver, self._gap = problem, solver, gap
        self._began = perf_counter()
        self._best: Outcome | None = None
        self._bound = -inf
        self._limit: Status | None = None  # that ended a search
        self._tried: set[bytes] = set()  # commitments

    def run(self) -> Outcome:
        for scenarios in _ever_finer(self._problem):
            count = len(scenarios.weight)
            if self._best and outlasts_node_limit(self._problem, count, self._solver):
                self._limit = "node_limit"
            else:
                self._search_on(scenarios)
            if self._done:
                break
        assert self._best is not None, "the last search holds every scenario"
        cost, status = self._best.report.objective, self._limit or "optimal"
        if status == "node_limit" and self._within_gap:
            status = "optimal"
        seconds = perf_counter() - self._began
        return replace(
            self._best, report=SolveReport(status, cost, min(self._bound, cost), seconds)
        )

    def _search_on(self, scenarios: WindScenarios) -> None:
        """Aim at the part of the gap that pooling leaves, as long as the best keeps changing."""
        gap, searched = self._gap, None
        if self._best is None:
            self._try(scenarios, gap)
        whole = scenarios is self._problem.scenarios
        while not self._done and self._best is not searched:
            searched = self._best
            if (hidden := 0.0 if whole else self._hidden(scenarios)) > _MOST_HIDDEN * gap:
                break
            self._try(scenarios, gap if whole else 0.95 * (gap - hidden))
        if self._within_gap or self._limit == "time_limit" or not scenarios.loose:
            return
        if self._hidden(scenarios) > _LEANING:
            # The calmest hours, taken as one day, are harder than any day. That gives no bound,
            # but its commitment does not lean on a store or a ramp that a real day would lack.
            self._try(replace(scenarios, loose=False), gap, bounds=False)

    def _hidden(self, scenarios: WindScenarios) -> float:
        """The share of the best commitment's cost that this pooling hides."""
        assert self._best is not None
        fixed, solver, gap = _on_commitment(self._problem, self._best.on, self._solver)
        seen = solve(replace(fixed, scenarios=scenarios), solver, gap).report
        return relative_gap(self._best.report.objective, seen.objective)

    def _try(self, scenarios: WindScenarios, gap: float, bounds: bool = True) -> None:
        solver = with_time_left(self._solver, self._began)
        known = (self._best.on, self._bound) if self._best and bounds else (None, -inf)
        if not bounds:
            solver = solver.model_copy(update={"node_limit": 1})
        try:
            found = solve(replace(self._problem, scenarios=scenarios), solver, gap, *known)
        except (TimeLimitError, NodeLimitError) as error:
            if self._best is None:
                raise
            if bounds:
                self._limit = "time_limit" if isinstance(error, TimeLimitError) else "node_limit"
            return
        if bounds:
            self._bound = max(self._bound, found.report.bound)
        if found.report.status == "time_limit" or (bounds and found.report.status != "optimal"):
            self._limit = found.report.status
        self._evaluate(found.on)

    def _evaluate(self, on: BoolArray) -> None:
        if (key := on.tobytes()) not in self._tried:
            self._tried.add(key)
            outcome = dispatched(self._problem, on, self._solver)
            if self._best is None or outcome.report.objective < self._best.report.objective:
                self._best = outcome

    @property
    def _within_gap(self) -> bool:
        cost = self._best.report.objective if self._best else inf
        return relative_gap(cost, self._bound) <= self._gap + _ROUNDING

    @property
    def _done(self) -> bool:
        return self._within_gap or self._limit is not None


def outlasts_node_limit(problem: Problem, scenarios: int, solver: SolverSettings) -> bool:
    size = scenarios * len(problem.thermal) * problem.hours
    return solver.node_limit is not None and size > _MOST_UNIT_HOURS


def with_time_left(solver: SolverSettings, began: float) -> SolverSettings:
    if solver.time_limit is None:
        return solver
    seconds = max(began + solver.time_limit - perf_counter(), 1e-3)
    return solver.model_copy(update={"time_limit": seconds})


def dispatched(problem: Problem, on: BoolArray, solver: SolverSettings) -> Outcome:
    """Each scenario's best dispatch of a commitment. The report holds their mean, with any CVaR."""
    outcomes = each_dispatched(problem, on, solver)
    costs, rules = np.array([outcome.report.objective for outcome in outcomes]), problem.rules
    weight = problem.weight.ravel()
    objective = (1 - rules.cvar_weight) * float(weight @ costs)
    objective += rules.cvar_weight * cvar(costs, weight, rules.cvar_level)
    seconds = sum(outcome.report.seconds for outcome in outcomes)
    joined = outcomes[0].mapped(lambda name: np.concatenate([getattr(x, name) for x in outcomes]))
    return replace(joined, problem=problem, report=SolveReport("optimal", objective, -inf, seconds))


def each_dispatched(problem: Problem, on: BoolArray, solver: SolverSettings) -> list[Outcome]:
    scenarios = problem.scenarios
    assert scenarios is not None
    fixed, solver, gap = _on_commitment(problem, on, solver)
    return [
        solve(replace(fixed, scenarios=scenarios.only(s)), solver, gap)
        for s in range(len(scenarios.weight))
    ]


def _on_commitment(
    problem: Problem, on: BoolArray, solver: SolverSettings
) -> tuple[Problem, SolverSettings, float]:
    """The terms of a dispatch in which only a store's mode is left to choose."""
    rules = problem.rules.model_copy(update={"pricing": "fixed"})
    unlimited = solver.model_copy(update={"time_limit": None, "node_limit": None})
    gap = min(solver.gap, solver.dispatch_gap) / 10
    return replace(problem, commitment=on, rules=rules), unlimited, gap


def cvar(costs: FloatArray, weight: FloatArray, level: float) -> float:
    """The mean of the dearest `1 - level` of the probability."""
    order = np.argsort(costs)
    in_tail = np.diff(np.maximum(np.cumsum(weight[order]), level), prepend=level)
    return float(in_tail @ costs[order] / in_tail.sum())


def _ever_finer(problem: Problem) -> Iterator[WindScenarios]:
    scenarios = problem.scenarios
    assert scenarios is not None
    for groups in () if problem.firm else _GROUPS:  # with no slack, a scenario might have no answer
        if 2 * groups <= len(scenarios.weight):
            # A CVaR is of whole days, so it keeps each scenario's hours together.
            yield pooled(scenarios, groups, by_hour=not problem.rules.cvar_weight)
    yield scenarios


def pooled(scenarios: WindScenarios, groups: int, by_hour: bool) -> WindScenarios:
    """Groups by total wind. They are finest where it is low, as that decides what must run."""
    weight, total_mw = scenarios.weight, scenarios.available_mw.sum(axis=1)
    if not by_hour:
        total_mw = np.broadcast_to(total_mw.sum(axis=1, keepdims=True), total_mw.shape)
    order = np.argsort(total_mw, axis=0, kind="stable")
    top = np.empty(order.shape)  # of each scenario's stretch of probability, calmest first
    np.put_along_axis(top, order, np.cumsum(weight[order], axis=0), axis=0)

    count = len(weight)
    inner = 1 + np.round((count - 1) * np.linspace(0, 1, groups) ** 1.7)
    edges = np.unique([0, *inner])[:, None, None] / count
    shares = np.minimum(top, edges[1:]) - np.maximum(top - weight[:, None], edges[:-1])
    return replace(scenarios.mixed(shares.clip(min=0)), pooled=True, loose=by_hour)
