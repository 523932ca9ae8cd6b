"""Other weather that might have followed the recorded forecasts."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, sqrt
from typing import Self

import numpy as np
from scipy.special import logsumexp, softmax

from cosim.arrays import FloatArray
from cosim.streams import Streams
from cosim.weather.record import FIRST_HOUR, WindRecord
from cosim.weather.recorded import RecordedWind

CONTINUITY_WEIGHT = 4.0  # of the error before midnight against the forecast, in likeness of days
_FITTED_DAYS = 366  # or the cost of the fit would grow as the square of the record's length


def recorded_truth(wind: RecordedWind, streams: Streams, hours: int) -> WindRecord:
    """The record for member 0; for the others, the forecast plus other days' errors from hour 0."""
    if streams.member == 0 or not wind.can_resample:
        return WindRecord(wind.actual_mw(FIRST_HOUR, hours - FIRST_HOUR))
    donors, days = Donors.of(wind), ceil(hours / 24)
    tilt = donors.fit_tilt(streams.generator("wind", "tilt"))
    forecast_mw = wind.forecast_mw(0, 24 * days).reshape(days, 24, len(wind.max_mw))
    walk = donors.walk(
        forecast_mw, wind.error_mw(-1, 1)[0], tilt, streams.generator("wind", "days")
    )
    power_mw = [wind.actual_mw(FIRST_HOUR, -FIRST_HOUR), *(day_mw for day_mw, _ in walk)]
    return WindRecord(np.concatenate(power_mw)[: hours - FIRST_HOUR])


@dataclass(frozen=True, slots=True, eq=False)
class Donors:
    """The recorded days, each of which can lend its errors at all farms to another day."""

    max_mw: FloatArray  # (farm,)
    forecast_mw: FloatArray  # (day, hour, farm)
    error_mw: FloatArray  # (day, hour, farm)
    eve_mw: FloatArray  # (day, farm): the error in the hour before the day
    rms_mw: float  # of all the errors

    @classmethod
    def of(cls, wind: RecordedWind) -> Self:
        days = wind.error_days
        first, hours, by_day = 24 * days.start, 24 * len(days), (len(days), 24, -1)
        forecast_mw = wind.forecast_mw(first, hours).reshape(by_day)
        error_mw = wind.error_mw(first, hours).reshape(by_day)
        # The first day has no eve, and its own first hour is the nearest thing.
        eve_mw = np.concatenate([error_mw[:1, 0], error_mw[:-1, -1]])
        return cls(wind.max_mw, forecast_mw, error_mw, eve_mw, sqrt(np.mean(error_mw**2)))

    def walk(
        self, days_mw: FloatArray, eve_mw: FloatArray, tilt: FloatArray, rng: np.random.Generator
    ) -> Iterator[tuple[FloatArray, FloatArray]]:
        """For each day of forecasts, the wind drawn for it and the moments of all its options."""
        for forecast_mw in days_mw:
            options_mw = self._options_mw(forecast_mw, eve_mw)
            moments = self._moments(options_mw - forecast_mw)
            power_mw = rng.choice(options_mw, p=softmax(moments @ tilt))
            eve_mw = power_mw[-1] - forecast_mw[-1]
            yield power_mw, moments

    def fit_tilt(self, rng: np.random.Generator) -> FloatArray:
        """(moment,): with it, a walk through the record has errors with the record's moments.

        With even odds it would not, as the bounds trim errors and calm days are like many others.
        """
        target = self._moments(self.error_mw[:_FITTED_DAYS]).mean(axis=0)
        tilt = np.zeros_like(target)
        for _ in range(2):  # the tilt changes each eve, and with it the next day's options
            walk = self.walk(self.forecast_mw[:_FITTED_DAYS], self.eve_mw[0], tilt, rng)
            tilt = _balance(np.array([moments - target for _, moments in walk]))
        return tilt

    def _options_mw(self, forecast_mw: FloatArray, eve_mw: FloatArray) -> FloatArray:
        """(option, hour, farm): a day's forecast plus the errors of the days most like it.

        Errors depend on the forecast level and outlast midnight, so both count for likeness.
        """
        unlike = np.square(self.forecast_mw - forecast_mw).sum(axis=(1, 2)) / 24
        unlike += CONTINUITY_WEIGHT * np.nansum(np.square(self.eve_mw - eve_mw), axis=1)
        like = np.argsort(unlike, kind="stable")[: ceil(1.5 * sqrt(len(unlike)))]
        return np.clip(forecast_mw + self.error_mw[like], 0.0, self.max_mw)

    def _moments(self, error_mw: FloatArray) -> FloatArray:
        """(day, moment): the mean error, and the mean square for one farm and for the fleet."""
        farm = error_mw / self.rms_mw
        fleet = farm.mean(axis=2)
        return np.stack([fleet, np.square(farm).mean(axis=2), fleet**2], axis=2).mean(axis=1)


def _balance(excess: FloatArray) -> FloatArray:
    """The tilt of the most even odds under which `excess` (day, option, moment) averages 0."""
    from scipy.optimize import minimize  # slow to import, and only resampled wind needs it

    def loss(tilt: FloatArray) -> float:
        # The penalty keeps a short record from giving each day only its own errors.
        return logsumexp(excess @ tilt, axis=1).sum() + tilt @ tilt / 2

    return minimize(loss, np.zeros(excess.shape[2])).x
