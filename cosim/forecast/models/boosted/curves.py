"""Weather forecasts turned roughly into output, which puts all farms and variables on one scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from cosim.arrays import BoolArray, FloatArray
from cosim.forecast.models.boosted.outlook import PAST_H, Outlook, held

_MOST_POINTS = 24
_RANKS = np.linspace(0, 1, 51)
_POINT_H = 40  # the least hours of record for each point of a curve


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    """A farm's mean output against each forecast variable: a power curve, blurred by error."""

    points: tuple[FloatArray, ...]  # for each variable, (2, point)
    matched: tuple[FloatArray, ...]  # the same, but sharp: like quantiles of forecast and output
    usual: float  # the mean output

    @classmethod
    def of(cls, strength: FloatArray, outcome: FloatArray, record: FloatArray) -> Self:
        """From forecasts (..., variable), the output that followed (...), and all of it (hour,)."""
        count = min(np.isfinite(record).sum() // _POINT_H, _MOST_POINTS)
        points, matched = [], []
        for values in np.moveaxis(strength, -1, 0):
            known = np.isfinite(values + outcome)
            x, y = values[known], outcome[known]
            edges = np.quantile(x, np.arange(1, count) / max(count, 1)) if len(x) else x
            bins = np.searchsorted(edges, x)
            sizes, sums = np.bincount(bins), np.stack([np.bincount(bins, x), np.bincount(bins, y)])
            points.append(sums[:, sizes > 0] / sizes[sizes > 0])
            matched.append(np.quantile([x, y], _RANKS, axis=1).T if len(x) else np.empty((2, 0)))
        return cls(tuple(points), tuple(matched), float(np.nanmean(record)))

    def share(self, strength: FloatArray) -> FloatArray:
        """NaN with no forecast, or none like it in training."""
        shares = [
            np.where(np.isnan(values), np.nan, np.interp(values, points[0], points[1]))
            for values, points in zip(np.moveaxis(strength, -1, 0), self.points, strict=True)
            if points.size
        ]
        return np.mean(shares, axis=0) if shares else np.full(strength.shape[:-1], np.nan)

    def carried(self, strength: FloatArray, recent: FloatArray) -> FloatArray:
        """(issue, hour): the output if the forecast stays as far out as it last was.

        An error of speed is worth much output in the middle of the curve, and none at its ends.
        """
        shares = []
        for values, (x, y) in zip(np.moveaxis(strength, -1, 0), self.matched, strict=True):
            if len(x):
                # A calm or a full output says only that the truth lay in some range.
                low, high = np.interp(recent - 1e-9, y, x), np.interp(recent + 1e-9, y, x)
                error = np.clip(values[:, :PAST_H], low, high) - values[:, :PAST_H]
                shares.append(np.interp(values + held(error[..., None])[:, -1], x, y))
        return np.mean(shares, axis=0) if shares else np.full(strength.shape[:-1], np.nan)


@dataclass(frozen=True, slots=True, eq=False)
class Rough:
    """All is (issue, hour, farm). Hours with no weather forecast are filled from those beside."""

    known: BoolArray  # whether there is one
    latest: FloatArray
    earlier: FloatArray
    near: FloatArray  # the mean of `latest` over 5 hours
    wide: FloatArray  # and over 13
    carried: FloatArray  # see `Curve.carried`; NaN with no forecast or no recent measurement

    @classmethod
    def of(cls, outlook: Outlook, curves: Sequence[Curve]) -> Self:
        latest, earlier = (
            np.stack([curve.share(part[:, :, farm]) for farm, curve in enumerate(curves)], axis=-1)
            for part in (outlook.strength, outlook.earlier)
        )
        known = np.isfinite(latest) | np.isfinite(outlook.direction_deg)
        latest = held(held(latest)[:, ::-1])[:, ::-1]
        latest = np.where(np.isnan(latest), [curve.usual for curve in curves], latest)
        earlier = np.where(np.isnan(earlier), latest, earlier)
        near, wide = (uniform_filter1d(latest, size, axis=1, mode="nearest") for size in (5, 13))
        carried = [
            curve.carried(outlook.strength[:, :, farm], outlook.recent[..., farm])
            for farm, curve in enumerate(curves)
        ]
        return cls(known, latest, earlier, near, wide, np.stack(carried, axis=-1))
