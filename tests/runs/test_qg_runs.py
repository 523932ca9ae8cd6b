"""The `qg` weather is computed once, by all processes together, and is the same however many."""

from pathlib import Path

import pytest
from runs.tools import assert_same_tables

import cosim
from cosim.weather.qg.runs import Runs

pytestmark = pytest.mark.slow

KEYS = {"weather.source": "qg", "members": 1, "forecast.scenarios": 12}
# Each rank notes the blocks of paths that it computes.
SCRIPT = f"""
import sys
import cosim
from cosim.experiment.launch import launched_as
from cosim.weather.qg.runs import Runs

def noted(*terms, paths=Runs.paths):
    with open(f"rank{{launched_as()[0]}}.txt", "a") as file:
        file.write("x")
    return paths(*terms)

Runs.paths = noted
cosim.run(sys.argv[1], "ranks", {KEYS})
"""
BLOCKS = 6 * 2  # restarts from hour -36 to 24, and 12 paths in blocks of 10


@pytest.fixture(scope="module")
def alone(study, tmp_path_factory):
    """The run in one process, and the names of the model runs that it made."""
    calls = []

    def noted(method):
        return lambda *terms: calls.append(method.__name__) or method(*terms)

    with pytest.MonkeyPatch.context() as patch:
        for method in Runs.truth, Runs.paths:
            patch.setattr(Runs, method.__name__, noted(method))
        return cosim.run(study, tmp_path_factory.mktemp("qg"), KEYS), calls


def test_two_cases_share_one_computation(alone):
    run, calls = alone
    assert list(run.summary.status) == ["ok", "ok"]
    assert run.summary.wind_available_mwh.nunique() == 1
    assert calls == ["truth", *["paths"] * BLOCKS]


def test_two_ranks_share_one_members_ensemble(alone, study, python):
    code, _, err = python("-c", SCRIPT, study, ranks=2)
    assert code == 0, err
    assert [len(Path(f"rank{rank}.txt").read_text()) for rank in (0, 1)] == [BLOCKS / 2] * 2
    assert_same_tables(alone[0], "ranks")


def test_two_workers_and_another_member_change_nothing(alone, study):
    run = cosim.run(study, "workers", KEYS | {"members": 2}, workers=2)
    assert run.summary.wind_available_mwh.nunique() == 2
    for name in "dispatch", "wind_forecasts":
        assert run.table(name, member=0).equals(alone[0].table(name, member=0))
