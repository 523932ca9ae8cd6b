"""The scenarios of Álvarez-Miranda et al., which hold a lower and an upper limit for each hour."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray, ratio
from cosim.market.forecasts import LEVELS, PowerForecast


@dataclass(frozen=True, slots=True)
class IntervalScenarios:
    """They have no probabilities. The mean lies in every interval, but seldom at its centre."""

    mean_mw: FloatArray  # (hour, farm)
    lower_mw: FloatArray  # (scenario, hour, farm)
    upper_mw: FloatArray  # (scenario, hour, farm)


def envelope(forecast: PowerForecast) -> tuple[FloatArray, FloatArray]:
    """(hour, farm) at 5% and 95%, widened to the mean where that of a skewed forecast is beyond.

    Paths cross, so no two of them need enclose 90% of the rest: each hour is taken by itself.
    """
    quantile_mw, mean_mw = forecast.quantiles(), forecast.mean_mw
    return np.minimum(quantile_mw[0], mean_mw), np.maximum(quantile_mw[-1], mean_mw)


def of_the_fleet(forecast: PowerForecast) -> PowerForecast:
    """With an envelope whose sum is that of total wind, so that the farms' correlation counts.

    Each farm bears a part of it in proportion to its own envelope.
    """
    mean_mw, scenarios = forecast.mean_mw, forecast.scenarios
    total_mw = scenarios.total_quantile([LEVELS[0], LEVELS[-1]]) - mean_mw.sum(axis=1)
    own_mw = np.stack(envelope(PowerForecast(mean_mw, scenarios))) - mean_mw
    part = ratio(total_mw * [[-1], [1]], abs(own_mw).sum(axis=2)).clip(0, 1)
    return PowerForecast(mean_mw, scenarios, mean_mw + part[..., None] * own_mw)


def interval_scenarios(
    forecast: PowerForecast, count: int, rng: np.random.Generator
) -> IntervalScenarios:
    """Each limit is uniform between the mean and the envelope. A greater count only adds to them.

    All farms share a draw. With one each, the limits of a large fleet would be halfway every time.
    """
    mean_mw, (lowest_mw, highest_mw) = forecast.mean_mw, envelope(forecast)
    down, up = rng.random((count, 2, len(mean_mw), 1)).swapaxes(0, 1)
    lower_mw, upper_mw = (
        mean_mw - down * (mean_mw - lowest_mw),
        mean_mw + up * (highest_mw - mean_mw),
    )
    return IntervalScenarios(mean_mw, lower_mw, upper_mw)
