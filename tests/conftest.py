import os
import warnings
from pathlib import Path

import pytest
from small_grids import write_grid

import cosim
from cosim.errors import InputWarning

ROOT = Path(__file__).resolve().parent.parent
QUIET = {"output.report": False}


@pytest.fixture(scope="session")
def data():
    """The folder of public data with expected results."""
    folder = Path(os.environ.get("COSIM_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public test data in {folder}; set COSIM_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def simulate(tmp_path_factory):
    """Runs a grid, given as text, with some scenario keys."""

    def run(grid, settings):
        folder = tmp_path_factory.mktemp("grid")
        scenario = write_grid(folder, grid)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # these grids are odd on purpose
            return cosim.run(scenario, out=folder / "run", overrides=QUIET | settings)

    return run


@pytest.fixture
def as_if_large(monkeypatch):
    """Small problems take the steps that are meant for large ones."""
    monkeypatch.setattr("cosim.clearing.relaxation._SIFTED_COLUMNS", 0)
    monkeypatch.setattr("cosim.clearing.mending._MANY_ROWS", 0)
