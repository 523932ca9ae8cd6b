"""The robust method's own reserve: unused capacity on running units, whatever product it serves."""

from cosim.clearing.builder import Builder
from cosim.clearing.formulation.output import Output
from cosim.clearing.formulation.status import Status
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program


class Headroom:
    def __init__(self, model: Builder, shape: Shape, status: Status, output: Output) -> None:
        units = shape.thermal
        self._lacking = model.columns("lacking", 1)
        largest = model.columns("largest", 1)[0]
        unused = sum(sum(x.widths_mw) * status.on[g] - output.above[g] for g, x in enumerate(units))
        self._rows = model.rows([largest - self._lacking[0] - unused <= 0])
        for g, unit in enumerate(units if shape.headroom == "largest_unit" else ()):
            model.row(unit.limits.min_mw * status.on[g] + output.above[g] <= largest)

    def fill(self, program: Program, problem: Problem) -> None:
        assert problem.headroom_mw is not None
        program.add_to_right_side(self._rows, -problem.headroom_mw)
        program.cost[self._lacking.at] = problem.weight * problem.rules.reserve_shortfall_price
