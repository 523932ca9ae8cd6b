import warnings

import pytest

import cosim


@pytest.fixture(scope="session")
def secure_rts(tmp_path_factory):
    pytest.importorskip("dispatches_data.packages.rts_gmlc")
    keys = {"days": 1, "security.n_minus_1": True, "security.ac_check": True}
    keys |= {"market.lookahead_hours": 0, "market.dispatch_lookahead_hours": 1}
    with warnings.catch_warnings(action="ignore", category=cosim.InputWarning):
        return cosim.run("rts-gmlc", tmp_path_factory.mktemp("rts") / "run", keys)
