"""Grids in JSON: no code is run, no other file is read, and damage is refused in words."""

import json
import sys

import numpy as np
import pandapower as pp
import pytest
from mutations import mutated_text, mutated_tree, outcome, seeds
from pandapower.control import ConstControl, ContinuousTapControl, SplineCharacteristic
from pandapower.timeseries import DFData
from readers.test_pglib_uc import INSTANCE

from cosim.readers import read_grid
from cosim.system import validate

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
MARKER = {"_module": "cosim_marker", "_class": "Marker", "_object": "{}"}
CONTROL = {"_module": "pandapower.control.controller.const_control", "_class": "ConstControl"}
TABLE = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": "split"}


@pytest.fixture(scope="module")
def text():
    net = pp.create_empty_network(sn_mva=7)
    pp.create_buses(net, 4, [110, 20, 20, 20], min_vm_pu=0.93, max_vm_pu=1.07)
    pp.create_ext_grid(net, 0, 1.02, min_p_mw=0, max_p_mw=50)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", tap_pos=2, max_loading_percent=100)
    net.trafo["pfe_kw"] = 0.0
    pp.create_lines(net, [1, 2], [2, 3], [2, 5], "NA2XS2Y 1x240 RM/25 12/20 kV", parallel=[1, 2])
    pp.create_loads(net, [2, 3], [9, 4], [3, 1], scaling=0.9)
    pp.create_shunt(net, 1, -1.5)
    pp.create_sgen(net, 1, 1, 0.2)
    pp.create_gen(net, 3, 3, 0.98, min_p_mw=1, max_p_mw=10, min_q_mvar=-20, max_q_mvar=30)
    pp.create_pwl_cost(net, 0, "ext_grid", [[0, 4, 10], [4, 50, 12]])
    pp.create_poly_cost(net, 0, "gen", 30)
    return pp.to_json(net)


@pytest.fixture
def saved(tmp_path):
    def write(content, encoding="utf-8"):
        content = content if isinstance(content, str) else json.dumps(content)
        (path := tmp_path / "grid.json").write_text(content, encoding=encoding, newline="\r\n")
        return path

    return write


@pytest.fixture
def marker(tmp_path, monkeypatch):
    """A module that does nothing, and shows in sys.modules if it is imported."""
    (tmp_path / "cosim_marker.py").write_text("class Marker: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield lambda: sys.modules.pop("cosim_marker", None) is not None
    sys.modules.pop("cosim_marker", None)


def one_cell(cell):
    return TABLE | {"_object": f'{{"columns": ["a"], "index": [0], "data": [[{cell}]]}}'}


def as_text(content):
    return {"_module": "numpy", "_class": "str_", "_object": content}


SERIES = {"_module": "pandas", "_class": "Series", "orient": "split", "typ": "series"}
HIDDEN = {
    "plain": MARKER,
    "a function": MARKER | {"_class": "function", "_object": "Marker"},
    "in a cell": one_cell(json.dumps(MARKER)),
    "an escaped key": one_cell(json.dumps(MARKER).replace("_module", "\\u005fmodule")),
    "in a controller": CONTROL | {"_object": json.dumps({"a": MARKER})},
    "under a doubled key": CONTROL | {"_object": f'{{"a": {json.dumps(MARKER)}, "a": 1}}'},
    "in text that is made later": CONTROL | {"_object": as_text(json.dumps({"a": MARKER}))},
    "a series as an object": {
        "_module": "numpy",
        "_class": "array",
        "_object": [
            SERIES | {"_object": json.dumps({"index": [*MARKER], "data": [*MARKER.values()]})}
        ],
    },
}


@pytest.mark.parametrize("way", HIDDEN)
def test_no_module_is_imported(text, saved, refusal, marker, way):
    document = json.loads(text)
    document["_object"]["extra"] = HIDDEN[way]
    assert refusal(path := saved(document)).startswith(str(path))
    assert not marker()


def test_pandapower_itself_would_import_the_marker(marker):
    with pytest.raises(Exception, match="not allowed"):
        pp.from_json_string(json.dumps(HIDDEN["under a doubled key"]))
    assert marker()


@pytest.mark.parametrize("wrap", [str, as_text])
def test_no_other_file_is_read_as_a_table(text, saved, refusal, tmp_path, wrap):
    document = json.loads(text)
    (other := tmp_path / "other.json").write_text(document["_object"]["load"]["_object"])
    document["_object"]["load"]["_object"] = wrap(str(other))
    assert "DataFrame" in refusal(saved(document))


@pytest.mark.parametrize(
    "item",
    [
        {"_module": "builtins", "_class": "print", "_object": "x"},
        {"_module": "numpy", "_class": "load", "_object": "x.npy"},
        {"_module": "pandas", "_class": "read_pickle", "_object": "x.pickle"},
        {"_module": "pandapower.control.run_control", "_class": "run_control", "_object": "{}"},
        one_cell(1) | {"engine": "pyarrow"},
    ],
)
def test_nothing_but_data_is_made(text, saved, refusal, item):
    document = json.loads(text)
    document["_object"]["extra"] = item
    message = refusal(saved(document))
    assert "runs no code" in message or "is not stored as pandapower.to_json stores" in message


def test_pandapowers_own_objects_are_accepted(text, saved):
    net = pp.from_json_string(text)
    ConstControl(net, "load", "p_mw", np.array([0, 1]), [0, 1], DFData(net.load[["p_mw"]].T))
    ContinuousTapControl(net, 0, 1.0)
    SplineCharacteristic(net, [0, 1, 2], [0, 1, 4])
    net["notes"] = {
        "a": (1, 2),
        "b": {3},
        "c": np.float32(1),
        "d": net.bus.index,
        "e": net.bus.name,
    }
    assert read_grid(saved(pp.to_json(net))).thermal == read_grid(saved(text)).thermal


def test_ac_data_gives_pandapowers_injections(text, saved):
    system, net = read_grid(saved(text)), pp.from_json_string(text)
    pp.runpp(net, numba=False)
    volts = (net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))).to_numpy()
    buses = [system.ac.bus(str(bus)) for bus in net.bus.index]
    current = 1j * np.array([bus.shunt_mvar for bus in buses]) / 100 * volts
    for branch in system.network.branches:
        own, i, j = system.ac.branch(branch.name), int(branch.from_bus), int(branch.to_bus)
        series = 1 / complex(own.resistance_pu, branch.reactance_pu)
        ratio, end = branch.tap * np.exp(1j * np.radians(branch.shift_deg)), 0.5j * own.charging_pu
        current[i] += ((series + end) * volts[i] / ratio - series * volts[j]) / ratio.conjugate()
        current[j] += (series + end) * volts[j] - series * volts[i] / ratio
    given = -1j * np.array([bus.fixed_mvar for bus in buses])
    for load in system.loads:
        given[int(load.bus)] -= load.demand_mw.scale * complex(1, buses[int(load.bus)].mvar_per_mw)
    for bus, result in ((0, net.res_ext_grid), (3, net.res_gen)):
        given[bus] += complex(result.p_mw[0], result.q_mvar[0])
    assert 100 * volts * current.conjugate() == pytest.approx(given, abs=1e-5)
    assert [(bus.base_kv, bus.setpoint_pu) for bus in buses[::3]] == [(110, 1.02), (20, 0.98)]
    assert {(bus.min_pu, bus.max_pu) for bus in buses} == {(0.93, 1.07)}
    gen = system.ac.units["gen0"]
    assert (gen.min_mvar, gen.max_mvar) == (-20, 30)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_reads_the_same_as_windows_saves_it(saved, encoding):
    assert read_grid(saved(INSTANCE, encoding)).thermal == read_grid(saved(INSTANCE)).thermal


def test_half_a_character_is_refused(saved, refusal):
    assert "is not a character" in refusal(saved(INSTANCE.replace('"G"', '"G\\ud800"')))


def test_a_mutated_instance_is_valid_or_refused(saved):
    def mutated(rng):
        whole = rng.random() < 0.6
        return mutated_tree(json.loads(INSTANCE), rng) if whole else mutated_text(INSTANCE, rng)

    found = [outcome(read_grid, saved(mutated(rng))) for rng in seeds(250)]
    systems = [validate(system) for system in found if system]
    assert 0 < len(systems) < len(found)


@pytest.mark.filterwarnings("ignore")
def test_a_mutated_network_is_valid_or_refused(text, saved):
    used = ("bus", "ext_grid", "trafo", "line", "load", "gen", "pwl_cost", "poly_cost")
    whole = json.loads(text)
    whole["_object"] = {
        key: part
        for key, part in whole["_object"].items()
        if key in used or not isinstance(part, dict)  # empty tables take most of the time
    }

    def mutated(rng):
        if rng.random() < 0.3:
            return mutated_tree(whole, rng)
        table = whole["_object"][name := rng.choice(used)]
        rows = json.loads(table["_object"])
        rows["data"] = mutated_tree(rows["data"], rng)
        changed = {name: table | {"_object": json.dumps(rows)}}
        return whole | {"_object": whole["_object"] | changed}

    found = [outcome(read_grid, saved(mutated(rng))) for rng in seeds(10)]
    systems = [validate(system) for system in found if system]
    assert 0 < len(systems) < len(found)
