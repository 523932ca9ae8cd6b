"""The chains of all farms, with the spread of their errors, as one forecaster."""

from dataclasses import dataclass, replace

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.forecast.models.copula import Copula
from cosim.forecast.models.margins import GRID, forecast_of
from cosim.forecast.models.persistence import Spreads
from cosim.forecast.models.svr.chain import Chain
from cosim.forecast.models.svr.errors import quantiles_about
from cosim.forecast.models.svr.features import LAGS_H, window
from cosim.market.forecasts import LEVELS, PowerForecast
from cosim.system.wind_data import FarmData, Guidance

_STATED = np.isin(GRID, LEVELS)


@dataclass(frozen=True, slots=True, eq=False)
class Farm:
    chain: Chain
    errors: FloatArray  # (lead, knot, level)
    guided: BoolArray  # (lead,): whether most of its training had a weather forecast for that hour

    def ahead(
        self, inputs: FloatArray, share: FloatArray, leads: int, unguided: Spreads
    ) -> tuple[FloatArray, FloatArray]:
        """The mean (lead,) and quantiles (lead, level), from a window and all power so far."""
        (seen,) = np.nonzero(np.isfinite(share))
        age_h = len(share) - 1 - seen[-1] if len(seen) else LAGS_H + len(self.errors)
        mean = self.chain.forecast(inputs, leads)
        steps = np.minimum(np.arange(leads) + age_h, len(self.errors) - 1)
        quantiles = quantiles_about(self.errors, mean, steps)
        # Without the guidance that it learnt from, a machine errs far more than it did then.
        blind = self.guided[:leads] & np.isnan(inputs[1:, LAGS_H : LAGS_H + leads]).all(axis=0)
        # So it does after a gap, if its errors are known only for leads at which they still grow.
        blind |= np.minimum(np.arange(1, leads + 1) + age_h, LAGS_H) > len(self.errors)
        if blind.any():
            wide = np.broadcast_to(unguided.climate, quantiles.shape)
            if len(seen):
                wide = unguided.ahead(np.array(share[seen[-1]]), age_h, leads)
            mean[blind], quantiles[blind] = wide[blind][:, _STATED].mean(axis=1), wide[blind]
        return mean, quantiles


@dataclass(frozen=True, slots=True, eq=False)
class Horizon:
    """For the hours of the day that share a last lead."""

    hours: tuple[int, ...]
    leads: int
    farms: dict[int, Farm]  # by place in the data
    copula: Copula


@dataclass(frozen=True, slots=True, eq=False)
class SupportVectors:
    horizons: tuple[Horizon, ...]  # the longest last
    unguided: dict[int, Spreads]  # of persistence, by place in the data
    no_guidance: Guidance | None  # with the variables of training, and no issue

    def predict(
        self, known: FarmData, leads: int, paths: int, rng: np.random.Generator
    ) -> PowerForecast:
        hour = known.hour_of_day(known.now)
        fitting = (one for one in self.horizons if hour in one.hours and leads <= one.leads)
        horizon = next(fitting, self.horizons[-1])
        if known.guidance is None or self.no_guidance is None:
            known = replace(known, guidance=self.no_guidance)
        windows = window(known, known.now, horizon.leads)
        ahead = [
            farm.ahead(windows[place], known.share[:, place], leads, self.unguided[place])
            for place, farm in horizon.farms.items()
        ]
        mean, quantiles = (np.stack(part, axis=1) for part in zip(*ahead, strict=True))
        return forecast_of(mean, quantiles, horizon.copula.draw(leads, paths, rng))
