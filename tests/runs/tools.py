import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import cosim
from cosim.results.tables import SCHEMAS

# These are empty unless a key asks for them.
OPTIONAL = ("recommitments", "predictions", "contingencies", "ac_hours", "ac_buses", "ac_flows")


def assert_same_tables(reference, folder, may_be_empty=(), **rows):
    """Compares a run folder with a run, or its given rows, to the last bit."""
    run = cosim.load_run(folder)
    for name in ("summary", *SCHEMAS):
        found, expected = (
            table.drop(columns="seconds", errors="ignore")
            for table in (run.table(name), reference.table(name, **rows))
        )
        assert len(expected) or name in (*may_be_empty, *OPTIONAL), name
        pd.testing.assert_frame_equal(found, expected, check_exact=True, obj=name)


def python_line(arguments, ranks=None):
    """The command that starts Python afresh, under a real mpiexec if given `ranks`."""
    line = [sys.executable, *map(str, arguments)]
    if not ranks:
        return line
    folders = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    if (mpiexec := shutil.which("mpiexec", path=folders)) is None:
        pytest.skip("no mpiexec; install the mpi extra")
    return [mpiexec, "-n", str(ranks), *line]
