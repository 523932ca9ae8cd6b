"""The random error in load, against the closed forms of a lognormal AR(1) process."""

import numpy as np
import pytest
from market.grids import one_bus, unit

from cosim.engine.load_error import LoadError
from cosim.market import messages as m
from cosim.market.post import Post
from cosim.streams import Streams

GRID = one_bus([unit("coal", 90, 20, ramp_down_mw_per_h=4), unit("gas", 200, 50)], [80], [70])
KEYS = {"load.forecast_error": 0.1, "market.lookahead_hours": 0}


def factors(size, member, hours):
    return LoadError(size, Streams(1, member), hours).view(0, hours, hours)


@pytest.mark.parametrize("size", [0.02, 0.5])
def test_mean_deviation_and_memory(size):
    factor = factors(size, 0, 150_000)  # as good as 7,500 independent hours
    assert factor.mean() == pytest.approx(1, abs=0.04 * size)
    assert factor.std() == pytest.approx(size, rel=0.035)
    log = np.log(factor)
    for lag in (1, 10, 30):
        found = np.corrcoef(log[:-lag], log[lag:])[0, 1]
        assert found == pytest.approx(np.exp(-lag / 10), abs=0.025)


def test_the_first_hour_has_the_full_spread():
    first = np.array([factors(0.1, member, 1) for member in range(2000)])
    assert (first.mean(), first.std()) == pytest.approx((1, 0.1), abs=0.007)


def test_the_look_ahead_is_the_mean_of_what_follows():
    error, hours = LoadError(0.5, Streams(1, 0), 100_000), 100_000
    truth = error.view(0, hours, hours)
    for chosen in (truth[:-6] > 1.5, truth[:-6] < 0.6):
        at = np.flatnonzero(chosen)
        expected = np.mean([error.view(hour, 7, 1) for hour in at], axis=0)
        assert truth[at[:, None] + np.arange(7)].mean(axis=0) == pytest.approx(expected, rel=0.02)


def test_cases_share_their_draws(simulation):
    def scores(keys):
        error = simulation(GRID, KEYS | keys).world.load_error
        log = np.log(error.view(0, 24, 24))
        return (log - log.mean()) / log.std()

    for keys in ({"days": 3}, {"market.lookahead_hours": 30}, {"load.forecast_error": 0.4}):
        assert scores(keys) == pytest.approx(scores({}), abs=1e-12)
    assert scores({"seed": 2}) != pytest.approx(scores({}), abs=0.1)


def demand(member, window, seen_until):
    post = Post()
    member.world.reveal(post, window, seen_until)
    return post.collect("load:1")[0].load_mw[0]


def test_who_sees_the_error_and_which_loads_have_it(simulation):
    grid = GRID | {"loads": "load,bus,mw,profile\ntown,a,1,load\nimport,a,-30,"}
    member = simulation(grid, KEYS)
    factor = factors(0.1, 0, 24)
    assert demand(member, m.Window("day_ahead", 0, 24), -1).tolist() == [70 - 30] * 24

    variance, kept = np.log(1.01), np.exp(-np.arange(1, 4) / 10)
    centre = -variance / 2 + kept * (np.log(factor[5]) + variance / 2)
    later = np.exp(centre + variance * (1 - kept**2) / 2)
    hourly = demand(member, m.Window("real_time", 5, 4), 5)
    assert hourly == pytest.approx([80 * factor[5] - 30, *(70 * later - 30)])

    perfect = simulation(grid, KEYS | {"market.commitment": "perfect"})
    assert demand(perfect, m.Window("day_ahead", 0, 24), -13) == pytest.approx(80 * factor - 30)


@pytest.mark.parametrize(("commitment", "blind"), [("deterministic", True), ("perfect", False)])
def test_only_perfect_commitment_sees_a_later_error(simulation, commitment, blind):
    def decisions(shift):
        member = simulation(GRID, KEYS | {"market.commitment": commitment})
        member.world.load_error.scores[11:] += shift
        return member.run()["dispatch"].to_pandas()

    before, after = decisions(0), decisions(-6)
    early = before.time.dt.hour <= 10
    assert before[early].equals(after[early]) == blind
    assert before.day_ahead_mw.equals(after.day_ahead_mw) == blind
    assert not before[before.time.dt.hour == 11].equals(after[after.time.dt.hour == 11])
