import json
from datetime import datetime

import pytest

from cosim.readers import read_grid
from cosim.system import OperatingLimits, PiecewiseCost, StartTier, UnitState

START = datetime(2020, 1, 1)
INSTANCE = """{"time_periods": 2, "demand": [50, 60], "reserves": [5, 6],
"thermal_generators": {"G": {"must_run": 0, "power_output_minimum": 10, "power_output_maximum": 90,
  "ramp_up_limit": 30, "ramp_down_limit": 40, "ramp_startup_limit": 15, "ramp_shutdown_limit": 25,
  "time_up_minimum": 3, "time_down_minimum": 2, "power_output_t0": 0, "unit_on_t0": 0,
  "time_up_t0": 0, "time_down_t0": 7, "startup": [{"lag": 2, "cost": 8}, {"lag": 5, "cost": 9}],
  "piecewise_production": [{"mw": 10, "cost": 100}, {"mw": 90, "cost": 900}]}},
"renewable_generators": {"R": {"power_output_minimum": [1, 0], "power_output_maximum": [4, 0]}}}"""


@pytest.fixture
def instance(tmp_path):
    def write(old="", new=""):
        assert old in INSTANCE
        (path := tmp_path / "day.json").write_text(INSTANCE.replace(old, new, 1))
        return path

    return write


def test_each_key_reaches_its_field(instance):
    system = read_grid(instance())
    [unit], [plant], [product] = system.thermal, system.variable, system.reserves
    assert unit.limits == OperatingLimits(10, 90, 3, 2, 30, 40, 15, 25)
    assert unit.cost == PiecewiseCost((10, 90), (100, 900))
    assert (unit.starts, unit.initial) == (
        (StartTier(2, 8), StartTier(5, 9)),
        UnitState(False, 7, 0),
    )
    assert plant.must_take.true_values(START, 2).tolist() == [0.25, 0]
    assert (product.name, product.direction, product.response_min) == ("spinning", "up", 60)
    assert product.requirement_mw.true_values(START, 2).tolist() == [5, 6]


def test_published_instances_keep_their_units_and_series(data):
    for path in (data / "pglib-uc").glob("*.json"):
        raw, system = json.loads(path.read_text()), read_grid(path)
        assert [unit.name for unit in system.thermal] == list(raw["thermal_generators"])
        assert system.loads[0].demand_mw.true_values(START, 48).tolist() == raw["demand"]
        for unit, given in zip(system.variable, raw["renewable_generators"].values(), strict=True):
            most = unit.available_mw.true_values(START, 48)
            least = most * unit.must_take.true_values(START, 48)
            assert most.tolist() == given["power_output_maximum"]
            assert least == pytest.approx(given["power_output_minimum"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[50, 60]", "[50]", "demand: 1 values, but time_periods is 2"),
        ("[50, 60]", "[50, NaN]", "demand.1: should be a finite number"),
        ('"must_run": 0,', "", "thermal_generators.G.must_run: a value is needed"),
        ('"must_run": 0,', '"must_run": 0, "fuel": 1,', "G.fuel: unknown key"),
        ('"must_run": 0,', '"must_run": 0, "must_run": 1,', "'must_run' appears twice"),
        ('"must_run": 0,', '"must_run": 0', "row 2, column 44: not valid JSON"),
        ("[1, 0]", "[1, 2]", "the minimum exceeds the maximum at hour 2"),
        (INSTANCE, "[]", "neither a pandapower network nor a pglib-uc instance"),
    ],
)
def test_bad_instances_are_refused_by_place(instance, refusal, old, new, message):
    assert message in refusal(instance(old, new))
