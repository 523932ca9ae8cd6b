"""The built-in sharing policies."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.scenarios.resampling import resampled
from cosim.market.sharing import PoolView, Shared, ShareView
from cosim.settings import Estimator


class Silent:
    """Offers only. The others differ from it in what they share, and how they combine it."""

    weather_members = False

    def share(self, view: ShareView) -> Shared | None:
        return None

    def combine(self, view: PoolView) -> Shared:
        """Pairs the farms' scenarios at random, as nothing says which belong together."""
        count = max(map(len, view.weights.values()), default=1)
        paired_mw = {}
        for farm, weights in view.weights.items():
            # Evenly spaced draws take each of as many equally likely scenarios exactly once.
            spaced = (np.arange(count) + view.rng.uniform(0.001, 0.999)) / count
            chosen = np.searchsorted(weights.cumsum()[:-1], spaced)
            paired_mw[farm] = view.scenarios_mw[farm][view.rng.permutation(chosen)]
        return Shared(view.mean_mw, _side_by_side(view, paired_mw))


class Point(Silent):
    def share(self, view: ShareView) -> Shared | None:
        return Shared(view.mean_mw)


class Independent(Silent):
    def share(self, view: ShareView) -> Shared | None:
        """In an order of its own, so that not even the order tells of the other farms."""
        return Shared(view.mean_mw, view.rng.permutation(view.paths_mw))


class Central(Silent):
    """A producer that was sent no members shares nothing, which makes a coalition of the rest."""

    weather_members = True

    def share(self, view: ShareView) -> Shared | None:
        if view.members_mw is None:
            return None
        return Shared(view.mean_mw, view.members_mw, view.member_weights)

    def combine(self, view: PoolView) -> Shared:
        weights = next(iter(view.weights.values()), None)
        return Shared(view.mean_mw, _side_by_side(view, dict(view.scenarios_mw)), weights)


@dataclass
class Pooled(Silent):
    estimator: Estimator
    latin_hypercube: bool
    draws: int

    def share(self, view: ShareView) -> Shared | None:
        return Shared(view.mean_mw, view.paths_mw)

    def combine(self, view: PoolView) -> Shared:
        """Ensembles of unequal size have no members in common, so each size is drawn by itself."""
        drawn_mw: dict[str, FloatArray] = {}
        for size in dict.fromkeys(map(len, view.weights.values())):
            farms = [farm for farm, weights in view.weights.items() if len(weights) == size]
            pool_mw = np.stack([view.scenarios_mw[farm] for farm in farms], axis=2)
            new_mw = resampled(pool_mw, self.estimator, self.draws, self.latin_hypercube, view.rng)
            drawn_mw |= dict(zip(farms, np.moveaxis(new_mw, 2, 0), strict=True))
        return Shared(view.mean_mw, _side_by_side(view, drawn_mw))


def _side_by_side(view: PoolView, scenarios_mw: dict[str, FloatArray]) -> FloatArray:
    """(scenario, hour, farm). A farm that has none is at its mean in all."""
    columns = [
        scenarios_mw.get(farm, view.mean_mw[None, :, i]) for i, farm in enumerate(view.farms)
    ]
    return np.stack(np.broadcast_arrays(*columns), axis=2)
