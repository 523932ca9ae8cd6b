import pytest
from small_grids import write_grid

from cosim.engine.simulation import Simulation
from cosim.experiment.study import load_study


@pytest.fixture(scope="session")
def exactly(simulate):
    """Runs and audits a grid with no optimality gap, so that results have closed forms."""

    def run(grid, settings=None):
        return simulate(grid, {"solver.gap": 0.0, "solver.dispatch_gap": 0.0, **(settings or {})})

    return run


@pytest.fixture(scope="session")
def simulation(tmp_path_factory):
    """Sets up one member of a grid without running it."""

    def build(grid, settings, post=None):
        (case,) = load_study(write_grid(tmp_path_factory.mktemp("grid"), grid), settings).cases
        return Simulation(case.system, case.scenario, case.name, 0, case.plugins, case.wind, post)

    return build
