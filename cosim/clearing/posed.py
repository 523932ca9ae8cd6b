"""A problem as a solver is given it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from cosim.clearing.formulation import Formulation, formulation_for
from cosim.clearing.line_limits import LineLimits
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program
from cosim.settings import SolverSettings

Amend = Callable[[Formulation, Program], object]


@dataclass(frozen=True, slots=True)
class Posed:
    """The program grows as it is solved, by line limits and cuts."""

    problem: Problem
    solver: SolverSettings
    model: Formulation
    program: Program
    lines: LineLimits

    @classmethod
    def of(cls, problem: Problem, solver: SolverSettings, amend: Amend | None = None) -> Self:
        model = formulation_for(problem.shape)
        program = model.program(problem)
        if amend is not None:
            amend(model, program)
        return cls(problem, solver, model, program, LineLimits(model.balance, problem, program))
