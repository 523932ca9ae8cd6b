"""Reserve awards, their response times and their requirements."""

from typing import Any

import numpy as np

from cosim.clearing.builder import Builder, by_item
from cosim.clearing.formulation.status import Status
from cosim.clearing.problem import Problem, ProductShape, Shape
from cosim.clearing.program import Program
from cosim.system import OperatingLimits


class Reserves:
    """`award` has one item for each (unit, product) in `offers`."""

    def __init__(self, model: Builder, shape: Shape, status: Status) -> None:
        scenarios, hours, products = shape.scenarios, shape.hours, shape.products
        self.offers = [(g, p) for g, unit in enumerate(shape.thermal) for p in unit.products]
        self.award = model.columns("reserve", scenarios, len(self.offers), hours)
        self.shortfall = model.columns("shortfall", scenarios, len(products), hours)

        self._of_unit: dict[tuple[int, str], list[int]] = {}
        of_product: list[list[int]] = [[] for _ in products]
        for i, (g, p) in enumerate(self.offers):
            self._of_unit.setdefault((g, products[p].direction), []).append(i)
            of_product[p].append(i)

        # An equality, so that nobody is paid for more than is required.
        self.requirement = model.rows(
            lambda s, p, t: sum(self.award[s, of_product[p], t]) + self.shortfall[s, p, t] == 0,
            scenarios,
            len(products),
            hours,
        )

        self.reach_mw = np.zeros((len(products), len(shape.thermal)))  # the most that it can hold
        for g, p in self.offers:
            self.reach_mw[p, g] = _reach_mw(shape.thermal[g].limits, products[p])
        # Faster products use up the ramp that slower ones need.
        for (g, _), own in self._of_unit.items():
            minutes = {i: products[self.offers[i][1]].response_min for i in own}
            reach = {minutes[i]: float(self.reach_mw[self.offers[i][1], g]) for i in own}
            for response, reach_mw in sorted(reach.items()):
                if reach_mw < shape.thermal[g].limits.range_mw:
                    fast = [i for i in own if minutes[i] <= response]
                    for s, t in np.ndindex(scenarios, hours):
                        model.row(sum(self.award[s, fast, t]) <= reach_mw * status.on[g, t])

    def offered(self, g: int, direction: str) -> bool:
        return (g, direction) in self._of_unit

    def held(self, direction: str, s: int, g: int, t: int) -> Any:
        """All the reserve that a unit holds in one direction."""
        return sum(self.award[s, i, t] for i in self._of_unit.get((g, direction), ()))

    def fill(self, program: Program, problem: Problem) -> None:
        names = [product.name for product, _ in problem.reserves]
        prices = [problem.thermal[g].reserve_prices[names[p]] for g, p in self.offers]
        program.cost[self.award.at] = problem.weight * by_item(prices)
        program.cost[self.shortfall.at] = problem.weight * problem.rules.reserve_shortfall_price
        program.high[self.shortfall.at] = problem.slack_mw
        for p, (_, requirement_mw) in enumerate(problem.reserves):
            program.add_to_right_side(self.requirement[:, p], requirement_mw)


def _reach_mw(limits: OperatingLimits, product: ProductShape) -> float:
    """From an hour on, the hourly ramp rows are the limit."""
    if product.response_min >= 60:
        return limits.range_mw
    ramp_mw = limits.ramp_up_mw if product.direction == "up" else limits.ramp_down_mw
    return min(ramp_mw * product.response_min / 60, limits.range_mw)
