"""A thermal unit's reserve: its response times, and the steps of its offers."""

import numpy as np

from cosim.clearing.builder import Builder, by_item
from cosim.clearing.formulation.reserves import Reserves
from cosim.clearing.formulation.status import Status
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program

_SLIVER_MW = 1e-9


class ThermalReserve:
    def __init__(self, model: Builder, shape: Shape, status: Status, reserves: Reserves) -> None:
        self._reserves = reserves
        # Thermal units come first, so these are numbered as the awards are.
        self._offers = [(g, *own) for g, unit in enumerate(shape.thermal) for own in unit.reserves]

        self.reach_mw = np.zeros((len(shape.products), len(shape.thermal)))  # most that it can hold
        for g, p, _ in self._offers:
            product = shape.products[p]
            limits = shape.thermal[g].limits
            self.reach_mw[p, g] = limits.reach_mw(product.direction, product.response_min)
        # Faster products use up the ramp that slower ones need.
        for (g, _), own in reserves.of_unit.items():
            if g >= len(shape.thermal):
                continue
            minutes = {i: shape.products[self._offers[i][1]].response_min for i in own}
            reach = {minutes[i]: float(self.reach_mw[self._offers[i][1], g]) for i in own}
            for response, reach_mw in sorted(reach.items()):
                if reach_mw < shape.thermal[g].limits.range_mw:
                    fast = [i for i in own if minutes[i] <= response]
                    model.row(reserves.award.total(fast) <= reach_mw * status.on[g])

        # The first step of an offer is priced on the award itself. Each later one adds its rise in
        # price for the award's excess over where that step begins.
        self._bends = [
            (i, k)
            for i, (_, _, widths_mw) in enumerate(self._offers)
            for k in range(1, len(widths_mw))
        ]
        self._excess = model.columns("excess", [self._offers[i][0] for i, _ in self._bends])
        for j, (i, k) in enumerate(self._bends):
            g, _, widths_mw = self._offers[i]
            model.row(reserves.award[i] - sum(widths_mw[:k]) * status.on[g] <= self._excess[j])
        for i, (g, p, widths_mw) in enumerate(self._offers):
            if sum(widths_mw) < self.reach_mw[p, g] - _SLIVER_MW:
                self.reach_mw[p, g] = sum(widths_mw)
                model.row(reserves.award[i] <= sum(widths_mw) * status.on[g])

    def fill(self, program: Program, problem: Problem) -> None:
        names = [product.name for product, _ in problem.reserves]
        prices = [problem.thermal[g].reserves[names[p]].prices for g, p, _ in self._offers]
        awards = self._reserves.award.at[:, : len(prices)]
        program.cost[awards] = problem.weight * by_item([steps[0] for steps in prices])
        rises = [max(prices[i][k] - prices[i][k - 1], 0.0) for i, k in self._bends]
        program.cost[self._excess.at] = problem.weight * by_item(rises)
