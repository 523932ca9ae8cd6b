"""A small grid with one of everything, run once under each settlement rule."""

import json
import shutil
from dataclasses import dataclass
from functools import cache

import pytest
from small_grids import GRID

from cosim.audit import audit_member
from cosim.results.tables import SCHEMAS

SETTINGS = {
    "days": 2,
    "forecast.scenarios": 3,
    "market.lookahead_hours": 2,
    "market.dispatch_lookahead_hours": 1,
    "market.overload_price": 3000.0,
}
STRATEGIES = {
    "wind.strategy": "combined",
    "storage.strategy": "combined",
    "owners.Acme": ["gas"],
    "thermal.owner.Acme.strategy": "markup",
    "thermal.unit.coal.strategy": "withhold",
    "thermal.unit.peaker.strategy": "learner",
    "thermal.up_reserve_offer": [0.9, 1.0],
    "load.response": [[0.05, 100.0], [0.1, 300.0]],
    "reserves.spin.mw": 20.0,
    "reserves.spin.load_share": 0.02,
    "reserves.spin.wind_capacity_share": 0.05,
    "reserves.spin.wind_forecast_share": 0.1,
    "reserves.spin.largest_unit_share": 0.01,
    "reserves.spin.demand_curve": [[0.2, 14.0], [0.5, 200.0]],
    "market.reserve_call_price": 10.0,
}
# Coal fails on the second night, so the recommitment at hour 28 starts gas early.
FAILING = GRID | {"outages": "unit,hour,hours\ncoal,27,6"}
RECOMMITTING = {
    "market.commitment": "stochastic",
    "market.dispatch": "deterministic",
    "market.recommit_hours": [4, 14],
}
UNSHIFTED = GRID | {"branches": GRID["branches"].replace("1.05,2", "1.05,")}
TWO_STAGES = {
    "market.clearing": "two_stage",
    "reserves.spin.mw": 2.0,
    "reserves.spin.wind_at_risk_share": 0.5,
    "reserves.down.wind_at_risk_share": 0.25,
}
CO2 = ["co2_t_per_mwh", "0.9", "0.4", "", "", ""]
EMITTING = GRID | {
    "thermal": "\n".join(map(",".join, zip(GRID["thermal"].split("\n"), CO2, strict=True)))
}
TIPS = """
class Tips:
    def settle(self, position):
        return {"energy_flat": 30 * position.real_time.mw, "tip": 1.0}
"""


@dataclass
class Member:
    """The arguments of `audit_member`, free to be corrupted."""

    tables: dict
    summary: dict
    system: dict
    scenario: dict

    def audit(self):
        return audit_member(self.tables, self.summary, self.system, self.scenario)


@pytest.fixture(scope="session")
def run(simulate):
    return simulate(GRID, SETTINGS)


@cache
def _tables(run):
    return {name: run.table(name) for name in SCHEMAS}


def _member(run):
    return Member(
        {name: table.copy() for name, table in _tables(run).items()},
        run.summary.iloc[0].to_dict(),
        json.loads((run.path / "systems.json").read_text())[0],
        run.manifest["cases"][0]["scenario"],
    )


@pytest.fixture
def member(run):
    return _member(run)


@pytest.fixture(scope="session")
def strategic_run(simulate):
    rule = {"market.settlement": "penalty", "penalty.dead_band": 0.05}
    return simulate(EMITTING, SETTINGS | STRATEGIES | rule)


@pytest.fixture
def strategic(strategic_run):
    """Every strategy, under the penalty rule. The farm sells reserve on the second day."""
    return _member(strategic_run)


@pytest.fixture(scope="session")
def as_bid_run(simulate):
    rule = {"days": 1, "market.settlement": "pay_as_bid", "market.pricing": "relaxed"}
    return simulate(GRID, SETTINGS | STRATEGIES | rule)


@pytest.fixture
def as_bid(as_bid_run):
    """Paid as bid, with relaxed prices."""
    return _member(as_bid_run)


@pytest.fixture(scope="session")
def plugged_run(simulate, tmp_path_factory):
    file = tmp_path_factory.mktemp("plugin") / "tips.py"
    file.write_text(TIPS)
    rule = {"days": 1, "market.settlement": f"{file}:Tips", "output.messages": True}
    run = simulate(GRID, SETTINGS | rule)
    file.unlink()  # the audit must do without it
    return run


@pytest.fixture
def plugged(plugged_run):
    return _member(plugged_run)


@pytest.fixture(scope="session")
def stochastic_run(simulate):
    return simulate(FAILING, SETTINGS | RECOMMITTING)


@pytest.fixture
def stochastic(stochastic_run):
    """Committed on scenarios, and again twice a day."""
    return _member(stochastic_run)


@pytest.fixture(scope="session")
def two_stage_run(simulate):
    return simulate(UNSHIFTED, SETTINGS | TWO_STAGES)


@pytest.fixture
def two_stage(two_stage_run):
    """With reserve for the wind at risk. The scenarios stray from the mean on the second day."""
    return _member(two_stage_run)


@pytest.fixture(scope="session")
def strategic_two_stage_run(simulate):
    rules = {"market.settlement": "penalty", "penalty.dead_band": 0.05}
    return simulate(UNSHIFTED, SETTINGS | STRATEGIES | rules | {"market.clearing": "two_stage"})


@pytest.fixture
def strategic_two_stage(strategic_two_stage_run):
    """Every strategy, in two stages. The farm sells reserve on the second day."""
    return _member(strategic_two_stage_run)


@pytest.fixture
def folder(run, tmp_path):
    return shutil.copytree(run.path, tmp_path / "run")
