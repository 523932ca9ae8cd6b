"""The output that a farm's guidance implies, by a curve that is fitted to its record."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models.beta.regression import hats
from cosim.forecast.models.history import at_hours
from cosim.system.wind_data import Guidance, Variable

_LEAST_HOURS = 96
_OLDEST_H = 168  # of an issue that is still learned from
_HOURS_PER_KNOT = 168
_FEWEST_KNOTS, _MOST_KNOTS = 4, 10


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    """Piecewise linear in speed or share. Direction adds a wave, which grows with either."""

    knots: dict[Variable, FloatArray]  # in the guidance's order
    weights: FloatArray

    @classmethod
    def of(cls, guidance: Guidance, farm: int, share: FloatArray, leads: int) -> Self | None:
        """None if too few of the hours in `share` (hour,) have guidance."""
        values = guidance.values[:, :leads, farm]
        hours = guidance.issued[:, None] + np.arange(1, values.shape[1] + 1)
        outcome = at_hours(share, hours)
        known = np.isfinite(outcome + values.sum(axis=-1))
        if (count := len(np.unique(hours[known]))) < _LEAST_HOURS:
            return None
        angles = np.linspace(
            0, np.pi, np.clip(count // _HOURS_PER_KNOT, _FEWEST_KNOTS, _MOST_KNOTS)
        )
        levels = (1 - np.cos(angles)) / 2  # closer at the ends, where quantiles are far apart
        knots = np.quantile(values[known], levels, axis=0).T
        curve = cls(dict(zip(guidance.variables, map(np.unique, knots), strict=True)), np.zeros(0))
        weights = np.linalg.lstsq(curve._basis(values[known]), outcome[known], rcond=1e-8)[0]
        return replace(curve, weights=weights)

    def share(self, values: FloatArray) -> FloatArray:
        """From (..., variable). NaN where any is."""
        share = np.clip(self._basis(np.nan_to_num(values)) @ self.weights, 0, 1)
        return np.where(np.isfinite(values).all(axis=-1), share, np.nan)

    def _basis(self, values: FloatArray) -> FloatArray:
        named = dict(zip(self.knots, np.moveaxis(values, -1, 0), strict=True))
        direction_deg = named.pop("direction_deg", None)
        strength = np.ones((*values.shape[:-1], 1))
        parts = [strength]
        for variable, own in named.items():
            parts.append(near := hats(own, self.knots[variable]))
            strength = near @ np.linspace(0, 1, near.shape[-1])[:, None]
        if direction_deg is not None:
            angle = np.radians(direction_deg)[..., None]
            parts += [strength * np.sin(angle), strength * np.cos(angle)]
        return np.concatenate(parts, axis=-1)


@dataclass(frozen=True, slots=True, eq=False)
class Outlooks:
    """What `Guidance.latest` gave in the past. It changes only at an issue."""

    issued: IntArray  # (issue,)
    share: FloatArray  # (issue, hours since it from 0)

    @classmethod
    def of(cls, guidance: Guidance, farm: int, curve: Curve, leads: int) -> Self:
        own = replace(guidance, values=guidance.values[:, :, farm : farm + 1])
        hours = 1 + min(own.values.shape[1], _OLDEST_H + leads)
        values = [own.latest(issued, issued, hours)[0][:, 0] for issued in own.issued]
        return cls(own.issued, curve.share(np.array(values)))

    def at(self, now: IntArray, lead: int) -> FloatArray:
        """For `lead` hours after each `now`, as known then."""
        issue = np.searchsorted(self.issued, now, side="right") - 1
        since_h = now + lead - self.issued[issue]
        known = (issue >= 0) & (since_h < self.share.shape[1])
        return np.where(known, self.share[issue, known * since_h], np.nan)
