"""Wind, solar and hydro output: bounds and a price. Wind's reserve is a block beside it."""

import numpy as np

from cosim.arrays import FloatArray, IntArray, ratio
from cosim.clearing.builder import Builder, by_item
from cosim.clearing.formulation.reserves import Reserves
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program

HELD_FIRST_PRICE = 1e-4
"""$/MW, taken off reserve that a farm already holds back, so that it counts before any other."""
_ABOVE_THE_FLOOR = 1e-3  # $/MWh. Energy offered any lower would be bought only to be dumped.


class Variable:
    def __init__(self, model: Builder, shape: Shape, reserves: Reserves) -> None:
        units, first = len(shape.variable), len(shape.thermal)
        self.power = model.columns("variable", units)
        # (award, variable unit, product)
        self._blocks = [
            (i, unit - first, p)
            for i, (unit, p) in enumerate(reserves.offers)
            if first <= unit < first + units
        ]
        self._award = reserves.award
        self.called = model.columns("called", len(self._blocks))
        self.called_at = [shape.variable[v].bus for _, v, _ in self._blocks]
        self._within = model.rows(
            self._award[i] + self.called[b] <= 0 for b, (i, _, _) in enumerate(self._blocks)
        )

    def columns_of(self, v: int) -> list[IntArray]:
        """(scenario, hour) of each part of one unit's output."""
        blocks = [b for b, (_, unit, _) in enumerate(self._blocks) if unit == v]
        return [self.power.at[:, v], *(self.called.at[:, b] for b in blocks)]

    def by_unit(self, called: FloatArray) -> FloatArray:
        """Sum a figure for each called block into (scenario, variable unit, hour)."""
        total = np.zeros(self.power.at.shape)
        for b, (_, v, _) in enumerate(self._blocks):
            total[:, v] += called[:, b]
        return total

    def fill(self, program: Program, problem: Problem) -> None:
        offers, weight = problem.variable, problem.weight[:, 0]
        low = np.reshape([offer.min_mw for offer in offers], (-1, problem.hours))
        high = np.reshape([offer.max_mw for offer in offers], (-1, problem.hours))
        held = np.ones(self.power.at.shape)
        if (scenarios := problem.scenarios) is not None:
            low, high = ratio(low, high) * scenarios.available_mw, scenarios.available_mw
            held = held if scenarios.held_share is None else scenarios.held_share
        program.bound(self.power.at, np.minimum(low, high), high)
        least = -np.inf if problem.firm else problem.rules.price_floor + _ABOVE_THE_FLOOR
        prices = [max(offer.price, least) for offer in offers]
        program.cost[self.power.at] = problem.weight * by_item(prices)

        for b, (i, v, p) in enumerate(self._blocks):
            offer, award, called = offers[v], self._award.at[:, i], self.called.at[:, b]
            block = offer.reserves[problem.reserves[p][0].name]
            program.add_to_right_side(self._within[:, b], held[:, v] * block.mw)
            program.high[award] = held[:, v] * block.mw
            program.high[called] = held[:, v] * block.energy_mw
            program.cost[award] = weight * (-HELD_FIRST_PRICE if offer.held else block.price)
            program.cost[called] = weight * block.energy_price
