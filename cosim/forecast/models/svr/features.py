"""The candidate features: lags of a farm's power, and of the weather forecast for it.

They are all cut from one window about the issue. Power beyond the issue is the forecast's own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cosim.arrays import FloatArray, IntArray
from cosim.system.wind_data import FarmData

Inputs = NDArray[np.float32]  # as a model keeps them all
LAGS_H = 24
_FADE_H = 12.0
_RADIUS = 1 / (2 * np.pi)  # so that a whole turn has length 1, like the range of the others


def window(data: FarmData, now: int, leads: int) -> FloatArray:
    """(farm, series, hour) as known at `now`, for LAGS_H hours up to it and `leads` after it.

    Power is the first series. A direction makes two, so that 359° lies beside 1°.
    """
    first, hours = now + 1 - LAGS_H, LAGS_H + leads
    series = [np.full((hours, len(data.names)), np.nan)]
    series[0][max(-first, 0) : LAGS_H] = data.share[max(first, 0) : now + 1]
    if data.guidance is not None:
        values, _ = data.guidance.latest(now, first, hours)
        for at, variable in enumerate(data.guidance.variables):
            if variable == "direction_deg":
                angle = np.radians(values[..., at])
                series += [_RADIUS * np.sin(angle), _RADIUS * np.cos(angle)]
            else:
                series.append(values[..., at])
    return np.array(series).transpose(2, 0, 1)


def candidates(series: int, lead: int, leads: int) -> IntArray:
    """Places in one farm's flattened window, the latest hour of each series first."""
    places = np.arange(series * (LAGS_H + leads)).reshape(series, -1)
    # The first would be the power to be forecast.
    return places[:, lead - 1 : lead + LAGS_H][:, ::-1].ravel()[1:]


@dataclass(frozen=True, slots=True, eq=False)
class Scale:
    """Of one farm's series, in training."""

    mean: FloatArray  # (series, 1)
    size: FloatArray  # (series, 1): the highest speed; 1 for shares and directions

    @classmethod
    def of(cls, windows: FloatArray) -> Self:
        """From (issue, series, hour)."""
        known = np.isfinite(windows)
        values, count = np.where(known, windows, 0.0), known.sum(axis=(0, 2))
        mean = values.sum(axis=(0, 2)) / np.maximum(count, 1)
        return cls(mean[:, None], values.max(axis=(0, 2), initial=1.0)[:, None])

    def inputs(self, windows: FloatArray) -> Inputs:
        """Each (series, hour) filled, scaled and flattened."""
        scaled = (self.mean + _filled(windows - self.mean)) / self.size
        return scaled.reshape(*windows.shape[:-2], -1).astype(np.float32)


def _filled(anomaly: FloatArray) -> FloatArray:
    """A gap takes the nearest known hour's value, which fades with the distance."""
    known, hours = np.isfinite(anomaly), np.arange(anomaly.shape[-1])
    far = 2 * len(hours)
    before = np.maximum.accumulate(np.where(known, hours, -far), axis=-1)
    after = np.minimum.accumulate(np.where(known, hours, far)[..., ::-1], axis=-1)[..., ::-1]
    nearest = np.where(hours - before <= after - hours, before, after).clip(0, hours[-1])
    values = np.take_along_axis(np.where(known, anomaly, 0.0), nearest, axis=-1)
    return values * np.exp(-abs(hours - nearest) / _FADE_H)
