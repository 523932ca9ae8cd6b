"""The linear half of the mean: output from the weather, then corrected by its recent errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models.boosted import ridge
from cosim.forecast.models.boosted.curves import Rough
from cosim.forecast.models.boosted.outlook import AHEAD, PAST_H, Outlook, held, known_mean, shifted

_WEATHER_PENALTY = 4.0  # for each time that an hour appears among the rows
_RECENT_PENALTY = 0.2  # for each hour of lead


@dataclass(frozen=True, slots=True, eq=False)
class Linear:
    """Weights are (fold left out, ...). `folds` (issue, hour) says which to use for each hour."""

    neighbours: IntArray  # (farm, neighbour)
    daily: FloatArray  # (fold, farm, term)
    weather: FloatArray  # (fold, farm, term)
    recent: FloatArray  # (fold, farm, horizon, term)

    @classmethod
    def fit(
        cls,
        outlook: Outlook,
        rough: Rough,
        neighbours: IntArray,
        outcome: FloatArray,
        folds: IntArray,
        repeats: float,
    ) -> tuple[Self, FloatArray]:
        """From `outcome` (issue, lead, farm). Also gives its forecasts of that, out of fold."""
        farms, leads, row_folds = range(len(neighbours)), outcome.shape[1], folds[:, AHEAD]

        def weights(terms: FloatArray, target: FloatArray) -> FloatArray:
            rows = terms[:, AHEAD].reshape(-1, terms.shape[-1])
            penalty = np.full(rows.shape[1], _WEATHER_PENALTY * repeats)
            return ridge.solve(ridge.moments(rows, target.ravel(), row_folds.ravel()), penalty)

        usual = known_mean(outcome.reshape(-1, len(farms)), 0)
        daily_terms = _daily_terms(outlook)
        daily = np.stack([weights(daily_terms, outcome[..., f] - usual[f]) for f in farms], axis=1)
        daily[..., 0] += usual
        miss = np.where(rough.known[:, AHEAD], outcome - rough.near[:, AHEAD], np.nan)
        weather = np.stack(
            [
                weights(_weather_terms(outlook, rough, f, neighbours[f]), miss[..., f])
                for f in farms
            ],
            axis=1,
        )
        expected = _expected(outlook, rough, neighbours, daily, weather, folds)

        fresh = outlook.horizon_h[:, :1] == 1
        miss = np.where(fresh, outcome - expected[:, AHEAD], np.nan)
        like, recent = ridge.like_leads(leads), []
        penalty = _RECENT_PENALTY * np.arange(1, leads + 1)[:, None]
        for farm in farms:
            terms = _recent_terms(outlook, rough, expected, farm, neighbours[farm]).swapaxes(0, 1)
            moments = ridge.moments(terms, miss[..., farm].T, row_folds.T)
            recent.append(ridge.solve(np.einsum("lm,kmab->klab", like, moments), penalty))
        model = cls(neighbours, daily, weather, np.stack(recent, axis=1))
        return model, model._corrected(outlook, rough, expected, folds)

    def predict(self, outlook: Outlook, rough: Rough) -> FloatArray:
        """(issue, lead, farm)."""
        folds = np.full(outlook.hour_of_day.shape, ridge.ALL)
        expected = _expected(outlook, rough, self.neighbours, self.daily, self.weather, folds)
        return self._corrected(outlook, rough, expected, folds)

    def _corrected(
        self, outlook: Outlook, rough: Rough, expected: FloatArray, folds: IntArray
    ) -> FloatArray:
        mean = expected[:, AHEAD].copy()
        for farm, neighbours in enumerate(self.neighbours):
            weights = self.recent[folds[:, AHEAD], farm, outlook.horizon_h[..., farm] - 1]
            mean[..., farm] += (
                _recent_terms(outlook, rough, expected, farm, neighbours) * weights
            ).sum(-1)
        return np.clip(mean, 0.0, 1.0)


def _expected(
    outlook: Outlook,
    rough: Rough,
    neighbours: IntArray,
    daily: FloatArray,
    weather: FloatArray,
    folds: IntArray,
) -> FloatArray:
    """(issue, hour, farm) from the weather forecast, or with none, from the time of day."""

    def weighted(terms: FloatArray, weights: FloatArray) -> FloatArray:
        return np.take_along_axis(terms @ weights.T, folds[..., None], axis=-1)[..., 0]

    expected, daily_terms = np.empty_like(rough.near), _daily_terms(outlook)
    for farm, others in enumerate(neighbours):
        change = weighted(_weather_terms(outlook, rough, farm, others), weather[:, farm])
        blind = weighted(daily_terms, daily[:, farm])
        expected[..., farm] = np.where(
            rough.known[..., farm], rough.near[..., farm] + change, blind
        )
    return np.clip(expected, 0.0, 1.0)


def _waves(turns: FloatArray, count: int) -> FloatArray:
    """(..., 2 * count) of harmonics, which are 0 where the angle is unknown."""
    angles = 2 * np.pi * turns[..., None] * np.arange(1, count + 1)
    return np.nan_to_num(np.concatenate([np.sin(angles), np.cos(angles)], axis=-1))


_DAILY = np.column_stack([np.ones(24), _waves(np.arange(24) / 24, 2)])


def _daily_terms(outlook: Outlook) -> FloatArray:
    return _DAILY[outlook.hour_of_day]


def _weather_terms(outlook: Outlook, rough: Rough, farm: int, neighbours: IntArray) -> FloatArray:
    """(issue, hour, term)."""
    near, daily = rough.near[..., farm], _daily_terms(outlook)
    lead = np.nan_to_num(outlook.weather_lead_h[..., farm]) / 48
    terms = [near, near**2, rough.wide[..., farm], rough.earlier[..., farm], lead, near * lead]
    terms += [shifted(rough.latest[..., farm], hours) for hours in range(-3, 4)]
    others = np.where(rough.known[..., neighbours], rough.near[..., neighbours], near[..., None])
    # A change of speed, as from shelter or from the sun, tells most in the middle of the curve.
    steep = np.sqrt(np.clip(near * (1 - near), 0.0, None))[..., None]
    direction = _waves(outlook.direction_deg[..., farm] / 360, 4)
    parts = [np.stack(terms, axis=-1), others, daily, steep * daily, steep * direction]
    return np.concatenate(parts, axis=-1)


def _recent_terms(
    outlook: Outlook, rough: Rough, expected: FloatArray, farm: int, neighbours: IntArray
) -> FloatArray:
    """(issue, lead, term)."""
    farms = [farm, *neighbours]
    errors = outlook.recent[..., farms] - expected[:, :PAST_H, farms]
    own, others = held(errors[..., :1])[..., 0], errors[..., 1:]
    last = np.nan_to_num(own[:, -1])
    seen = held(outlook.recent[..., [farm]])[:, -1, 0]
    level = np.where(np.isnan(seen), expected[:, PAST_H - 1, farm], seen)
    terms = [np.ones_like(last), last, level, np.where(np.isnan(own[:, -2]), last, own[:, -2])]
    terms += [known_mean(own[:, -hours:], 1) for hours in (6, PAST_H)]
    terms += [known_mean(known_mean(others[:, -hours:], 1), 1) for hours in (1, 3, PAST_H)]
    ahead = expected[:, AHEAD, farm]
    carried = rough.carried[:, AHEAD, farm] - ahead
    carried = np.where(np.isnan(carried), last[:, None], carried)
    return np.stack(np.broadcast_arrays(ahead, carried, *(term[:, None] for term in terms)), -1)
