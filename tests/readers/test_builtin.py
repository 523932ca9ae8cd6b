import csv
import runpy
import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from scipy.stats import weibull_min

from cosim.bundled import bundled_folder
from cosim.errors import InputError
from cosim.readers import builtin, builtin_grids, read_builtin
from cosim.system import QuadraticCost, start_cost

START = datetime(2020, 7, 10)
BUNDLED = ["chile-north", "illinois200", "pjm5", "rte1888", "ten-unit"]
BUNDLED += ["ten-unit-classic", "three-unit", "two-unit"]


def test_each_grid_is_listed_with_a_sentence():
    grids = builtin_grids()
    assert set(grids) == {*BUNDLED, "rts-gmlc"}
    assert all(line.endswith(".") for line in grids.values())


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_grids_read_without_warnings(name):
    system = read_builtin(name)
    assert (system.name, system.warnings) == (name, ())
    assert set(system.files) == set((bundled_folder("grids") / name).glob("*.csv"))


def test_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'pjm5'"):
        read_builtin("pjm")


def test_missing_rts_package_names_the_extra(monkeypatch):
    monkeypatch.setattr(builtin, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"grid-cosim\[rts\]"):
        read_builtin("rts-gmlc")


def test_bundled_grids_do_not_import_pandapower():
    code = "import sys, cosim.readers as r; r.read_builtin('illinois200')\n"
    code += "assert 'pandapower' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_pjm5_has_the_published_cost_and_prices(dc_opf):
    cost, prices = dc_opf(read_builtin("pjm5"))
    assert cost == pytest.approx(17479.8969, abs=1e-3)
    assert list(prices.values()) == pytest.approx([16.9774, 26.3845, 30, 39.9427, 10], abs=1e-3)


@pytest.mark.parametrize(("name", "scale"), [("ten-unit-classic", 1), ("ten-unit", 0.884)])
def test_ten_units_are_the_published_ones(data, name, scale):
    def published(file):
        rows = csv.DictReader((data / "ten-unit" / file).read_text().splitlines())
        return [{column: float(cell) for column, cell in row.items()} for row in rows]

    system = read_builtin(name)
    for unit, row in zip(system.thermal, published("units.csv"), strict=True):
        limits, last_hot = unit.limits, row["min_down_h"] + row["cold_start_h"]
        assert (limits.min_mw, limits.max_mw) == (row["pmin_mw"], row["pmax_mw"])
        assert (limits.min_up_h, limits.min_down_h) == (row["min_up_h"], row["min_down_h"])
        assert unit.cost == QuadraticCost(row["a"], row["b"], row["c"])
        assert start_cost(unit.starts, last_hot) == row["hot_start"]
        assert start_cost(unit.starts, last_hot + 1) == row["cold_start"]
        assert unit.initial.hours * (1 if unit.initial.on else -1) == row["initial_h"]
    for profile, column in (
        (system.loads[0].demand_mw, "load_mw"),
        (system.reserves[0].requirement_mw, "reserve_mw"),
    ):
        expected = [scale * row[column] for row in published("load.csv")]
        assert profile.true_values(START, 24) == pytest.approx(expected)


def test_ten_unit_has_a_fifth_of_its_energy_in_wind():
    system = read_builtin("ten-unit")
    speed = weibull_min(2, scale=8 / weibull_min(2).mean())
    factor = speed.expect(lambda v: (v**3 - 27) / (12**3 - 27), lb=3, ub=12)
    factor += speed.cdf(25) - speed.cdf(12)
    load = system.loads[0].demand_mw.true_values(START, 24)
    assert (len(system.wind), load.max()) == (12, 1326)
    wind = factor * sum(farm.max_mw for farm in system.wind)
    assert wind / load.mean() == pytest.approx(0.2, abs=1e-4)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_illinois200_is_what_its_script_writes(tmp_path):
    committed = bundled_folder("grids") / "illinois200"
    runpy.run_path(str(committed / "build.py"))["main"](tmp_path)
    for path in committed.glob("*.csv"):
        assert (tmp_path / path.name).read_text() == path.read_text()


def test_illinois200_serves_its_load_without_wind(dc_opf):
    system = read_builtin("illinois200")
    load = sum(load.demand_mw.true_values(START, 24) for load in system.loads)
    up = sum(
        r.requirement_mw.true_values(START, 24) for r in system.reserves if r.direction == "up"
    )
    assert np.max(load + up) < sum(unit.limits.max_mw for unit in system.thermal)
    dc_opf(system)
    opening = replace(system, thermal=[unit for unit in system.thermal if unit.initial.on])
    dc_opf(opening, load_share=load.min() / load.max())


def test_two_unit_keeps_to_its_stated_assumptions():
    system = read_builtin("two-unit")
    load = system.loads[0].demand_mw.true_values(START, 25)
    up, down = (product.requirement_mw.true_values(START, 25) for product in system.reserves)
    wind_mw = sum(farm.max_mw for farm in system.wind)
    assert 0.3777 * wind_mw / load[:24].mean() == pytest.approx(0.2, abs=1e-4)
    assert max(load + up) + 0.1 * wind_mw < sum(unit.max_mw for unit in system.thermal)
    assert max(down[1:] - np.diff(load)) <= system.thermal[0].limits.reach_mw("down", 60)
