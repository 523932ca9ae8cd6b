"""A sharing policy: each farm tells a low, a middle and a high case, and the ISO lines them up."""

import numpy as np

from cosim import PoolView, Shared, ShareView


class RangeSharing:
    def __init__(self, level: float = 0.1) -> None:
        self.level = level

    def share(self, view: ShareView) -> Shared:
        levels = [self.level, 0.5, 1 - self.level]
        return Shared(view.mean_mw, np.quantile(view.paths_mw, levels, axis=0))

    def combine(self, view: PoolView) -> Shared:
        """All farms are low together, or high together."""
        scenarios_mw = np.stack([view.scenarios_mw[farm] for farm in view.farms], axis=2)
        return Shared(view.mean_mw, scenarios_mw, [0.3, 0.4, 0.3])
