"""What each contingency would do to one market's flows."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.audit.findings import MW
from cosim.audit.grid import Grid


class AfterOutages:
    """Arrays are [hour, branch]. With no contingencies, they hold zeros and take no room.

    `pull` bounds what limits after an outage add to a branch's shadow price, in overload prices;
    `most_pull` is that bound if any of them may bind.
    """

    def __init__(self, flow: FloatArray, grid: Grid, rating: float) -> None:
        self._flow, self._grid = flow[:, grid.branches.columns], grid
        self.limit = rating * grid.branches["limit_mw"]
        self.worst = self.pull = self.overload = np.broadcast_to(0.0, self._flow.shape)
        self.most_pull = np.zeros(len(self.limit))
        if not len(grid.contingencies):
            return
        limited = np.isfinite(self.limit)
        self.worst, self.pull = np.zeros((2, *self._flow.shape))
        for outage in grid.contingencies:
            shares = self._shares(outage)
            after = abs(self._flow + self._flow[:, [outage]] * shares)
            np.maximum(self.worst, after, out=self.worst)
            self.pull[:, outage] += (after > self.limit - MW) @ abs(shares)
            self.most_pull[outage] = abs(shares[limited]).sum()
        self.pull += self.worst > self.limit - MW
        self.most_pull += limited
        self.overload = (self.worst - self.limit).clip(min=0)

    def flows(self, outage: int) -> FloatArray:
        return self._flow + self._flow[:, [outage]] * self._shares(outage)

    def _shares(self, outage: int) -> FloatArray:
        """Losing a branch is like driving so much round its loops that it carries nothing."""
        along = np.zeros(len(self.limit))
        along[outage] = 1.0
        try:
            loop = along - self._grid.spread(along)
        except RuntimeError:
            return along * np.nan
        return -loop / loop[outage]
