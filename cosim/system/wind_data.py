"""What is on record about some wind farms: their output, and weather forecasts for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cosim.arrays import FloatArray, IntArray

Variable = Literal["speed_ms", "direction_deg", "share"]


@dataclass(frozen=True, slots=True, eq=False)
class Guidance:
    """Forecasts from outside the forecaster, as they were issued. NaN where there is none."""

    issued: IntArray  # (issue,), rising: the hour from which each is known
    values: FloatArray  # (issue, lead, farm, variable), for hours issued + 1, issued + 2, ...
    variables: tuple[Variable, ...]

    @classmethod
    def of_series(cls, values: FloatArray, variable: Variable, leads: int) -> Self:
        """For (hour, farm) that is known however far ahead: issued every 12 hours."""
        padded = np.concatenate([values, np.full((leads + 12, values.shape[1]), np.nan)])
        windows = sliding_window_view(padded, leads + 12, axis=0)[::12]  # copies nothing
        return cls(12 * np.arange(len(windows)) - 1, windows.swapaxes(1, 2)[..., None], (variable,))

    def latest(self, now: int, first: int, hours: int) -> tuple[FloatArray, FloatArray]:
        """(hour, farm, variable) as known at `now`, and the lead (hour, farm) that each had."""
        _, reach, farms, variables = self.values.shape
        values, leads = np.full((hours, farms, variables), np.nan), np.full((hours, farms), np.nan)
        usable = np.searchsorted(self.issued, [first - reach, min(now, first + hours) + 1])
        for issue in range(*usable):  # the newer overwrite the older
            lead = np.arange(first, first + hours) - self.issued[issue]
            (at,) = np.nonzero((lead >= 1) & (lead <= reach))
            new = self.values[issue, lead[at] - 1]
            known = np.isfinite(new).all(axis=2)
            values[at] = np.where(known[..., None], new, values[at])
            leads[at] = np.where(known, lead[at, None], leads[at])
        return values, leads


@dataclass(frozen=True, slots=True, eq=False)
class FarmData:
    """Hours count from `start`. The last row of `share` is the present."""

    start: datetime
    names: tuple[str, ...]
    share: FloatArray  # (hour, farm) of capacity; NaN where it was not measured
    guidance: Guidance | None = None

    @property
    def now(self) -> int:
        return len(self.share) - 1

    def hour_of_day(self, hour: int | IntArray) -> IntArray:
        return (self.start.hour + np.asarray(hour)) % 24

    def only(self, farms: Sequence[int]) -> "FarmData":
        """The farms at these places, which rise."""
        if len(farms) == len(self.names):
            return self
        guidance = self.guidance
        if guidance is not None:
            guidance = replace(guidance, values=guidance.values[:, :, farms])
        names = tuple(self.names[farm] for farm in farms)
        return FarmData(self.start, names, self.share[:, farms], guidance)

    def until(self, hour: int) -> "FarmData":
        """What was known at `hour`. Forecasters are shown only this, so none can see ahead."""
        guidance = self.guidance
        if guidance is not None:
            known = np.searchsorted(guidance.issued, hour + 1)
            guidance = replace(
                guidance, issued=guidance.issued[:known], values=guidance.values[:known]
            )
        return replace(self, share=self.share[: max(hour + 1, 0)], guidance=guidance)

    def since(self, hour: int) -> "FarmData":
        """Without what came before `hour`, which becomes hour 0."""
        guidance = self.guidance
        if guidance is not None:
            old = np.searchsorted(guidance.issued, hour - guidance.values.shape[1])
            guidance = replace(
                guidance, issued=guidance.issued[old:] - hour, values=guidance.values[old:]
            )
        start = self.start + timedelta(hours=hour)
        return FarmData(start, self.names, self.share[hour:], guidance)
