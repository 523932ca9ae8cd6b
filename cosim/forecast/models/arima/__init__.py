"""Bootstrapped ARIMA paths from each farm's own output. docs/forecasters.md gives the method."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from cosim.errors import refuse
from cosim.forecast.models.arima.bootstrap import Bootstrap
from cosim.forecast.models.arima.bounds import bounded
from cosim.forecast.models.arima.estimate import LEAST_RUNS, runs
from cosim.forecast.models.base import Terms
from cosim.market.forecasts import LEVELS, PowerForecast, ScenarioSet
from cosim.streams import Streams
from cosim.system.wind_data import FarmData

REPLICATES = 100
RUN_H = 24  # residuals are drawn in runs, as weather reaches one farm hours after another
_LEAST_PATHS = 500  # for the quantiles, however few are asked for


@dataclass(frozen=True, slots=True, eq=False)
class Arima:
    farms: tuple[int, ...]
    bootstrap: Bootstrap

    def predict(
        self, known: FarmData, leads: int, paths: int, rng: np.random.Generator
    ) -> PowerForecast:
        repeats = ceil(max(paths, _LEAST_PATHS) / REPLICATES)
        mean, made = self.bootstrap.paths(known.share[:, self.farms], leads, repeats, RUN_H, rng)
        mean = np.clip(mean, 0, 1)
        made = bounded(made, mean)
        # Sorting first is several times as quick as np.quantile. On average, the k-th lowest of n
        # paths has k / (n + 1) of the distribution below it.
        quantiles = np.sort(made, axis=0)[np.rint(LEVELS * (len(made) + 1)).astype(int) - 1]
        scenarios = ScenarioSet(made[:paths].copy(), np.full(paths, 1 / paths))
        return PowerForecast(mean, scenarios, quantiles)


def fit(data: FarmData, terms: Terms) -> Arima:
    share = data.share[:, terms.farms]
    refuse(
        f"wind farm '{data.names[farm]}': the 'arima' forecast needs {LEAST_RUNS} measurements that"
        f" follow another by one hour, but the training period has {found}"
        for farm, series in zip(terms.farms, share.T, strict=True)
        if (found := runs(series, 1)) < LEAST_RUNS
    )
    rng = Streams(terms.seed, 0).generator("arima")
    return Arima(
        terms.farms, Bootstrap.of(share, REPLICATES, rng, shares=True, spread=terms.spread)
    )
