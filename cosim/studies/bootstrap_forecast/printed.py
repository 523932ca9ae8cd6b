"""The forecast as the study prints it, beside the same paths without its refresh."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.models.arima.bootstrap import Bootstrap
from cosim.market.forecasts import PowerForecast, ScenarioSet

PATHS = 30
REFRESH_H = 3


def forecast(
    past: FloatArray, hours: int, refresh_h: int, highest: float, rng: np.random.Generator
) -> PowerForecast:
    """Of one series (hour,), in its own unit.

    At each refresh the paths' average is appended as if it had been measured, and the model is
    chosen, fitted and resampled again. All paths then start from that average.
    """
    series, windows = past[:, None], []
    for _ in range(0, hours, refresh_h):
        bootstrap = Bootstrap.of(series, PATHS, rng, shares=False)
        _, paths = bootstrap.paths(series, refresh_h, repeats=1, run_h=1, rng=rng)
        windows.append(np.clip(paths, 0, highest))
        series = np.concatenate([series, windows[-1].mean(axis=0)])
    paths = np.concatenate(windows, axis=1)[:, :hours]
    return PowerForecast(paths.mean(axis=0), ScenarioSet(paths, np.full(PATHS, 1 / PATHS)))
