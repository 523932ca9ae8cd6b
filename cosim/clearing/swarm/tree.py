"""Branch and bound over statuses, in which a swarm solves each node."""

import heapq
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from math import inf

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.clearing.builder import by_item
from cosim.clearing.posed import Posed
from cosim.clearing.problem import Problem
from cosim.clearing.swarm.costing import costed
from cosim.clearing.swarm.flight import fly
from cosim.clearing.swarm.space import Space
from cosim.clearing.swarm.starts import Starts
from cosim.errors import InfeasibleError, NodeLimitError, SolveError
from cosim.settings import SolverSettings

_WHOLE = 1e-3
_MARGIN = 0.05  # a swarm stops short of a node's optimum, so only a much dearer node is dropped
_Node = tuple[float, int, FloatArray, FloatArray, list[FloatArray]]
"""Its parent's cost, its turn in a tie, the limits of its statuses, and its parent's point."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Effort:
    nodes: int
    particles: int
    generations: int  # of each flight


class Tree:
    def __init__(self, problem: Problem, solver: SolverSettings, effort: Effort) -> None:
        self._problem, self._solver, self._effort = problem, solver, effort
        posed = Posed.of(problem, solver)
        self.model = model = posed.model
        self.program, self.lines = posed.program, posed.lines
        self._rng = np.random.default_rng(problem.seed)
        size_mw = by_item([offer.limits.range_mw for offer in problem.thermal])
        self._starts = Starts(model, self.program, self.lines, solver, size_mw, self._rng)
        self._on, storage = model.status.on.at, model.storage
        stored = (storage.charge, storage.discharge, storage.level, storage.charging)
        self._stores = np.concatenate([columns.at.ravel() for columns in stored])
        shared = np.setdiff1d(np.arange(len(self.program.cost)), model.copies.columns)
        self._refunds = np.setdiff1d(shared, model.status.at)  # and the fixed opening state
        self._best: list[FloatArray] = []  # one schedule, once any is found
        self._tried: set[bytes] = set()

    def search(self) -> FloatArray:
        """The cheapest schedule found. A node's bound is its swarm's cost, which proves nothing."""
        program, on, order = self.program, self._on, count()
        nodes: list[_Node] = [(-inf, next(order), program.low[on], program.high[on], [])]
        for _ in range(self._effort.nodes):
            cheapest = min(map(self._cost, self._best), default=inf)
            if not nodes or nodes[0][0] > cheapest + _MARGIN * abs(cheapest):
                break
            *_, low, high, inherited = heapq.heappop(nodes)
            with program.bounded(on, low, high):
                try:
                    relaxed = self._relaxed(inherited)
                except InfeasibleError:
                    continue
                for wary in (False, True):
                    with suppress(InfeasibleError, NodeLimitError):
                        self._dispatch(self._starts.rounded(relaxed[on], wary), relaxed)
            doubt = np.minimum(relaxed[on], 1 - relaxed[on])
            if doubt.max(initial=0) > _WHOLE:
                chosen = np.arange(on.size).reshape(on.shape) == doubt.argmax()
                for side in (0, 1):
                    bounds = np.where(chosen, side, low), np.where(chosen, side, high)
                    heapq.heappush(nodes, (self._cost(relaxed), next(order), *bounds, [relaxed]))
        if not self._best:
            raise SolveError("the swarm found no schedule")
        return self._starts.padded(self._best[0])

    def _relaxed(self, inherited: list[FloatArray]) -> FloatArray:
        """Statuses may be fractions, and every start is a cold one."""
        low = self.program.low[self._refunds]
        with self.program.bounded(self._refunds, low, low):
            return self._flown(self._stores, self._starts.plainest(), inherited)

    def _dispatch(self, whole: FloatArray, relaxed: FloatArray) -> None:
        """Fly within one commitment, unless it has been tried, and keep the cheaper schedule."""
        if (commitment := (whole[self._on] > 0.5).tobytes()) in self._tried:
            return
        self._tried.add(commitment)
        integer = np.flatnonzero(self.program.integer)
        with self.program.bounded(integer, whole[integer].round(), whole[integer].round()):
            fixed = np.append(self._stores, self._refunds)
            found = self._flown(fixed, self._starts.plainest(), [relaxed])
        found = costed(self.model, self._problem, self.program, self._solver, found)
        self._best = [min([*self._best, found], key=self._cost)]

    def _flown(self, fixed: IntArray, plain: FloatArray, known: list[FloatArray]) -> FloatArray:
        """The `fixed` columns, whose rows tie all hours together, stay as they are in `plain`."""
        starts, effort = self._starts, self._effort
        with self.program.bounded(fixed, plain[fixed], plain[fixed]):
            while True:
                vertices = starts.vertices(effort.particles)
                space = Space(self.model, self._problem, self.program, vertices)
                padded = [starts.padded(position) for position in (*self._best, *known)]
                found = fly(space, vertices, padded, effort.generations, self._rng)
                if not self.lines.enforce(found):
                    return found

    def _cost(self, values: FloatArray) -> float:
        return float(self.program.cost @ self._starts.padded(values))
