"""A small grid with one of everything, run once."""

import json
import shutil
from dataclasses import dataclass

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


@pytest.fixture(scope="session")
def tables(run):
    return {name: run.table(name) for name in SCHEMAS}


@pytest.fixture
def member(run, tables):
    return Member(
        {name: table.copy() for name, table in tables.items()},
        run.summary.iloc[0].to_dict(),
        json.loads((run.path / "systems.json").read_text())[0],
        run.manifest["cases"][0]["scenario"],
    )


@pytest.fixture
def folder(run, tmp_path):
    return shutil.copytree(run.path, tmp_path / "run")
