"""Wind, solar and hydro output: bounds and a price."""

import numpy as np

from cosim.clearing.builder import Builder, by_item
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program


class Variable:
    def __init__(self, model: Builder, shape: Shape) -> None:
        units = len(shape.variable_buses)
        self.power = model.columns("variable", shape.scenarios, units, shape.hours)

    def fill(self, program: Program, problem: Problem) -> None:
        offers = problem.variable
        low = np.reshape([offer.min_mw for offer in offers], (-1, problem.hours))
        high = np.reshape([offer.max_mw for offer in offers], (-1, problem.hours))
        if problem.scenarios is not None:
            high = problem.scenarios.available_mw
        program.bound(self.power.at, np.minimum(low, high), high)
        program.cost[self.power.at] = problem.weight * by_item([offer.price for offer in offers])
