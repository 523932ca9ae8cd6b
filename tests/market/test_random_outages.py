"""Random failures, against the closed forms of a two-state chain, and in the closed loop."""

from dataclasses import replace

import numpy as np
import pytest
from market.grids import hourly, one_bus, unit
from market.random_grids import random_grid, random_settings, random_uncertainty
from small_grids import write_grid

from cosim import InputError
from cosim.engine.outages import outages, spells_out
from cosim.engine.world import World
from cosim.experiment.study import load_study
from cosim.market import messages as m
from cosim.market.post import Post
from cosim.system import Outage, Reliability

RANDOM = {"outages.random": True, "output.report": False}
FALLBACK = {"outages.mttf_h": 20, "outages.mttr_h": 5}
COAL, GAS = unit("coal", 90, 20, mttf_h=6, mttr_h=3), unit("gas", 200, 50)


@pytest.fixture
def study(tmp_path):
    def load(units, keys, **tables):
        return load_study(write_grid(tmp_path, one_bus(units, [60] * 24, **tables)), keys)

    return load


def drawn(case, name, member=0):
    return [(a, b) for unit, a, b in outages(case.system, case.scenario, member) if unit == name]


@pytest.mark.parametrize(("mttf_h", "mttr_h"), [(450, 50), (2.5, 1.5), (4, 1)])
def test_spells_are_geometric_with_the_stated_means(mttf_h, mttr_h):
    hours = int(20_000 * (mttf_h + mttr_h))
    spells = spells_out(Reliability(mttf_h, mttr_h), np.random.default_rng(0), hours)
    failed, repaired = np.array(list(spells)).T
    down, up = repaired - failed, failed[1:] - repaired[:-1]
    assert down.sum() / hours == pytest.approx(mttr_h / (mttf_h + mttr_h), rel=0.03)
    for lengths, mean in ((down, mttr_h), (up, mttf_h)):
        assert lengths.min() == 1
        assert lengths.mean() == pytest.approx(mean, rel=0.025)
        assert lengths.var() == pytest.approx(mean * (mean - 1), rel=0.07)


def test_units_are_out_as_often_when_the_run_begins_as_later():
    # So slow a chain would still show how it began, had that not been its long-run state.
    rng, times = np.random.default_rng(0), Reliability(1200, 300)
    members = [list(spells_out(times, rng, 2000)) for _ in range(6000)]
    for hour in (-25, 0, 1999):
        out = np.mean([any(a <= hour < b for a, b in spells) for spells in members])
        assert out == pytest.approx(0.2, abs=0.016)


def test_a_unit_fails_alike_in_every_case_and_unlike_any_other(study):
    (case,) = study([COAL, COAL | {"unit": "twin"}], RANDOM).cases
    keys = RANDOM | FALLBACK | {"days": 9, "market.gate_closure": 0, "load.forecast_error": 0.1}
    (other,) = study([GAS, COAL], keys).cases
    spells = drawn(case, "coal")
    assert len(spells) > 3
    assert spells == [spell for spell in drawn(other, "coal") if spell[0] < 24]
    assert spells != drawn(case, "twin")
    assert spells != drawn(case, "coal", member=1)


def test_a_units_own_times_beat_the_scenarios(study):
    (case,) = study([COAL, GAS], RANDOM | FALLBACK | {"days": 2000}).cases
    for name, share in (("coal", 3 / 9), ("gas", 5 / 25)):
        assert sum(b - a for a, b in drawn(case, name)) / 48_000 == pytest.approx(share, rel=0.08)


def test_a_unit_is_out_whenever_any_outage_lasts(study, simulate):
    (case,) = study([COAL, GAS], RANDOM).cases
    spells = drawn(case, "coal")
    (a, b), *_, (c, _) = (spell for spell in spells if spell[0] > 0)
    listed = [(b, b + 1), (a - 1, a + 1), (c, c + 1)]  # back to back, overlapping, and within
    rows = "\n".join(f"coal,{first + 1},{end - first}" for first, end in listed)
    run = simulate(one_bus([COAL, GAS], [60], outages=f"unit,hour,hours\n{rows}"), RANDOM)
    out = [any(first <= hour < end for first, end in spells + listed) for hour in range(24)]
    assert hourly(run, "dispatch", "available_mw", unit="coal") == [90 * (not x) for x in out]
    assert hourly(run, "dispatch", "available_mw", unit="gas") == [200] * 24


@pytest.mark.parametrize("commitment", ["deterministic", "perfect"])
def test_no_owner_learns_of_a_failure_before_it_comes(study, commitment):
    (case,) = study([COAL, GAS], RANDOM | {"market.commitment": commitment}).cases
    first, end = next(spell for spell in drawn(case, "coal") if spell[0] > 0)
    # It follows on at once, so that joining the two outages would give it away.
    system = replace(case.system, outages=(Outage("coal", end, 50),))
    world, post, told = World(system, case.scenario, case.wind, 0), Post(), {}
    world.reveal(post, m.Window("day_ahead", 0, 24), seen_until=-13)
    assert {x.repaired for x in post.collect("coal")} <= {
        b for a, b in drawn(case, "coal") if a <= -13
    }
    for hour in range(24):
        world.reveal(post, m.Window("real_time", hour, 4), seen_until=hour)
        told[hour] = [failure.repaired for failure in post.collect("coal")]
        assert post.collect("gas") == []
    expected = [(a, b) for a, b in drawn(case, "coal") if a > 0] + [(end, end + 50)]
    assert [(h, b) for h in range(1, 24) for b in told[h]] == sorted(expected)
    assert told[first] == [end]


@pytest.mark.parametrize("seed", [1, 3])
def test_frequent_failures_pass_the_audit(simulate, seed):
    grid = random_grid(seed)
    run = simulate(grid, random_settings(seed) | random_uncertainty(seed, grid) | RANDOM)
    assert run.summary.status.tolist() == ["ok"]
    assert (run.table("dispatch").query("kind == 'thermal'").available_mw == 0).any()


@pytest.mark.parametrize(
    ("units", "keys", "message"),
    [
        ([GAS], RANDOM, r"no unit has failure and repair times \(gas\)"),
        ([COAL], RANDOM | {"outages.mttf_h": 9}, "set both outages.mttf_h and outages.mttr_h"),
        ([GAS | {"mttf_h": 9}], {}, "thermal.csv, row 2: give both mttf_h and mttr_h"),
        ([COAL | {"mttr_h": 0}], {}, "row 2, column mttr_h: should be greater than or equal to 1"),
    ],
)
def test_refusals(study, units, keys, message):
    with pytest.raises(InputError, match=message):
        study(units, keys)


@pytest.mark.parametrize(
    ("units", "keys", "words"),
    [
        ([COAL, GAS], RANDOM, ["these units never fail at random: gas;"]),
        ([COAL, GAS], FALLBACK, ["has no effect without outages.random"] * 2),
        ([COAL], RANDOM | FALLBACK, ["gives every thermal unit its own"] * 2),
        ([COAL, GAS], FALLBACK | {"compare.outages.random": [False, True]}, []),
    ],
)
def test_warnings(study, units, keys, words):
    assert all(x in w for x, w in zip(words, study(units, keys).warnings, strict=True))
