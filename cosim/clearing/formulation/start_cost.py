"""Hot, warm and cold starts. Every start pays the cold price, and a recent stop earns a refund."""

import numpy as np

from cosim.clearing.builder import Builder, by_item
from cosim.clearing.formulation.status import Status
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program


class StartCost:
    def __init__(self, model: Builder, shape: Shape, status: Status) -> None:
        self._start = status.start
        # (unit, tier, hours off from, hours off below), for every tier but the coldest
        self._tiers = [
            (g, k, unit.tier_hours[k] if k else 0, unit.tier_hours[k + 1])
            for g, unit in enumerate(shape.thermal)
            for k in range(len(unit.tier_hours) - 1)
        ]
        axes = (len(self._tiers), shape.hours)
        self._refund = refund = model.columns("refund", *axes, high=1, shared=True)

        def needs_a_stop(i: int, t: int) -> object:
            g, _, shortest, below = self._tiers[i]
            lags = range(max(shortest, shape.thermal[g].limits.min_down_h), min(below, t + 1))
            return refund[i, t] - sum(status.stop[g, t - lag] for lag in lags) <= 0

        self._stopped = model.rows(needs_a_stop, *axes, shared=True)
        for g in dict.fromkeys(tier[0] for tier in self._tiers):
            own = [i for i, tier in enumerate(self._tiers) if tier[0] == g]
            for t in range(shape.hours):
                model.row(sum(refund[own, t]) <= status.start[g, t], shared=True)

    def fill(self, program: Program, problem: Problem) -> None:
        offers = problem.thermal
        cold = [offer.starts[-1].cost if offer.starts else 0.0 for offer in offers]
        program.cost[self._start.at] = by_item(cold)
        for i, (g, k, shortest, below) in enumerate(self._tiers):
            program.cost[self._refund.at[i]] = offers[g].starts[k].cost - cold[g]
            if not offers[g].state.on:  # the stop that came before this window
                off_hours = offers[g].state.hours + np.arange(problem.hours)
                in_tier = (shortest <= off_hours) & (off_hours < below)
                program.add_to_right_side(self._stopped[i], in_tier)
