"""Gradient-boosted quantiles about a blended mean, joined over hours and farms by a copula."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cosim.forecast.models.base import Terms
from cosim.forecast.models.boosted.pool import Pool
from cosim.forecast.models.boosted.training import fit_pool, reach_of
from cosim.forecast.models.copula import Copula
from cosim.forecast.models.history import lack_of_pairs, require_pairs
from cosim.forecast.models.margins import forecast_of
from cosim.forecast.spread import one_by_one
from cosim.market.forecasts import PowerForecast
from cosim.system.wind_data import FarmData

_MEMORY_H = 48  # more than any feature looks back


@dataclass(frozen=True, slots=True, eq=False)
class Boosted:
    pools: dict[tuple[int, ...], Pool]  # by the places of their farms in the data
    wanted: list[int]  # among the farms of all pools in turn
    copula: Copula
    guided: bool  # whether training had weather forecasts

    def predict(
        self, known: FarmData, leads: int, paths: int, rng: np.random.Generator
    ) -> PowerForecast:
        known = known.since(max(known.now - _MEMORY_H, 0))
        known = known if self.guided else replace(known, guidance=None)
        parts = [pool.predict(known.only(farms), leads) for farms, pool in self.pools.items()]
        mean, quantiles = (
            np.concatenate(part, axis=1)[:, self.wanted] for part in zip(*parts, strict=True)
        )
        return forecast_of(mean, quantiles, self.copula.draw(leads, paths, rng))


def fit(data: FarmData, terms: Terms) -> Boosted:
    reach = reach_of(terms.issues)
    require_pairs("boosted", data, terms.farms, reach)
    if terms.settings.other_farms:
        everyone = range(len(data.names))
        groups = [tuple(farm for farm in everyone if not lack_of_pairs(data, farm, reach))]
        fitted = [fit_pool(terms.issues, terms.seed, terms.spread, data.only(groups[0]))]
    else:
        groups = [(farm,) for farm in terms.farms]
        work = partial(fit_pool, terms.issues, terms.seed, one_by_one)
        fitted = terms.spread(work, [data.only(group) for group in groups])
    pools, scores = zip(*fitted, strict=True)
    order = [farm for group in groups for farm in group]
    wanted = [order.index(farm) for farm in terms.farms]
    copula = Copula.of(np.concatenate(scores, axis=-1)[..., wanted])
    return Boosted(dict(zip(groups, pools, strict=True)), wanted, copula, data.guidance is not None)
