"""The `qg` weather: its places, its statistics, its ensemble, and what it may depend on."""

import pickle
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from scipy import integrate, stats
from weather.qg_calibration import WIDE_KM, correlation, ensembles, issued, scores
from weather.wind_cases import assert_mean, farm, scenario, system_of

from cosim.errors import InputError
from cosim.forecast.sources.qg import QgSource
from cosim.forecast.spread import in_memory, one_by_one
from cosim.streams import Streams
from cosim.weather.curve import PowerCurve
from cosim.weather.qg.flow import MODEL
from cosim.weather.qg.layout import CELL_KM, places_km
from cosim.weather.qg.masts import Velocities, direction_deg
from cosim.weather.qg.runs import Runs
from cosim.weather.sites import distances_km

SYSTEM = system_of(farm("a", 0), farm("b", 1500), farm("c", 3000))
MAX_MW = np.array([100.0, 50.0, 0.0])


def at(*places):
    return system_of(
        *(replace(farm(f"w{i}"), latitude=n, longitude=e) for i, (n, e) in enumerate(places))
    )


def prepared(members, hours, leads, paths, spread=one_by_one):
    source = QgSource(SYSTEM, scenario(forecast={"scenarios": paths}))
    source.prepare(members, hours, leads, spread, in_memory)
    return source


@pytest.fixture(scope="module")
def source():
    return prepared([0, 1], 30, 24, 12)


@pytest.mark.parametrize("east", [-90.0, 179.0, 359.0])
def test_places_keep_distances_and_bearings(east):
    system = at((50, east), (54, east), (50, (east + 185) % 360 - 180))
    places = places_km(system)
    apart_km = np.linalg.norm(places[:, None] - places, axis=2)
    np.testing.assert_allclose(apart_km, distances_km(system), rtol=1e-3)
    assert places.argmax(axis=0).tolist() == [2, 1]


def test_farms_without_a_place_form_a_lattice():
    places = places_km(system_of(farm("placed", 5000), *(farm(f"w{i}") for i in range(4))))
    np.testing.assert_allclose(
        places, [[0, 0], [-50, -50], [50, -50], [-50, 50], [50, 50]], atol=1e-6
    )


@pytest.mark.parametrize("north_km", [[0], [-100, 0, 100], [-60, -20, 20, 60]])
@pytest.mark.parametrize("count", [1, 2, 9])
def test_the_lattice_keeps_clear_of_placed_farms(north_km, count):
    placed = [farm(f"p{km}", 5000 + km) for km in north_km]
    places = places_km(system_of(*placed, *(farm(f"w{i}") for i in range(count))))
    fixed, lattice = np.split(places, [len(placed)])
    np.testing.assert_array_equal(fixed, places_km(system_of(*placed)))
    assert 70 <= np.linalg.norm(lattice[:, None] - fixed, axis=2).min() < 120
    square = [[100 * (i % 3), 100 * (i // 3)] for i in range(count)]
    np.testing.assert_allclose(lattice - lattice[0], square)


def test_a_lattice_by_itself_is_centred():
    assert places_km(system_of(farm("a"), farm("b"))).tolist() == [[-50, 0], [50, 0]]


def test_farms_too_far_apart_are_refused():
    with pytest.raises(InputError, match=r"farm 'w3' is [\d,]+ km from .* reaches 2,400 km"):
        QgSource(at((40, -90), (41, -90), (42, -89), (41, 90)), scenario())


def test_wind_keeps_high_psi_on_its_right():
    x, y = np.meshgrid(*[MODEL.points * MODEL.cells] * 2)
    wind = Velocities.at(CELL_KM * np.array([[0.25, -1.5]]))(x * y)  # at x = 7.25, y = 14.5
    np.testing.assert_allclose(wind, [[-7.25, 14.5]])
    assert direction_deg(np.array([[1.0, 0.0], [0.0, -1.0], [0.0, 1.0]])).tolist() == [270, 0, 180]


def test_capacity_factor_is_the_weibull_integral():
    law = stats.weibull_min(2, scale=2 * 6.5 / np.sqrt(np.pi))
    share = integrate.quad(lambda v: PowerCurve().share(v) * law.pdf(v), 0, 25, points=[3, 12])[0]
    found = QgSource(SYSTEM, scenario(weather={"mean_speed_ms": 6.5})).capacity_factors()
    np.testing.assert_allclose(found, [share] * 3, atol=1e-4)


def test_every_hour_has_a_cycle_that_reaches_every_lead(source):
    weather = source.weather(0, 30, MAX_MW, 24)
    assert weather.truth.last_hour == 29
    for now in range(-25, 30):
        cycle = [cycle for cycle in weather.own.cycles if cycle.issued <= now][-1]
        assert now - cycle.issued < 12
        assert cycle.first + cycle.share.shape[1] > now + 24
        power_mw = weather.own.forecast(weather.truth.until(now), now, 25).scenarios.power_mw
        assert power_mw.shape == (12, 25, 3)
        assert (power_mw[:, 0] == weather.truth.power(now, 1)).all()
        assert ((power_mw >= 0) & (power_mw <= MAX_MW)).all()
        known = replace(weather.past, share=np.zeros((len(weather.past.share) + now + 26, 3)))
        assert np.isfinite(known.guidance.latest(known.now, known.now + 1, 24)[0]).all()
    with pytest.raises(ValueError, match="fewer hours or leads"):
        source.weather(0, 30, MAX_MW, 25)


def test_no_bit_depends_on_the_wave_the_length_or_the_order_of_jobs(source):
    """The short truth ends within 12 hours of its last cycle, which thus saw nothing later."""

    def backwards(work, jobs):
        return one_by_one(pickle.loads(pickle.dumps(work)), jobs[::-1])[::-1]

    alone = pickle.loads(pickle.dumps(prepared([1], 1, 5, 3, backwards))).weather(1, 1, MAX_MW, 5)
    shared, other = (source.weather(member, 1, MAX_MW, 5) for member in (1, 0))
    np.testing.assert_array_equal(alone.truth.speed_ms, shared.truth.speed_ms)
    np.testing.assert_array_equal(alone.past.guidance.values, shared.past.guidance.values)
    for few, many in zip(alone.own.cycles, shared.own.cycles, strict=True):
        np.testing.assert_array_equal(few.share, many.share[:3])
    assert abs(correlation(shared.past.share, other.past.share)) < 0.5
    assert len(np.unique(shared.own.cycles[0].share, axis=0)) == 12


def assert_guided(data):
    """Guidance fits best at the hours that it claims to be for."""
    speed_ms = data.guidance.values[:20, 6:18, :, 0]
    hours = data.guidance.issued[:20, None] + np.arange(7, 19)
    fits = [correlation(PowerCurve().share(speed_ms), data.share[hours + h]) for h in (-6, 0, 6)]
    assert fits[1] > max(0.85, fits[0], fits[2])
    assert data.guidance.variables == ("speed_ms", "direction_deg")
    assert set(data.hour_of_day(data.guidance.issued)) == {0, 12}


def test_the_past_leads_up_to_the_run(source):
    past = source.weather(0, 30, MAX_MW, 24).past
    assert (past.start, len(past.share)) == (datetime(2020, 6, 25), 15 * 24 - 25)
    assert_guided(past)


@pytest.mark.slow
def test_training_needs_no_preparation():
    data = QgSource(SYSTEM, scenario()).training(14, 6)
    assert data.share.shape == (14 * 24, 3)
    assert_guided(data)


@pytest.mark.slow
def test_speeds_are_weibull_with_the_mean_asked_for():
    runs = Runs.at(WIDE_KM, 6.0)
    speed_ms = np.stack([runs.truth(Streams(3, member), 200)[0] for member in range(12)])
    assert_mean(speed_ms.mean(axis=(1, 2)), 6.0)
    law = stats.weibull_min(2, scale=12 / np.sqrt(np.pi))
    assert stats.ks_1samp(speed_ms.ravel(), law.cdf).statistic < 0.03
    assert 0.15 < correlation(speed_ms[:, 24:], speed_ms[:, :-24]) < 0.55


@pytest.mark.slow
def test_inflation_follows_the_error_of_the_analyses():
    runs, streams = Runs.at(WIDE_KM, 8.0), Streams(1, 0)

    def factor(size):
        error = replace(runs.analysis_error, deviation=size * runs.perturbation.deviation)
        analyses = replace(runs, analysis_error=error).truth(streams, 31)[1]
        return np.mean([runs.inflation(streams, analyses[: k + 1], k) for k in range(1, 31)])

    assert [factor(0.3), factor(1.5), factor(3), factor(9)] == pytest.approx(
        [1, 1.5, 3, 4], rel=0.2
    )


@pytest.mark.slow
def test_inflation_mends_an_ensemble_with_too_little_spread():
    def day_ahead(inflates):
        weathers = ensembles(4, 15, inflates=inflates, paths=9, leads=36)
        pairs = (pair for weather in weathers for pair in issued(weather, 11, 13, 36))
        return scores([(paths[..., :9], truth[..., :9]) for paths, truth in pairs])

    error, spread, ranks = day_ahead(False)
    assert spread / error < 0.8
    assert ranks[1:-1].sum() < 0.72  # of 0.8, between the least and the most of nine paths
    assert min(ranks[0], ranks[-1]) > 1.4 * ranks[1:-1].mean()
    error, spread, ranks = day_ahead(True)
    assert 0.1 < error < 0.2
    assert spread / error == pytest.approx(1, abs=0.15)
    assert ranks[1:-1].sum() == pytest.approx(0.8, abs=0.04)
    np.testing.assert_allclose(ranks, 0.1, atol=0.025)
