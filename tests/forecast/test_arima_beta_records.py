"""`arima` and `beta` on awkward records."""

import pickle

import numpy as np
import pytest
from forecast.simulated_shares import ask, autoregression, record, trained

from cosim.errors import InputError
from cosim.system.wind_data import Guidance

HOURS = 14 * 24
both = pytest.mark.parametrize("method", ["arima", "beta"])


def awkward(variables=()):
    """Three constant farms, one with scattered gaps, and two that are never measured together."""
    rng = np.random.default_rng(0)
    share = np.clip(0.3 + 0.4 * autoregression(HOURS, farms=6), 0, 1)
    share[:, :3] = 0, 0.37, 1
    share[rng.random(HOURS) < 0.4, 3] = np.nan
    share[HOURS // 2 :, 4] = share[: HOURS // 2, 5] = np.nan
    values = 20 * rng.random((28, 30, 6, len(variables)))
    values[:, :, 1], values[:, :, 5], values[10:14] = 0.0, np.nan, np.nan
    return record(share, Guidance(12 * np.arange(28), values, variables) if variables else None)


@pytest.mark.parametrize(
    ("method", "variables"),
    [
        ("arima", ()),
        ("beta", ("direction_deg", "speed_ms", "share")),
        pytest.param("beta", ("direction_deg",), marks=pytest.mark.slow),
        pytest.param("beta", (), marks=pytest.mark.slow),
    ],
)
def test_any_record_of_14_days_gives_a_sound_forecast(method, variables):
    data = awkward(variables)
    model = pickle.loads(pickle.dumps(trained(method, data, leads=60)))
    for now, leads, paths in ((-1, 3, 1), (0, 1, 2), (150, 60, 7), (HOURS - 1, 2, 601)):
        forecast = ask(model, data.until(now), leads, paths)
        quantiles = forecast.quantiles()
        assert forecast.scenarios.power_mw.shape == (paths, leads, 6)
        assert (np.diff(quantiles, axis=0) >= 0).all()
        assert (quantiles[-1, -1, 3:] > quantiles[0, -1, 3:]).all()
        for values in (forecast.mean_mw, forecast.scenarios.power_mw, quantiles):
            assert ((values >= 0) & (values <= 1)).all()
            assert abs(values[..., :3] - [0, 0.37, 1]).max() < 1e-6


@both
def test_only_the_farms_that_are_asked_for_are_forecast_in_their_order(method):
    data = record(np.array([0.2, np.nan, 0.8]) + 0.01 * autoregression(HOURS, farms=3))
    mean = ask(trained(method, data, farms=(2, 0)), data).mean_mw
    assert mean == pytest.approx(np.tile([0.8, 0.2], (24, 1)), abs=0.03)


@both
def test_a_record_with_no_two_hours_in_a_row_is_refused(method):
    share = 0.5 + 0.1 * autoregression(HOURS, farms=2)
    share[::2, 1] = np.nan
    with pytest.raises(InputError, match=r"'farm 1'.* has 0"):
        trained(method, record(share))
