"""Robust commitment on interval scenarios, after Álvarez-Miranda et al. See docs/robust.md."""

from dataclasses import replace

from cosim.clearing.outcome import Outcome
from cosim.clearing.problem import Problem
from cosim.clearing.robust import adversarial, printed
from cosim.clearing.robust.terms import with_headroom
from cosim.settings import SolverSettings


def commit(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    """Its objective is the cost of starts, stops and the dearest dispatch."""
    mode = printed if problem.rules.robust.mode == "printed" else adversarial
    return replace(mode.commit(with_headroom(problem), solver, gap).expected(), problem=problem)
