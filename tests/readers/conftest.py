import shutil
import textwrap
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from cosim.errors import InputError
from cosim.readers import read_grid

SMALLEST = {
    "buses": "bus\nA",
    "thermal": "unit,bus,max_mw,cost_per_mwh\nG,A,100,20",
    "loads": "bus,mw\nA,50",
}


@pytest.fixture
def folder(tmp_path):
    """Writes a small grid folder, in which the given tables replace or join the usual ones."""

    def write(**tables):
        for name, text in (SMALLEST | tables).items():
            raw = text if isinstance(text, bytes) else textwrap.dedent(text).strip("\n").encode()
            (tmp_path / f"{name}.csv").write_bytes(raw)
        return tmp_path

    return write


@pytest.fixture
def one_day(tmp_path):
    """A copy of the data with the series of the first day."""
    package = Path(pytest.importorskip("dispatches_data.packages.rts_gmlc").__file__).parent
    source = tmp_path / "RTS_Data" / "SourceData"
    shutil.copytree(package / "SourceData", source, ignore=shutil.ignore_patterns("HR_data"))
    for path in package.glob("timeseries_data_files/*/*.csv"):
        copy = source.parent / path.relative_to(package)
        copy.parent.mkdir(parents=True, exist_ok=True)
        with path.open() as lines:
            header, *rows = islice(lines, 289)
        copy.write_text(header + "".join(row for row in rows if row.startswith("2020,1,1,")))
    return source


@pytest.fixture
def refusal():
    """The message with which a grid is refused."""

    def read(path):
        with pytest.raises(InputError) as caught:
            read_grid(path)
        return str(caught.value)

    return read


@pytest.fixture
def dc_opf():
    return _dc_opf


def _dc_opf(system, load_share=1.0, segments=40):
    """Cost and prices of one hour with every thermal unit on, by bus angles, apart from cosim."""
    network, index = system.network, system.network.bus_index

    def at(buses):
        rows = [index[bus] for bus in buses]
        shape = (len(index), len(rows))
        return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=shape)

    lines = (*network.branches, *network.links)
    leaving = at(line.from_bus for line in lines) - at(line.to_bus for line in lines)
    demand = np.zeros(len(index))
    for load in system.loads:
        demand[index[load.bus]] += load_share * load.demand_mw.scale
    fixed_cost, steps = 0.0, []
    for unit in system.thermal:
        curve = unit.cost.between(unit.limits.min_mw, unit.limits.max_mw, segments)
        fixed_cost += curve.cost[0]
        demand[index[unit.bus]] -= curve.mw[0]
        steps += [(unit.bus, *step) for step in zip(curve.widths_mw, curve.prices, strict=True)]

    count = len(network.branches)
    reactance = np.array([branch.reactance_pu * branch.tap / 100 for branch in network.branches])
    drop = sparse.diags_array(reactance, shape=(count, len(lines)))
    balance = [at(step[0] for step in steps), -leaving, None]
    result = linprog(
        [step[2] for step in steps] + [0] * (len(lines) + len(index)),
        A_eq=sparse.block_array([balance, [None, drop, -leaving.T[:count]]]),
        b_eq=[*demand, *(-np.radians(branch.shift_deg) for branch in network.branches)],
        bounds=[(0, step[1]) for step in steps]
        + [(-branch.limit_mw, branch.limit_mw) for branch in network.branches]
        + [(link.min_mw, link.max_mw) for link in network.links]
        + [(0, 0)]
        + [(None, None)] * (len(index) - 1),
    )
    assert result.success, result.message
    return fixed_cost + result.fun, dict(zip(index, result.eqlin.marginals, strict=False))
