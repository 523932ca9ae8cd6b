"""The robust method's own reserve: unused capacity on running units, whatever product it serves."""

from typing import Any

import numpy as np

from cosim.clearing.builder import Builder
from cosim.clearing.formulation.output import Output
from cosim.clearing.formulation.status import Status
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program


class Headroom:
    def __init__(self, model: Builder, shape: Shape, status: Status, output: Output) -> None:
        units, hours = shape.thermal, shape.hours
        self._lacking = lacking = model.columns("lacking", 1, hours)
        largest = model.columns("largest", 1, hours)

        def unused(g: int, t: int) -> Any:
            return sum(units[g].widths_mw) * status.on[g, t] - output.above[g, t]

        self._rows = model.rows(
            lambda t: (
                largest[0, t] - lacking[0, t] - sum(unused(g, t) for g in range(len(units))) <= 0
            ),
            hours,
        )
        for g, t in np.ndindex(len(units) * (shape.headroom == "largest_unit"), hours):
            model.row(
                units[g].limits.min_mw * status.on[g, t] + output.above[g, t] <= largest[0, t]
            )

    def fill(self, program: Program, problem: Problem) -> None:
        assert problem.headroom_mw is not None
        program.add_to_right_side(self._rows, -problem.headroom_mw)
        program.cost[self._lacking.at] = problem.weight * problem.rules.reserve_shortfall_price
