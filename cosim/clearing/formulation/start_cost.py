"""Hot, warm and cold starts. Every start pays the cold price, and a recent stop earns a refund."""

from itertools import groupby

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
        units = [g for g, *_ in self._tiers]
        self._refund = refund = model.columns("refund", units, high=1, shared=True)

        def needs_a_stop(i: int) -> object:
            g, _, shortest, below = self._tiers[i]
            lags = range(max(shortest, shape.thermal[g].limits.min_down_h), min(below, shape.hours))
            return refund[i] - sum(status.stop.ago(g, lag) for lag in lags) <= 0

        self._stopped = model.rows(map(needs_a_stop, range(len(self._tiers))), shared=True)
        for g, own in groupby(range(len(self._tiers)), units.__getitem__):
            model.row(refund.total(own) <= status.start[g], shared=True)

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
