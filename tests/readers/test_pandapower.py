import copy
import json
import sys

import numpy as np
import pandapower as pp
import pytest
from pandapower import networks
from pandapower.control import ConstControl
from pandapower.toolbox import nets_equal

from cosim.errors import InputError
from cosim.readers import read_builtin, read_grid
from cosim.readers.pandapower_net import from_pandapower
from cosim.system import DcLink
from cosim.system.shift_factors import shift_factors

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
CABLE, TRAFO = "NA2XS2Y 1x240 RM/25 12/20 kV", "25 MVA 110/20 kV"


def assert_same_flows(system, net):
    """Give the system the injections of pandapower's DC power flow, and compare the flows."""
    pp.rundcpp(net)
    index = system.network.bus_index
    injection = np.zeros((len(index), 1))
    for load in system.loads:
        injection[index[load.bus]] -= load.demand_mw.scale
    for kind in ("ext_grid", "gen"):
        for bus, mw in zip(net[kind].bus, net[f"res_{kind}"].p_mw, strict=True):
            injection[index[str(bus)]] += mw
    names = [branch.name for branch in system.network.branches]
    flows = dict(zip(names, shift_factors(system.network).flows(injection)[:, 0], strict=True))
    expected = {f"line{i}": mw for i, mw in net.res_line.p_from_mw.items()}
    expected |= {f"trafo{i}": mw for i, mw in net.res_trafo.p_hv_mw.items()}
    expected |= {f"trafo3w{i}_hv": mw for i, mw in net.res_trafo3w.p_hv_mw.items()}
    assert injection.sum() == pytest.approx(0, abs=1e-6)
    for name, mw in expected.items():
        assert flows.get(name, 0) == pytest.approx(np.nan_to_num(mw), abs=1e-4), name


@pytest.fixture(scope="module")
def _substation():
    net = pp.create_empty_network(sn_mva=7)
    for index, kv in ((5, 110), (20, 20), (11, 20), (30, 20), (40, 20)):
        pp.create_bus(net, kv, index=index)
    pp.create_ext_grid(net, 5, min_p_mw=0, max_p_mw=50)
    pp.create_transformer(net, 5, 20, TRAFO, tap_pos=3, max_loading_percent=100)
    pp.create_transformer(net, 5, 20, TRAFO, in_service=False, max_loading_percent=100)
    pp.create_switch(net, 20, 11, "b")
    pp.create_line(net, 11, 30, 2, CABLE, max_loading_percent=50)
    pp.create_line(net, 20, 30, 5, CABLE, parallel=2, max_loading_percent=50)
    pp.create_line(net, 20, 30, 1, CABLE, max_loading_percent=50)
    pp.create_switch(net, 30, 2, "l", closed=False)
    pp.create_loads(net, [30, 11, 40], [20, 2, 9], scaling=0.9)
    pp.create_sgen(net, 30, 1)
    pp.create_gen(net, 30, 3, min_p_mw=1, max_p_mw=10, controllable=True)
    pp.create_pwl_cost(net, 0, "ext_grid", [[0, 4, 10], [4, 50, 12]])
    pp.create_poly_cost(net, 0, "gen", 30)
    return net


@pytest.fixture
def net(_substation):
    return copy.deepcopy(_substation)


def test_switches_and_parallel_transformers(net):
    before = copy.deepcopy(net)
    system = from_pandapower(net)
    assert nets_equal(net, before)
    assert {"5", "20", "11", "30"} <= system.network.bus_index.keys()
    assert "branches out of service are left out: trafo1" in system.warnings
    assert any("or supply" in warning and warning.endswith("40") for warning in system.warnings)
    assert_same_flows(system, net)


def test_flows_with_three_windings_impedances_and_wards():
    net = networks.example_multivoltage()
    assert_same_flows(from_pandapower(net), net)


def test_flows_with_phase_shifters_and_shunts():
    net = networks.case89pegase()
    net.sgen["controllable"] = False
    assert_same_flows(from_pandapower(net), net)


def test_illinois200_carries_pandapowers_flows():
    assert_same_flows(read_builtin("illinois200"), networks.case_illinois200())


def test_cost_and_prices_are_those_of_rundcopp(net, dc_opf):
    cost, prices = dc_opf(from_pandapower(net))
    pp.rundcopp(net)
    assert prices["30"] > prices["20"]
    assert cost == pytest.approx(net.res_cost, abs=1e-3)
    for bus in (5, 20, 11, 30):
        assert prices[str(bus)] == pytest.approx(net.res_bus.lam_p[bus], abs=1e-3)


def test_units_follow_controllable(net):
    net.gen["controllable"] = False
    pp.create_sgen(net, 11, 0, min_p_mw=0, max_p_mw=4, controllable=True)
    system = from_pandapower(net)
    limits = {unit.name: (unit.limits.min_mw, unit.limits.max_mw) for unit in system.thermal}
    assert limits == {"ext_grid0": (0, 50), "gen0": (3, 3), "sgen1": (0, 4)}
    assert "units without a cost run for free: sgen1" in system.warnings


def test_a_dc_line_supplies_an_island(net):
    pp.create_dcline(net, 30, 40, 5, 1, 0, 1, 1, max_p_mw=12)
    system = from_pandapower(net)
    assert system.network.links == (DcLink("dcline0", "30", "40", 0, 12),)
    assert [load.demand_mw.scale for load in system.loads if load.bus == "40"] == pytest.approx(
        [8.1]
    )
    assert "losses and costs of DC lines are ignored: dcline0" in system.warnings


def test_a_saved_network_reads_the_same(net, tmp_path):
    ConstControl(net, "load", "p_mw", 0)
    pp.to_json(net, str(path := tmp_path / "net.json"))
    saved, direct = read_grid(path), from_pandapower(net)
    assert (saved.thermal, saved.loads, saved.files) == (direct.thermal, direct.loads, (path,))
    assert "these tables are not modelled, and are left out: controller" in saved.warnings


@pytest.mark.parametrize("inside_a_table", [False, True])
def test_a_file_cannot_have_a_module_imported(net, tmp_path, refusal, inside_a_table):
    document = json.loads(pp.to_json(net))
    foreign = {"_module": "tabnanny", "_class": "NannyNag", "_object": "{}"}
    if inside_a_table:
        table = json.loads(document["_object"]["bus"]["_object"])
        table["data"][0][0] = foreign
        document["_object"]["bus"]["_object"] = json.dumps(table)
    else:
        document["_object"]["name"] = foreign
    (path := tmp_path / "net.json").write_text(json.dumps(document))
    assert "names code in 'tabnanny'" in refusal(path)
    assert "tabnanny" not in sys.modules


def test_faulty_networks_are_input_errors(net):
    net.load.loc[0, "bus"] = 31
    with pytest.raises(InputError, match="load0: unknown bus 31"):
        from_pandapower(net)
    net.load.loc[0, ["bus", "p_mw"]] = 30, np.nan
    with pytest.raises(InputError, match="nan"):
        from_pandapower(net)
    with pytest.raises(InputError):
        from_pandapower(pp.create_empty_network())


def test_a_stand_in_rating_draws_a_warning():
    net = networks.case14()
    assert not any("99.999" in line for line in from_pandapower(net).warnings)
    net.trafo.loc[0, ["sn_mva", "max_loading_percent"]] = 99.999, 100.0
    (warning,) = (line for line in from_pandapower(net).warnings if "99.999" in line)
    assert "trafo0" in warning
