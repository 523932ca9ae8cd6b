"""Other weather that might have followed the recorded forecasts."""

from math import ceil, sqrt

import numpy as np

from cosim.streams import Streams
from cosim.weather.record import FIRST_HOUR, WindRecord
from cosim.weather.recorded import RecordedWind

CONTINUITY_WEIGHT = 1.0
"""What the error before midnight counts for in the choice of a donor, against the forecast."""


def recorded_truth(wind: RecordedWind, streams: Streams, hours: int) -> WindRecord:
    """The record for member 0; for the others, the forecast plus other days' errors from hour 0.

    Each day takes the errors of one donor day at all farms. Errors depend on the forecast level
    and outlast midnight, so the donor is drawn from the days most alike in both respects.
    """
    pool = wind.error_days
    if streams.member == 0 or len(pool) < 2:
        return WindRecord(wind.actual_mw(FIRST_HOUR, hours - FIRST_HOUR))

    by_day = (-1, 24, len(wind.max_mw))
    first, size = 24 * pool.start, 24 * len(pool)
    donor_forecast_mw = wind.forecast_mw(first, size).reshape(by_day)
    donor_error_mw = wind.error_mw(first, size).reshape(by_day)
    # The record's first day has no eve, and its own first hour is the nearest thing.
    donor_eve_mw = np.concatenate([donor_error_mw[:1, 0], donor_error_mw[:-1, -1]])
    choices = min(len(pool), ceil(1.5 * sqrt(len(pool))))

    rng = streams.generator("wind", "donors")
    power_mw = [wind.actual_mw(FIRST_HOUR, -FIRST_HOUR)]
    eve_mw = wind.error_mw(-1, 1)[0]
    for forecast_mw in wind.forecast_mw(0, 24 * ceil(hours / 24)).reshape(by_day):
        unlike = np.square(donor_forecast_mw - forecast_mw).mean(axis=1).sum(axis=1)
        unlike += CONTINUITY_WEIGHT * np.nansum(np.square(donor_eve_mw - eve_mw), axis=1)
        donor = np.argsort(unlike, kind="stable")[rng.integers(choices)]
        power_mw.append(np.clip(forecast_mw + donor_error_mw[donor], 0.0, wind.max_mw))
        eve_mw = power_mw[-1][-1] - forecast_mw[-1]
    return WindRecord(np.concatenate(power_mw)[: hours - FIRST_HOUR])
