"""Interval scenarios, against their definition."""

import numpy as np
import pytest
from scipy.stats import kstest

from cosim.forecast.scenarios.intervals import envelope, interval_scenarios
from cosim.market.forecasts import LEVELS, PowerForecast, ScenarioSet


def forecast_of(values, weight=None):
    """The same in 3 hours, and twice as much at a second farm."""
    power_mw = np.multiply.outer(values, np.tile([1.0, 2.0], (3, 1)))
    weight = np.full(len(values), 1 / len(values)) if weight is None else np.array(weight)
    return PowerForecast(np.tensordot(weight, power_mw, 1), ScenarioSet(power_mw, weight))


THIRTY = forecast_of(np.arange(1, 31))


@pytest.mark.parametrize(
    ("forecast", "limits"),
    [
        (THIRTY, (2, 29)),
        (forecast_of([0, 10, 20, 30], [0.04, 0.5, 0.4, 0.06]), (10, 30)),
        (forecast_of([0, 100], [0.98, 0.02]), (0, 2)),  # the mean is beyond the 95% quantile
        (PowerForecast.certain(np.full((3, 2), 7.0)), (7, 7)),
        (
            PowerForecast(
                THIRTY.mean_mw, THIRTY.scenarios, np.multiply.outer(LEVELS, np.full((3, 2), 40))
            ),
            (2, 38),
        ),
    ],
)
def test_the_envelope_holds_90_percent_and_the_mean(forecast, limits):
    assert [limit[0, 0] for limit in envelope(forecast)] == pytest.approx(limits)


def test_limits_are_uniform_and_independent_but_shared_by_farms():
    drawn = interval_scenarios(THIRTY, 2_000, np.random.default_rng(0))
    lower, upper = drawn.lower_mw[..., 0], drawn.upper_mw[..., 0]
    assert kstest(lower.ravel(), "uniform", (2, 13.5)).pvalue > 0.001
    assert kstest(upper.ravel(), "uniform", (15.5, 13.5)).pvalue > 0.001
    assert np.corrcoef(np.hstack([lower, upper]).T) == pytest.approx(np.eye(6), abs=0.08)
    assert drawn.lower_mw[..., 1] == pytest.approx(2 * lower)


def test_more_scenarios_keep_the_first():
    few, many = (interval_scenarios(THIRTY, n, np.random.default_rng(0)) for n in (2, 5))
    assert (few.lower_mw == many.lower_mw[:2]).all()
    assert (few.upper_mw == many.upper_mw[:2]).all()
