"""Chooses the solver that the scenario names."""

from cosim.clearing import highs
from cosim.clearing.program import Program, Session
from cosim.settings import SolverSettings


def open_session(program: Program, solver: SolverSettings) -> Session:
    if solver.name == "highs":
        return highs.HighsSession(program, solver.options)
    from cosim.clearing.pyomo_solver import PyomoSession  # loads all of Pyomo's plug-ins

    return PyomoSession(program, solver.name, solver.options)


def restarts_quickly(solver: SolverSettings) -> bool:
    """Whether a session keeps its basis and takes hints, which many small solves need."""
    return solver.name == "highs"


def check_solver(solver: SolverSettings) -> list[str]:
    """Raise InputError unless the solver can be used; return any warnings."""
    if solver.name == "highs":
        highs.configured(solver.options)
        return []
    from cosim.clearing.pyomo_solver import option_names, require_installed

    require_installed(solver.name)
    if option_names(solver.name):
        return []
    return [
        f"the gap and time limit are not passed to '{solver.name}', as its names for them are not"
        " known: set them in solver.options"
    ]
