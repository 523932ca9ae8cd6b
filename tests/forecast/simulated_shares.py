"""Records whose true law is known, for the tests of `arima` and `beta`."""

from datetime import datetime

import numpy as np
from scipy.signal import lfilter

from cosim.forecast.models import Terms, fit
from cosim.settings import ForecastSettings
from cosim.system.wind_data import FarmData


def autoregression(hours, phi=0.9, farms=1, correlation=0.0, seed=0):
    """(hour, farm), each standard normal."""
    normal = np.random.default_rng(seed).standard_normal((hours + 200, 1 + farms))
    shocks = np.sqrt(correlation) * normal[:, :1] + np.sqrt(1 - correlation) * normal[:, 1:]
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks, axis=0)[200:]


def record(share, guidance=None):
    names = tuple(f"farm {number}" for number in range(share.shape[1]))
    return FarmData(datetime(2020, 1, 1), names, share, guidance)


def trained(method, data, leads=24, farms=None):
    farms = farms or tuple(range(len(data.names)))
    return fit(method, data, Terms(issues={0: leads}, farms=farms, settings=ForecastSettings()))


def ask(model, data, leads=24, paths=30, seed=0):
    return model.predict(data, leads, paths, np.random.default_rng(seed))


def coverage(model, data, issues, leads=24):
    """(lead,): how often the 90% interval held the outcome."""
    inside = []
    for now in issues:
        quantiles = ask(model, data.until(now), leads, 1, now).quantiles()
        outcome = data.share[now + 1 : now + 1 + leads]
        inside.append((quantiles[0] <= outcome) & (outcome <= quantiles[-1]))
    return np.mean(inside, axis=(0, 2))
