"""Runs that are right must pass, however odd the grid."""

import pytest

from cosim.audit import audit_run


def test_the_small_grid_passes_with_every_slack_in_use(run, member):
    assert audit_run(run) == member.audit() == []
    for figure in ("shed_mwh", "surplus_mwh", "overload_mwh", "reserve_shortfall_mwh", "uplift"):
        assert member.summary[figure] > 1


def test_the_order_of_rows_does_not_matter(member):
    member.tables = {name: table[::-1] for name, table in member.tables.items()}
    assert member.audit() == []


@pytest.mark.parametrize(
    "grid",
    [
        pytest.param(
            {
                "buses": "bus\nnear\nfar",
                "renewables": "unit,bus,kind,max_mw,profile\nroofs,near,solar,50,sun",
                "profiles": "hour,sun\n1,0\n2,1",
                "loads": "bus,mw\nnear,20\nfar,5",
            },
            id="islands, and no thermal unit",
        ),
        pytest.param(
            {
                "buses": "bus\nonly",
                "thermal": "unit,bus,min_mw,max_mw,no_load_cost_per_h,cost_per_mwh\n"
                "pump,only,-30,0,0,50\ngas,only,0,60,100,20",
                "loads": "bus,mw\nonly,-5",
                "reserves": "product,direction,mw\nspin,up,40",
            },
            id="negative output, and no load to share the bills",
        ),
    ],
)
def test_a_bare_grid_passes(simulate, grid):
    assert audit_run(simulate(grid, {"market.lookahead_hours": 0})) == []
