"""The forecast from a weather model's ensemble, which is started afresh from time to time."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray
from cosim.forecast.recorded import FADE_H
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.weather.record import WindRecord


@dataclass(frozen=True, slots=True, eq=False)
class Cycle:
    """Hours are those of the run."""

    issued: int  # from when it is known
    first: int
    share: FloatArray  # (ensemble member, hour, farm) of capacity, from `first`

    def window(self, first: int, hours: int) -> FloatArray:
        """Past its end, its last 24 hours repeat. A source whose cycles may fall short warns."""
        size, at = self.share.shape[1], np.arange(first, first + hours) - self.first
        tail = min(24, size)
        return self.share[:, np.where(at < size, at, size - tail + (at - size) % tail)]


@dataclass(frozen=True, slots=True, eq=False)
class CycledForecaster:
    """Each path of the latest cycle, moved by its present error, which fades."""

    cycles: Sequence[Cycle]  # in the order of issue; the first is known by the first gate
    max_mw: FloatArray  # (farm,)

    def forecast(self, seen: WindRecord, first: int, hours: int) -> PowerForecast:
        now = seen.last_hour
        known = self.cycles[: bisect_right(self.cycles, now, key=lambda cycle: cycle.issued)]
        cycle = next(cycle for cycle in reversed(known) if cycle.first <= first)
        power_mw = self.max_mw * cycle.window(first, hours)
        leads_h = np.arange(first, first + hours) - now
        if cycle.first <= now:
            error_mw = np.nan_to_num(seen.power_mw[-1] - self.max_mw * cycle.window(now, 1))
            kept = np.maximum(1 - leads_h / FADE_H, 0.0)[:, None]
            power_mw = np.clip(power_mw + kept * error_mw, 0.0, self.max_mw)
        mean_mw = power_mw.mean(axis=0)
        mean_mw[leads_h == 0] = power_mw[:, leads_h == 0] = seen.power_mw[-1]
        weight = np.full(len(power_mw), 1 / len(power_mw))
        return PowerForecast(mean_mw, ScenarioSet(power_mw, weight))
