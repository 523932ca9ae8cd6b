"""Random small systems through two days of the closed loop."""

import pytest
from market.random_grids import random_grid, random_settings

from cosim.audit import audit_run


@pytest.mark.parametrize("seed", range(8))
def test_every_solve_succeeds_and_the_audit_passes(simulate, seed):
    run = simulate(random_grid(seed), random_settings(seed))
    assert audit_run(run) == []
    assert_fair(run)


def assert_fair(run):
    assert run.table("solves").status.tolist() == ["optimal"] * (2 + 48)
    assert run.table("settlement").groupby("time").amount.sum().abs().max() < 0.01

    # No built-in strategy offers below cost, so uplift covers them all as it does a unit at cost.
    hours = run.table("dispatch").query("kind == 'thermal'")
    available = hours.groupby([hours.time.dt.floor("D"), "unit"]).available_mw.min()
    profit = run.table("agents").set_index(["time", "agent"]).profit
    assert (profit[available.index[available > 0]] > -0.01).all()
