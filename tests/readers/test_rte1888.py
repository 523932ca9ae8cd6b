import runpy
import shutil
from datetime import datetime

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower import networks

import cosim
from cosim.bundled import bundled_folder
from cosim.readers import read_builtin
from cosim.system.shift_factors import shift_factors

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
FOLDER = bundled_folder("grids") / "rte1888"


@pytest.fixture(scope="module")
def system():
    return read_builtin("rte1888")


@pytest.fixture(scope="module")
def net():
    net = networks.case1888rte()
    pp.rundcpp(net)
    return net


def test_the_tables_are_what_the_script_writes(tmp_path):
    runpy.run_path(str(FOLDER / "build.py"))["main"](tmp_path)
    written, committed = (
        {path.name: path.read_text() for path in folder.glob("*.csv")}
        for folder in (tmp_path, FOLDER)
    )
    assert written == committed


def test_flows_are_pandapowers(system, net):
    index = system.network.bus_index
    injection = np.zeros((len(index), 1))
    for load in system.loads:
        injection[index[load.bus]] -= load.demand_mw.scale
    for kind in ("ext_grid", "gen", "sgen"):
        units = net.sgen[net.sgen.controllable] if kind == "sgen" else net[kind]
        for bus, mw in zip(units.bus, net[f"res_{kind}"].p_mw[units.index], strict=True):
            injection[index[str(bus)]] += mw
    names = [branch.name for branch in system.network.branches]
    flows = dict(zip(names, shift_factors(system.network).flows(injection)[:, 0], strict=True))
    expected = {f"line{i}": mw for i, mw in net.res_line.p_from_mw.items()}
    expected |= {f"trafo{i}": mw for i, mw in net.res_trafo.p_hv_mw.items()}
    assert injection.sum() == pytest.approx(0, abs=1e-6)
    assert flows == pytest.approx(expected, abs=1e-3)


def test_limits_are_the_ratings_of_the_case(system, net):
    line_mva = np.sqrt(3) * net.line.max_i_ka * net.bus.vn_kv[net.line.from_bus].to_numpy()
    ratings = np.array([*line_mva, *net.trafo.sn_mva])
    unrated = (ratings > 1e6) | np.isclose(ratings, 99.999)
    limits = [branch.limit_mw for branch in system.network.branches]
    assert unrated.sum() == 455
    assert limits == pytest.approx(np.where(unrated, np.inf, ratings))


def test_wind_is_the_cheapest_17_percent_of_capacity(system):
    wind_mw = sum(farm.max_mw for farm in system.wind)
    thermal_mw = sum(unit.max_mw for unit in system.thermal)
    assert wind_mw / (wind_mw + thermal_mw) == pytest.approx(0.17, abs=1e-5)
    farms = pd.read_csv(FOLDER / "renewables.csv")
    assert list(farms.cost_per_mwh) == [5] * 32
    assert not farms.duplicated(["latitude", "longitude"]).any()
    offers = [unit.cost.b for unit in system.thermal]
    assert min(offers) > 5
    assert len(set(offers)) == len(offers)


def test_there_is_nothing_to_commit(system):
    assert all(unit.limits.must_run and unit.initial.on for unit in system.thermal)
    assert not system.reserves
    assert not system.storage


def test_the_peak_and_the_trough_are_served_without_wind(system, dc_opf):
    load = sum(load.demand_mw.true_values(datetime(2020, 7, 10), 24) for load in system.loads)
    assert load.max() == pytest.approx(59110.5)
    for share in (1, load.min() / load.max()):
        dc_opf(system, load_share=share, segments=1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*perfect foresight")
@pytest.mark.parametrize("share", [0, 1])
def test_a_day_of_no_wind_or_full_wind_has_no_shedding_curtailment_or_overload(tmp_path, share):
    grid = shutil.copytree(FOLDER, tmp_path / "grid")
    for name, column in (("profiles", {"wind": share}), ("renewables", {"profile": "wind"})):
        path = grid / f"{name}.csv"
        pd.read_csv(path).assign(**column).to_csv(path, index=False)
    summary = cosim.run("rte1888", tmp_path / "run", {"grid.path": str(grid)}).summary.iloc[0]
    wind_mwh = 24 * share * pd.read_csv(grid / "renewables.csv").max_mw.sum()
    assert summary.status == "ok"
    assert (summary.shed_mwh, summary.surplus_mwh, summary.overload_mwh) == (0, 0, 0)
    assert summary.wind_used_mwh == pytest.approx(wind_mwh)
