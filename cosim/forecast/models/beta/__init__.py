"""A Beta distribution about a regression. docs/forecasters.md gives the method."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models.base import Terms
from cosim.forecast.models.beta.distribution import Beta
from cosim.forecast.models.beta.guided import Curve, Outlooks
from cosim.forecast.models.beta.regression import Regression
from cosim.forecast.models.copula import MOST_SAMPLES, Copula
from cosim.forecast.models.history import at_hours, evenly, require_pairs
from cosim.market.forecasts import LEVELS, PowerForecast, ScenarioSet
from cosim.system.wind_data import FarmData

_LEAST_REACH_H = 48  # so that even a short forecast can start from an old measurement
_GRAIN = 0.005  # outputs this near count as ties, or a calm's normal score would be infinite
_TAIL = 1e-4


@dataclass(frozen=True, slots=True, eq=False)
class FarmModel:
    mean: float
    curve: Curve | None
    regression: Regression

    def moments(
        self, share: FloatArray, guidance: FloatArray | None, leads: int
    ) -> tuple[FloatArray, FloatArray]:
        """(lead,) after `share` (hour,). `guidance` (hour, variable) begins with the present."""
        guided = np.full(leads + 1, np.nan)
        if self.curve is not None and guidance is not None:
            guided = self.curve.share(guidance)
        (seen,) = np.nonzero(np.isfinite(share))
        latest, age_h = (share[seen[-1]], len(share) - 1 - seen[-1]) if len(seen) else (np.nan, 0)
        # An old measurement is as good as a fresh one at a longer lead.
        lead, reach_h = np.arange(1, leads + 1), len(self.regression.weights)
        useful = lead + age_h <= reach_h
        guided_now = np.nan if age_h else guided[0]
        terms = _terms(self.mean, np.where(useful, latest, np.nan), guided[1:], guided_now)
        return self.regression.moments(terms, np.minimum(lead + age_h * useful, reach_h))


@dataclass(frozen=True, slots=True, eq=False)
class BetaModel:
    farms: dict[int, FarmModel]  # by their places in the data
    copula: Copula

    def distribution(self, known: FarmData, leads: int) -> Beta:
        """(lead, farm)."""
        now = known.now
        guidance = known.guidance.latest(now, now, leads + 1)[0] if known.guidance else None
        moments = [
            model.moments(
                known.share[:, farm], None if guidance is None else guidance[:, farm], leads
            )
            for farm, model in self.farms.items()
        ]
        return Beta.of_moments(*np.stack(moments, axis=-1))

    def predict(
        self, known: FarmData, leads: int, paths: int, rng: np.random.Generator
    ) -> PowerForecast:
        beta = self.distribution(known, leads)
        drawn = beta.quantile(ndtr(self.copula.draw(leads, paths, rng)))
        scenarios = ScenarioSet(drawn, np.full(paths, 1 / paths))
        return PowerForecast(beta.mean, scenarios, beta.quantile(LEVELS[:, None, None]))


def fit(data: FarmData, terms: Terms) -> BetaModel:
    require_pairs("beta", data, terms.farms, terms.leads)
    models, scores = zip(
        *terms.spread(partial(_fit_farm, data, terms.leads), terms.farms), strict=True
    )
    return BetaModel(dict(zip(terms.farms, models, strict=True)), Copula.of(np.stack(scores, -1)))


def _fit_farm(data: FarmData, leads: int, farm: int) -> tuple[FarmModel, FloatArray]:
    """Every hour serves as an issue. Also gives the normal scores (sample, lead) of some."""
    share, reach_h = data.share[:, farm], max(leads, _LEAST_REACH_H)
    hours, mean = np.arange(len(share)), float(np.nanmean(share))
    curve = Curve.of(data.guidance, farm, share, reach_h) if data.guidance else None
    outlooks = Outlooks.of(data.guidance, farm, curve, reach_h) if data.guidance and curve else None

    def terms_at(now: IntArray, lead: int) -> FloatArray:
        guided = (outlooks.at(now, ahead) if outlooks else np.nan for ahead in (lead, 0))
        return _terms(mean, at_hours(share, now), *guided)

    regression = Regression.of((terms_at(hours - h, h) for h in range(1, reach_h + 1)), share)
    issues, lead = evenly(hours[:-1], MOST_SAMPLES), np.arange(1, leads + 1)
    past = np.stack([terms_at(issues, h) for h in range(1, leads + 1)], axis=1)
    beta = Beta.of_moments(*regression.moments(past, lead))
    outcome = at_hours(share, issues[:, None] + lead)
    level = (beta.level(outcome - _GRAIN) + beta.level(outcome + _GRAIN)) / 2
    scores = np.where(np.isnan(outcome), np.nan, ndtri(np.clip(level, _TAIL, 1 - _TAIL)))
    return FarmModel(mean, curve, regression), scores


def _terms(mean: float, *shares: FloatArray | float) -> FloatArray:
    """(..., term): 1, and then each share less the farm's mean."""
    return np.stack(np.broadcast_arrays(1.0, *(share - mean for share in shares)), axis=-1)
