"""A forecaster's record over a test period."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from cosim.arrays import FloatArray
from cosim.backtest import scores


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Backtest:
    """All is in shares of capacity, and leads count from 1.

    A method that takes leads gives (farm,), with NaN for a farm that was never observed at them.
    """

    method: str
    farms: tuple[str, ...]
    train_from: datetime
    train_until: datetime
    test_until: datetime
    issued: tuple[datetime, ...]
    forecast: FloatArray  # (issue, lead, farm): the mean
    observed: FloatArray  # (issue, lead, farm); NaN where it was not measured
    quantiles: FloatArray  # (level, issue, lead, farm)
    hourly_crps: FloatArray  # (issue, lead, farm)
    rank_counts: FloatArray  # (rank,), one more than there were paths
    energy: float  # this and the next two are means over the issues; NaN if there is none to take
    variogram_over_hours: float
    variogram_over_farms: float
    fit_seconds: float  # by the clock
    fit_cpu_seconds: float  # of this process alone
    warnings: tuple[str, ...]

    @property
    def leads(self) -> int:
        return self.observed.shape[1]

    @property
    def unobserved(self) -> int:
        """Forecasts of one farm and hour that no score counts."""
        return int(np.isnan(self.observed).sum())

    @property
    def rank_histogram(self) -> FloatArray:
        return self.rank_counts / self.rank_counts.sum()

    def rmse(self, first_lead: int = 1, last_lead: int | None = None) -> FloatArray:
        return np.sqrt(self._mean(np.square(self.forecast - self.observed), first_lead, last_lead))

    def bias(self, first_lead: int = 1, last_lead: int | None = None) -> FloatArray:
        return self._mean(self.forecast - self.observed, first_lead, last_lead)

    def crps(self, first_lead: int = 1, last_lead: int | None = None) -> FloatArray:
        return self._mean(self.hourly_crps, first_lead, last_lead)

    def pinball(self, first_lead: int = 1, last_lead: int | None = None) -> FloatArray:
        return self._mean(scores.pinball(self.quantiles, self.observed), first_lead, last_lead)

    def coverage(
        self, percent: int, first_lead: int = 1, last_lead: int | None = None, *, fair: bool = False
    ) -> FloatArray:
        """A tie with a bound is inside, or if `fair`, partly so."""
        covered = scores.covered_fairly if fair else scores.covered
        return self._mean(covered(self.quantiles, self.observed, percent), first_lead, last_lead)

    def width(self, percent: int, first_lead: int = 1, last_lead: int | None = None) -> FloatArray:
        low, high = scores.interval(self.quantiles, percent)
        return self._mean(high - low, first_lead, last_lead)

    def _mean(self, values: FloatArray, first_lead: int, last_lead: int | None) -> FloatArray:
        leads = slice(first_lead - 1, last_lead)
        known = np.isfinite(self.observed[:, leads])
        total, count = np.where(known, values[:, leads], 0.0).sum((0, 1)), known.sum((0, 1))
        return np.divide(total, count, out=np.full(len(count), np.nan), where=count > 0)
