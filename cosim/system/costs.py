"""What a thermal unit pays to run and to start."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray


@dataclass(frozen=True, slots=True)
class PiecewiseCost:
    """Hourly cost, straight between points. The end segments extend beyond the end points."""

    mw: tuple[float, ...]  # rising
    cost: tuple[float, ...]  # $/h

    @property
    def widths_mw(self) -> FloatArray:
        return np.diff(self.mw)

    @property
    def prices(self) -> FloatArray:
        """$/MWh of each segment."""
        return np.diff(self.cost) / np.diff(self.mw)

    @property
    def last_price(self) -> float:
        """$/MWh beyond the last point."""
        return float(self.prices[-1]) if self.mw[1:] else 0.0

    def at(self, power_mw: float) -> float:
        mw, cost = self.mw, self.cost
        if len(mw) == 1:
            return cost[0]
        k = sum(point < power_mw for point in mw[1:-1])
        return cost[k] + (cost[k + 1] - cost[k]) * (power_mw - mw[k]) / (mw[k + 1] - mw[k])

    def between(self, min_mw: float, max_mw: float, segments: int) -> "PiecewiseCost":
        """The same curve from `min_mw` to `max_mw`, on its own points rather than `segments`."""
        inner = [mw for mw in self.mw[1:-1] if min_mw + 1e-6 < mw < max_mw - 1e-6]
        return _through(self, [min_mw, *inner, max_mw])


@dataclass(frozen=True, slots=True)
class QuadraticCost:
    """Hourly cost a + b P + c P^2."""

    a: float = 0.0
    b: float = 0.0
    c: float = 0.0

    def at(self, power_mw: float) -> float:
        return self.a + (self.b + self.c * power_mw) * power_mw

    def between(self, min_mw: float, max_mw: float, segments: int) -> PiecewiseCost:
        """Chords of equal width, which lie above the curve by at most c * width^2 / 4."""
        return _through(self, np.linspace(min_mw, max_mw, segments + 1 if self.c else 2).tolist())


ProductionCost = PiecewiseCost | QuadraticCost


def _through(curve: ProductionCost, points_mw: list[float]) -> PiecewiseCost:
    mw = tuple(dict.fromkeys(points_mw))  # a unit with min = max has a single point
    return PiecewiseCost(mw, tuple(curve.at(point) for point in mw))


@dataclass(frozen=True, slots=True)
class StartTier:
    """The cost of a start after at least `off_hours` off. The first tier covers shorter stops."""

    off_hours: int
    cost: float


def start_cost(tiers: tuple[StartTier, ...], off_hours: int) -> float:
    """Cost of a start after `off_hours`, given tiers from hot to cold. No tiers: it is free."""
    reached = [tier for tier in tiers if tier.off_hours <= off_hours] or tiers[:1]
    return reached[-1].cost if reached else 0.0
