"""`cosim bounds` and `cosim two-stage`, against closed forms and over ranks."""

import json
from pathlib import Path

import numpy as np
import pytest
from market.grids import one_bus, unit
from small_grids import write_grid

from cosim.assessment.gate import Gate
from cosim.experiment.study import load_study
from cosim.market.messages import Window

# Each hour stands by itself: run gas, or buy oil.
GRID = one_bus(
    [unit("gas", 100, 20, no_load_cost_per_h=2500), unit("oil", 100, 100, must_run=True)],
    [60],
    renewables="unit,bus,kind,max_mw,latitude,longitude\na,a,wind,40,40,-89\nb,a,wind,40,40,-89.1",
)
KEYS = {"market.lookahead_hours": 0, "solver.gap": 0.0, "forecast.scenarios": 8}
SET = [word for key, value in KEYS.items() for word in ("--set", f"{key}={value}")]


@pytest.fixture
def scenario():
    return write_grid(Path("grid"), GRID)


def results(outcome):
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)["cases"]


def test_the_intervals_hold_what_many_scenarios_give(command, scenario):
    (found,) = results(
        command(
            "bounds",
            scenario,
            *SET,
            "--batches",
            20,
            "--json",
            "--set",
            "statistics.confidence=0.999",
        )
    )
    (case,) = load_study(scenario, KEYS).cases
    gate = Gate(case, Window("day_ahead", 0, 24))

    def costs(problem):
        """(gas off or on, scenario, hour)"""
        missing_mw = np.maximum(60 - problem.scenarios.available_mw.sum(axis=1), 0)
        return np.stack([100 * missing_mw, 2500 + 20 * missing_mw])

    true, seen = costs(gate.on_fresh(gate.problem, "truth", 4000)), costs(gate.problem).mean(axis=1)
    expected, hours = true.mean(axis=1), np.arange(24)
    chosen = expected[seen.argmin(axis=0), hours].sum()
    mean_mw = np.maximum(60 - gate.problem.scenarios.available_mw.sum(axis=1).mean(axis=0), 0)
    on_the_mean = expected[(80 * mean_mw > 2500).astype(int), hours].sum()
    assert found["in_sample"] == pytest.approx(seen.min(axis=0).sum())
    assert found["lower"]["low"] < expected.min(axis=0).sum() <= chosen
    for name, value in {
        "upper": chosen,
        "vss": on_the_mean - chosen,
        "evpi": chosen - true.min(axis=0).mean(axis=0).sum(),
    }.items():
        low, high = (found[name][end] or found[name]["value"] for end in ("low", "high"))
        assert low - 1e-6 <= value <= high + 1e-6, name
    assert found["gap"]["value"] == pytest.approx(found["upper"]["value"] - found["lower"]["value"])
    assert found["gap"]["value"] > 0 < found["evpi"]["value"]


def test_blind_pairing_predicts_too_low_a_cost(command, scenario):
    compare = ["--set", "compare.forecast.sharing=['central', 'independent']"]
    size = ["--batches", 12, "--fresh", 128, "--set", "forecast.scenarios=128"]
    size += ["--set", "statistics.confidence=0.999"]
    outcome = command("two-stage", scenario, *compare, *size, "--json")
    central, blind = results(outcome)
    assert "no effect" not in outcome.err
    assert central["surprise"]["low"] < 0 < central["surprise"]["high"]
    assert blind["predicted"]["value"] < central["predicted"]["value"]
    first = central["first_batch"]
    assert sum(first["forward_mw"].values()) == pytest.approx(60)
    assert np.sum(list(first["spot_mw"].values()), axis=0) == pytest.approx(np.full(128, 60))
    assert len(first["spot_price"]["a"]) == len(first["weights"]) == 128


@pytest.mark.parametrize("name", ["bounds", "two-stage"])
def test_ranks_and_workers_change_nothing(command, python, scenario, name):
    line = [name, scenario, *SET, "--batches", 3, "--json"]
    alone = results(command(*line))
    assert results(python("-m", "cosim", *line, ranks=2)) == alone
    assert results(command(*line, "--workers", 2)) == alone
    code, out, _ = command(*line[:-1])
    figure = alone[0]["upper" if name == "bounds" else "realised"]["value"]
    assert (code, f"{figure:,.0f} ±" in out) == (0, True)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (["bounds", "ten-unit", "--batches", 1], "--batches 1: it must be from 2"),
        (["two-stage", "ten-unit", "--hour", 24], "--hour 24: it must be from 0 to 23"),
        (["two-stage", "ten-unit", "--fresh", 0], "--fresh 0"),
        (["bounds", "ten-unit", "--set", "grid.builtin=pjm5"], "has no wind farms"),
        (["bounds", "ten-unit", "--set", "market.commitment=perfect"], "makes no forecast"),
    ],
)
def test_bad_input_is_refused(command, line, words):
    code, _, err = command(*line)
    assert (code, words in " ".join(err.split())) == (2, True)
