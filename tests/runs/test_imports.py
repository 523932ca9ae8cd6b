"""Commands load only what they need."""

import json

import pytest

_CASE = {
    "time_periods": 1,
    "demand": [5.0],
    "reserves": [0.0],
    "thermal_generators": {},
    "renewable_generators": {"sun": {"power_output_minimum": [0], "power_output_maximum": [9]}},
}
_UNUSED = {"pandapower", "sklearn", "statsmodels", "pyomo.environ", "scipy.stats", "scipy.optimize"}


@pytest.fixture
def loaded(python):
    """The modules that a command has loaded by its end."""

    def by(*arguments):
        script = "import atexit, sys, cosim.cli\n"
        script += "atexit.register(lambda: print(*sys.modules))\ncosim.cli.main()"
        code, out, err = python("-c", script, *map(str, arguments))
        assert code == 0, err
        return set(out.splitlines()[-1].split())

    return by


def test_a_plain_run_loads_no_other_method_or_format(loaded, study, tmp_path):
    modules = loaded("run", study, "--out", tmp_path / "run", "--set", "members=1")
    assert "highspy" in modules
    assert not modules & _UNUSED


def test_clearing_one_case_loads_no_agents_or_tables(loaded, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(_CASE))
    modules = loaded("clear", tmp_path / "case.json")
    assert "highspy" in modules
    assert not modules & {*_UNUSED, "mesa", "pandas", "pyarrow"}


def test_what_pyomo_was_kept_from_loading_can_still_be_used(python):
    script = """
import gc
from cosim.experiment.loading import loading
with loading():
    from pyomo.common.dependencies import scipy, scipy_available
from scipy.integrate import quad
assert scipy_available and gc.isenabled()
assert scipy.stats.norm.cdf(0) == quad(lambda x: x, 0, 1)[0] == 0.5
assert scipy.spatial.distance.euclidean([0, 0], [3, 4]) == 5
"""
    code, _, err = python("-c", script)
    assert code == 0, err
