"""Runs that are right must pass, however odd the grid."""

from pathlib import Path

import pytest

import cosim
from cosim.audit import audit_run


def test_the_small_grid_passes_with_every_slack_in_use(run, member):
    assert audit_run(run) == member.audit() == []
    for figure in ("shed_mwh", "surplus_mwh", "overload_mwh", "reserve_shortfall_mwh", "uplift"):
        assert member.summary[figure] > 1


def test_every_rule_passes_with_every_strategy_in_use(strategic_run, as_bid_run, plugged_run):
    for run in (strategic_run, as_bid_run, plugged_run):
        assert audit_run(run) == []
    for figure in ("forgone_mwh", "wind_reserve_mwh", "reserve_offer_cost", "co2_t"):
        assert strategic_run.summary[figure][0] > 1
    assert strategic_run.table("dispatch").called_mw.sum() > 1


def test_a_run_of_format_1_passes_without_the_later_figures():
    run = cosim.load_run(Path(__file__).parents[1] / "runs" / "format_1")
    assert "producer_profit" not in run.summary
    assert audit_run(run) == []


def test_the_order_of_rows_does_not_matter(strategic):
    strategic.tables = {name: table[::-1] for name, table in strategic.tables.items()}
    assert strategic.audit() == []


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
