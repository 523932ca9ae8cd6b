"""Stopping at a precision, on a system whose costs have a closed form."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from runs.tools import assert_same_tables
from scipy import stats
from small_grids import write_grid

import cosim
from cosim.experiment.dealer import Dealer, Done
from cosim.experiment.study import load_study
from cosim.statistics import compare_cases

# One unit serves a load with a random error, so a day costs its price times the day's energy.
GRID = {
    "buses": "bus\na",
    "thermal": "unit,bus,min_mw,max_mw,cost_per_mwh,must_run,initial_on\ncoal,a,0,900,20,yes,yes",
    "loads": "bus,mw\na,100",
}
KEYS = {
    "members": 40,
    "compare.load.forecast_error": [0.05, 0.15],
    "market": {"lookahead_hours": 0, "dispatch_lookahead_hours": 0},
    "statistics": {"precision": 0.06, "min_members": 4},
    "output.report": False,
}
EMPTY = ("flows", "reserves", "requirements", "wind_forecasts", "offers", "messages")


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return write_grid(tmp_path_factory.mktemp("tiny"), GRID)


@pytest.fixture(scope="module")
def stopped(tiny, tmp_path_factory):
    return cosim.run(tiny, tmp_path_factory.mktemp("stopped"), KEYS)


def first_precise(costs, precision, least):
    """By scipy's paired test, on (member, case) with NaN for a member that failed."""
    for n in range(least, len(costs) + 1):
        base, other = costs[:n][~np.isnan(costs[:n]).any(axis=1)].T
        if len(base) >= least:
            low, high = stats.ttest_rel(other, base).confidence_interval()
            if (high - low) / 2 <= precision * base.mean():
                return n
    return None


def test_a_run_stops_at_the_first_precise_member(stopped, command):
    costs = stopped.summary.pivot(index="member", columns="case", values="system_cost").to_numpy()
    assert 4 < first_precise(costs, 0.06, 4) == len(costs) == stopped.manifest["members_run"] < 40
    assert command("audit", stopped.path).code == 0


def test_three_ranks_stop_at_the_same_member(tiny, stopped, python):
    script = f"import cosim; cosim.run({str(tiny)!r}, 'run', {KEYS!r})"
    code, _, err = python("-c", script, ranks=3)
    assert code == 0, err
    assert_same_tables(stopped, "run", may_be_empty=EMPTY)


@pytest.mark.parametrize("seed", range(20))
def test_the_stop_does_not_depend_on_the_order_in_which_members_end(tiny, seed):
    rng = random.Random(seed)
    costs = np.random.default_rng(seed).normal(100, 8, (40, 2))
    costs[rng.sample(range(40), 5), 1] = np.nan
    dealer, running = Dealer(load_study(tiny, KEYS), {}, 0, int), []
    while running := [*running, *filter(None, (dealer.deal() for _ in range(9 - len(running))))]:
        task = running.pop(rng.randrange(len(running)))
        cost = costs[task.member, task.number]
        dealer.note(Done(task, None if np.isnan(cost) else cost))
    assert dealer.members == (first_precise(costs, 0.06, 4) or 40)


def test_a_resume_goes_on_to_a_finer_precision_and_a_coarser_one_drops_nothing(tiny, stopped):
    few = KEYS | {"members": 5}
    with pytest.warns(cosim.InputWarning, match="precision was not met by all 5 members"):
        cosim.run(tiny, "run", few)
    assert (
        "precision was not met" in json.loads(Path("run/manifest.json").read_text())["warnings"][-1]
    )
    for precision in (0.06, 0.5):
        cosim.run(tiny, "run", KEYS | {"statistics.precision": precision}, resume=True)
        assert_same_tables(stopped, "run", may_be_empty=EMPTY)


@pytest.mark.slow
def test_intervals_from_real_runs_cover_the_known_mean(tiny):
    """Each seed is a study of its own. The load's error has a mean of one, whatever its size."""
    keys = KEYS | {"members": 5, "statistics": {}}
    covered = np.zeros(2)
    for seed in range(studies := 200):
        run = cosim.run(tiny, "run", keys | {"seed": seed}, overwrite=True)
        base, other = compare_cases(run).metrics[0].cases
        mean, difference = base.estimate, other.difference.estimate
        covered += (mean.low <= 24 * 100 * 20 <= mean.high, difference.low <= 0 <= difference.high)
    print(f"covered {covered} of {studies}")
    assert all(stats.binomtest(int(hits), studies, 0.95).pvalue > 0.01 for hits in covered)
