"""What was known at each of some issues, laid out around the hour of issue."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, IntArray, ratio
from cosim.forecast.models.history import at_hours
from cosim.system.wind_data import FarmData

PAST_H = 24  # the hour of issue is the last of these
BEYOND_H = 6  # past the last lead, as a change in the weather may come sooner than forecast
AHEAD = slice(PAST_H, -BEYOND_H)


@dataclass(frozen=True, slots=True, eq=False)
class Outlook:
    """Its hours are PAST_H up to the issue, then the leads, then BEYOND_H. NaN where unknown."""

    hour_of_day: IntArray  # (issue, hour)
    recent: FloatArray  # (issue, PAST_H, farm) of output
    horizon_h: IntArray  # (issue, lead, farm): since the last measurement, up to the longest lead
    strength: FloatArray  # (issue, hour, farm, variable): the latest forecast speed or share
    earlier: FloatArray  # the same, as it stood before the latest weather forecast
    direction_deg: FloatArray  # (issue, hour, farm)
    weather_lead_h: FloatArray  # (issue, hour, farm)

    @classmethod
    def of(cls, data: FarmData, issues: IntArray, leads: int) -> Self:
        hours = hours_around(issues, leads)
        shape, guidance = (*hours.shape, len(data.names)), data.guidance
        variables = guidance.variables if guidance else ()
        latest, earlier = np.full((2, *shape, len(variables)), np.nan)
        lead_h = np.full(shape, np.nan)
        if guidance:
            for row, now in enumerate(issues):
                span = hours[row, 0], hours.shape[1]
                latest[row], lead_h[row] = guidance.latest(now, *span)
                if len(known := guidance.issued[guidance.issued <= now]):
                    earlier[row], _ = guidance.latest(known[-1] - 1, *span)
        turns = np.array([name == "direction_deg" for name in variables], dtype=bool)
        recent = at_hours(data.share, hours[:, :PAST_H])
        measured = np.isfinite(recent[:, ::-1])
        age_h = np.where(measured.any(axis=1), measured.argmax(axis=1), leads)
        return cls(
            hour_of_day=data.hour_of_day(hours),
            recent=recent,
            horizon_h=np.minimum(np.arange(1, leads + 1)[:, None] + age_h[:, None], leads),
            strength=latest[..., ~turns],
            earlier=earlier[..., ~turns],
            direction_deg=latest[..., turns.argmax()] if turns.any() else np.full(shape, np.nan),
            weather_lead_h=lead_h,
        )

    def forget_weather(self, issues: slice) -> None:
        for part in (self.strength, self.earlier, self.direction_deg, self.weather_lead_h):
            part[issues] = np.nan


def hours_around(issues: IntArray, leads: int) -> IntArray:
    """(issue, hour) of the record."""
    return issues[:, None] + np.arange(1 - PAST_H, leads + BEYOND_H + 1)


def held(values: FloatArray) -> FloatArray:
    """(issue, hour, farm), with each gap filled by the value before it, if there is one."""
    hours = np.arange(values.shape[1])[:, None]
    last = np.maximum.accumulate(np.where(np.isfinite(values), hours, 0), axis=1)
    return np.take_along_axis(values, last, axis=1)


def shifted(values: FloatArray, hours: int) -> FloatArray:
    """(issue, hour) as it is so many hours later."""
    return values[:, np.clip(np.arange(values.shape[1]) + hours, 0, values.shape[1] - 1)]


def known_mean(values: FloatArray, axis: int) -> FloatArray:
    """Leaves out NaN, and is 0 if that leaves nothing."""
    return ratio(np.nansum(values, axis=axis), np.isfinite(values).sum(axis=axis))
