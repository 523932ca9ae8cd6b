"""Reserve awards, whoever holds them, and each product's requirement and demand curve."""

from typing import Any

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.clearing.builder import Builder, by_item
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program


class Reserves:
    """`award` has an item for each (unit, product) in `offers`. Units count as `Problem.offers`.

    The family of each kind of unit limits and prices that kind's awards.
    """

    def __init__(self, model: Builder, shape: Shape) -> None:
        products = shape.products
        offered = [
            *([p for p, _ in unit.reserves] for unit in shape.thermal),
            *(unit.products for unit in shape.variable),
            *(unit.products for unit in shape.storage),
        ]
        self.offers = [(unit, p) for unit, own in enumerate(offered) for p in own]
        steps = [p for p, product in enumerate(products) for _ in range(product.demand_steps)]
        holders = [unit if unit < len(shape.thermal) else -1 for unit, _ in self.offers]
        self.award = model.columns("reserve", holders)
        self.shortfall = model.columns("shortfall", len(products))
        self._waived = model.columns("waived", len(steps))  # the demand curve
        self._steps = [np.flatnonzero(np.equal(steps, p)) for p in range(len(products))]

        self.of_unit: dict[tuple[int, str], list[int]] = {}  # by unit and direction
        of_product: list[list[int]] = [[] for _ in products]
        self._not_thermal: list[list[int]] = [[] for _ in products]
        for i, (unit, p) in enumerate(self.offers):
            self.of_unit.setdefault((unit, products[p].direction), []).append(i)
            of_product[p].append(i)
            if unit >= len(shape.thermal):
                self._not_thermal[p].append(i)

        # An equality, so that nobody is paid for more than is required.
        def met(p: int) -> object:
            missing = self.shortfall[p] + self._waived.total(self._steps[p])
            return self.award.total(of_product[p]) + missing == 0

        self.requirement = model.rows(map(met, range(len(products))))

    def offered(self, unit: int, direction: str) -> bool:
        return (unit, direction) in self.of_unit

    def held(self, direction: str, unit: int) -> Any:
        """All the reserve that a unit holds in one direction."""
        return self.award.total(self.of_unit.get((unit, direction), ()))

    def other_cover(self, s: int, p: int, t: int) -> IntArray:
        """The columns in a requirement's row that are not awards to thermal units."""
        awards = self.award.at[s, self._not_thermal[p], t]
        return np.concatenate(
            [awards, self._waived.at[s, self._steps[p], t], self.shortfall.at[s, p, [t]]]
        )

    def missing(self, p: int) -> IntArray:
        """(scenario, part, hour): the columns that make up one product's shortfall."""
        return np.concatenate([self.shortfall.at[:, [p]], self._waived.at[:, self._steps[p]]], 1)

    def missing_mw(self, values: FloatArray) -> FloatArray:
        """(scenario, product, hour): the shortfall, at any step of the demand curve."""
        missing_mw = values[self.shortfall.at]
        for p, steps in enumerate(self._steps):
            missing_mw[:, p] += values[self._waived.at[:, steps]].sum(axis=1)
        return missing_mw

    def fill(self, program: Program, problem: Problem) -> None:
        program.cost[self.shortfall.at] = problem.weight * problem.rules.reserve_shortfall_price
        program.high[self.shortfall.at] = problem.slack_mw
        for p, (product, requirement_mw) in enumerate(problem.reserves):
            program.add_to_right_side(self.requirement[:, p], requirement_mw)
            shares, prices = np.reshape(product.demand_curve, (-1, 2)).T
            waived = self._waived.at[:, self._steps[p]]
            program.high[waived] = by_item(np.diff(shares, prepend=0)) * requirement_mw
            program.cost[waived] = problem.weight * by_item(prices)
