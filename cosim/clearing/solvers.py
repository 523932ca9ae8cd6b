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
    unknown = [] if option_names(solver.name) else ["gap", "time_limit"]
    return [
        f"solver.{key} is not passed to '{solver.name}', as its name there is not known: set it in"
        " solver.options"
        for key in (*unknown, "node_limit")
        if getattr(solver, key) is not None
    ]
