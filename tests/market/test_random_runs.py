"""Random small systems through two days of the closed loop."""

import pytest
from market.random_grids import random_grid, random_settings

from cosim.audit import audit_run


@pytest.mark.parametrize("seed", range(8))
def test_every_solve_succeeds_and_the_audit_passes(simulate, seed):
    run = simulate(random_grid(seed), random_settings(seed))
    assert run.table("solves").status.tolist() == ["optimal"] * (2 + 48)
    assert audit_run(run) == []
