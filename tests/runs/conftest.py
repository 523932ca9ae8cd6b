"""One small study, run once, and ways to call the command."""

import os
import shutil
import subprocess
import sys
from functools import partial
from typing import NamedTuple

import pytest
from runs.tools import assert_same_tables, python_line
from small_grids import GRID, write_grid

import cosim
from cosim.cli import main
from cosim.engine import checkpoint

# Without a profile, the farm's wind is synthetic.
WINDY = {
    **{name: text for name, text in GRID.items() if name not in ("outages", "forecasts")},
    "renewables": GRID["renewables"].replace("60,wind", "60,"),
    "profiles": "hour,load,sun\n"
    + "\n".join(f"{h + 1},{0.5 + h % 12 / 24},{(h == 12) / 4}" for h in range(24)),
}
STUDY = """members = 3

[grid]
path = "."

[forecast]
scenarios = 3

[thermal.unit.gas]
strategy = "learner"

[output]
messages = true
report = false

[market]
lookahead_hours = 1
dispatch_lookahead_hours = 0
cost_segments = 8

[compare]
"market.commitment" = ["deterministic", "perfect"]
"""


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A scenario file of 2 cases and 3 members, beside its grid."""
    path = write_grid(tmp_path_factory.mktemp("study") / "windy", WINDY)
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="session")
def reference(study, tmp_path_factory):
    """The study, run unbroken in one process."""
    return cosim.run(study, out=tmp_path_factory.mktemp("reference"))


@pytest.fixture
def stored(reference, tmp_path):
    """A copy of the reference run's folder, free to be changed."""
    return shutil.copytree(reference.path, tmp_path / "stored")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def assert_as_reference(reference):
    return partial(assert_same_tables, reference)


@pytest.fixture
def solves(monkeypatch):
    """The first hour of each problem that was really solved."""
    firsts, clear = [], checkpoint.clear

    def counted(problem, *terms):
        firsts.append(problem.first)
        return clear(problem, *terms)

    monkeypatch.setattr(checkpoint, "clear", counted)
    return firsts


@pytest.fixture
def command(monkeypatch, capsys):
    """Calls the `cosim` command in this process."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["cosim", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit_:
            main()
        return Outcome(exit_.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def python():
    """Starts Python afresh, under a real mpiexec if given `ranks`. A hang fails the test."""

    def start(*arguments, ranks=None, **environment):
        done = subprocess.run(
            python_line(arguments, ranks),
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=240,
        )
        return Outcome(done.returncode, done.stdout, done.stderr)

    return start
