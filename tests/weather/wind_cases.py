"""Small systems and sampling-error checks that the weather tests share."""

from dataclasses import replace
from datetime import datetime

import numpy as np
from scipy import stats

from cosim.settings import Scenario
from cosim.system import Bus, Network, Profile, Series, System, VariableUnit

FALSE_ALARM = 1e-4
"""The chance that one statistical comparison fails on correct code."""

KM_A_DEGREE = 111.195


def system_of(*farms, bus=None):
    return System("test", Network((bus or Bus("a"),)), variable=farms)


def farm(name="w", north_km=None, profile=None):
    place = {} if north_km is None else {"latitude": north_km / KM_A_DEGREE, "longitude": 0.0}
    return VariableUnit(name, "a", "wind", 100.0, profile, **place)


def recorded_farm(actual, forecast=None, start=datetime(2020, 1, 1), name="w"):
    series = [Series(name, np.array(v, float), start) for v in (actual, forecast) if v is not None]
    return farm(name, profile=Profile(1.0, *series))


def scenario(**keys):
    return Scenario.model_validate(keys)


def becalmed_from(system, index):
    """The system with no actual wind from hour `index` of its series."""

    def becalmed(unit):
        actual = unit.available_mw.actual
        values = np.where(np.arange(len(actual.values)) < index, actual.values, 0.0)
        profile = replace(unit.available_mw, actual=replace(actual, values=values))
        return replace(unit, available_mw=profile)

    return replace(system, variable=tuple(map(becalmed, system.wind)))


def assert_mean(samples, expected):
    """Student's test that independent `samples` (sample, ...) have the expected mean."""
    samples = np.asarray(samples, float)
    margin = stats.t.isf(FALSE_ALARM / 2, len(samples) - 1) * stats.sem(samples)
    assert np.all(abs(samples.mean(axis=0) - expected) <= margin), (samples.mean(axis=0), margin)


def assert_same(one, other):
    np.testing.assert_array_equal(one.mean_mw, other.mean_mw)
    np.testing.assert_array_equal(one.scenarios.power_mw, other.scenarios.power_mw)
