"""The last value seen, with the spread that followed like values in training."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.models.base import Terms
from cosim.forecast.models.copula import MOST_SAMPLES, Copula
from cosim.forecast.models.history import at_hours, evenly, require_pairs
from cosim.forecast.models.margins import GRID, forecast_of, normal_scores
from cosim.market.forecasts import PowerForecast
from cosim.system.wind_data import FarmData

_KNOTS = np.array([0, 0.01, 0.03, 0.06, 0.1, 0.15, *np.arange(2, 10) / 10, 0.97, 1])
_LIKE_SHARE = 0.1  # of the training hours, which count as like any one level
_LEAST_LIKE = 150


@dataclass(frozen=True, slots=True, eq=False)
class Spreads:
    """One farm's quantiles."""

    after: FloatArray  # (knot, lead, level), given the last value
    climate: FloatArray  # (level,), given nothing
    mean: float

    def ahead(self, last: FloatArray, age_h: int, leads: int) -> FloatArray:
        """(..., lead, level) for last values (...) that were seen `age_h` hours ago."""
        place = np.interp(last, _KNOTS, np.arange(len(_KNOTS)))
        left = np.minimum(place.astype(int), len(_KNOTS) - 2)
        table = self.after[:, age_h : age_h + leads]
        near = table[left] + (place - left)[..., None, None] * (table[left + 1] - table[left])
        far = np.broadcast_to(self.climate, (*last.shape, leads - table.shape[1], len(GRID)))
        return np.concatenate([near, far], axis=-2)


@dataclass(frozen=True, slots=True, eq=False)
class Persistence:
    spreads: dict[int, Spreads]  # by the farm's place in the data
    copula: Copula

    def predict(
        self, known: FarmData, leads: int, paths: int, rng: np.random.Generator
    ) -> PowerForecast:
        mean = np.empty((leads, len(self.spreads)))
        quantiles = np.empty((*mean.shape, len(GRID)))
        for column, (farm, spreads) in enumerate(self.spreads.items()):
            (seen,) = np.nonzero(np.isfinite(known.share[:, farm]))
            if len(seen):
                mean[:, column] = last = known.share[seen[-1], farm]
                quantiles[:, column] = spreads.ahead(np.array(last), known.now - seen[-1], leads)
            else:
                mean[:, column], quantiles[:, column] = spreads.mean, spreads.climate
        return forecast_of(mean, quantiles, self.copula.draw(leads, paths, rng))


def fit(data: FarmData, terms: Terms) -> Persistence:
    require_pairs("persistence", data, terms.farms, terms.leads)
    issues = evenly(np.arange(data.now), MOST_SAMPLES)
    spreads, scores = {}, []
    for farm in terms.farms:
        share = data.share[:, farm]
        spreads[farm] = _spreads(share, terms.leads)
        quantiles = spreads[farm].ahead(np.nan_to_num(share[issues]), 0, terms.leads)
        outcome = at_hours(share, issues[:, None] + np.arange(1, terms.leads + 1))
        outcome[np.isnan(share[issues])] = np.nan
        scores.append(normal_scores(quantiles, outcome))
    return Persistence(spreads, Copula.of(np.stack(scores, axis=-1)))


def _spreads(share: FloatArray, leads: int) -> Spreads:
    after = np.empty((len(_KNOTS), leads, len(GRID)))
    for lead in range(1, leads + 1):
        known = np.isfinite(share[:-lead] + share[lead:])
        last, outcome = share[:-lead][known], share[lead:][known]
        slope = np.clip(np.cov(last, outcome)[0, 1] / max(last.var(ddof=1), 1e-12), 0.0, 1.0)
        # A calm or a full output would have been the same from a slightly different start.
        slopes = slope * ((outcome > 0) & (outcome < 1))
        count = min(max(int(_LIKE_SHARE * len(last)), _LEAST_LIKE), len(last))
        for number, knot in enumerate(_KNOTS):
            distance = np.abs(last - knot)
            like = distance <= np.partition(distance, count - 1)[count - 1]
            moved = outcome[like] + slopes[like] * (knot - last[like])
            after[number, lead - 1] = np.quantile(moved, GRID)
    climate = np.nanquantile(share, GRID)
    return Spreads(np.clip(after, 0.0, 1.0), climate, float(np.nanmean(share)))
