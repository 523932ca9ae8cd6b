"""The days that are forecast, and what each one shows."""

from dataclasses import dataclass
from math import inf
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.forecast.choice import LEAST_DAYS
from cosim.forecast.models import Terms, fit
from cosim.forecast.models.arima.estimate import runs
from cosim.forecast.models.history import evenly
from cosim.forecast.scenarios.intervals import envelope, interval_scenarios
from cosim.forecast.sources.measured import Measured
from cosim.market.forecasts import PowerForecast
from cosim.settings import ForecastSettings
from cosim.streams import Streams
from cosim.studies.bootstrap_forecast import printed
from cosim.system.wind_data import FarmData

_WEEK_H = 168  # that the study's forecast learns from
_TRAINING_H = 8 * _WEEK_H  # at most, for ours
_LEAST_HOURS = 18
_NEEDS = (
    f"a day needs {LEAST_DAYS} days of record before it, half of the last week unbroken, and"
    f" measurements at midnight, in its first and last hours, and in {_LEAST_HOURS} hours of both"
    " it and the day before"
)

Figures = dict[str, FloatArray]
"""Each is (hour,), and NaN where it needs a measurement that is missing."""


@dataclass(frozen=True, slots=True, eq=False)
class Day:
    """One site's, from 01:00 to 24:00, as forecast at midnight."""

    site: str
    issue: int
    record: FarmData  # of that site alone, up to the end of the day
    speed_ms: FloatArray | None  # (hour,) beside it
    seed: int

    def figures(self) -> Figures:
        share = self.record.share[:, 0]
        series, highest = (share, 1.0) if self.speed_ms is None else (self.speed_ms, inf)
        past, true = series[-24 - _WEEK_H : -24], series[-24:]
        rng = Streams(self.seed, 0).generator("bootstrap", self.site, self.issue)
        refreshed, unbroken = (
            printed.forecast(past, 24, hours, highest, rng) for hours in (printed.REFRESH_H, 24)
        )
        known = self.record.until(self.record.now - 24)
        terms = Terms(issues={0: 24}, farms=(0,), settings=ForecastSettings(), seed=self.seed)
        ours = fit("arima", known, terms).predict(known, 24, printed.PATHS, rng)

        paths, drawn = refreshed.scenarios.power_mw, interval_scenarios(refreshed, 5, rng)
        lower, upper = drawn.lower_mw[..., 0], drawn.upper_mw[..., 0]
        four_hold = _holds(lower[:4].min(axis=0), upper[:4].max(axis=0), paths[..., 0])
        return {
            **_scores("refreshed", refreshed, true),
            **_scores("unbroken", unbroken, true),
            **_scores("ours", ours, share[-24:]),
            "five hold": _holds(lower.min(axis=0), upper.max(axis=0), true),
            "four hold paths": four_hold.mean(axis=0),
            "yesterday error": past[-24:] - true,
            "last error": past[-1] - true,
            "yesterday's share error": share[-48:-24] - share[-24:],
        }


def chosen_days(
    measured: Measured, path: Path, most: int, seed: int
) -> tuple[list[Day], list[str]]:
    """Days evenly spread over the record, and warnings of those left out. Raises InputError."""
    data, speed_ms = measured.data, measured.speed_ms
    hours = np.arange(24 * LEAST_DAYS - 1, data.now - 23)
    midnights = hours[data.hour_of_day(hours) == 0]
    usable = {
        hour: [_usable(own[: hour + 25]) for own in data.share.T] for hour in midnights.tolist()
    }
    some = np.array([hour for hour, sites in usable.items() if any(sites)], dtype=int)
    if len(some) < 2:
        raise InputError(
            f"{path}: the study needs 2 days to forecast, and has {len(some)}; {_NEEDS}"
        )
    issues, days = evenly(some, most).tolist(), []
    for issue in issues:
        first = max(issue + 1 - _TRAINING_H, 0)
        span = data.until(issue + 24).since(first)
        for site in np.flatnonzero(usable[issue]):
            record = FarmData(span.start, (data.names[site],), span.share[:, [site]])
            speeds = None if speed_ms is None else speed_ms[first : issue + 25, site]
            days.append(Day(data.names[site], issue, record, speeds, seed))
    lost = {name: sum(not usable[i][site] for i in issues) for site, name in enumerate(data.names)}
    left_out = [f"{name} on {count} of {len(issues)} days" for name, count in lost.items() if count]
    return days, [f"the study leaves out {', '.join(left_out)}; {_NEEDS}"] * bool(left_out)


def _usable(series: FloatArray) -> bool:
    """Whether its last 24 hours can be forecast and judged."""
    known = np.isfinite(series[-48:])
    return bool(
        known[[23, 24, 47]].all()
        and (known[:24] & known[24:]).sum() >= _LEAST_HOURS
        and 2 * runs(series[-24 - _WEEK_H : -24], 1) >= _WEEK_H
    )


def _scores(name: str, forecast: PowerForecast, true: FloatArray) -> Figures:
    lowest, highest = envelope(forecast)
    return {
        f"{name} error": forecast.mean_mw[:, 0] - true,
        f"{name} holds": _holds(lowest[:, 0], highest[:, 0], true),
        f"{name} range": np.ptp(forecast.scenarios.power_mw[..., 0], axis=0),
    }


def _holds(lower: FloatArray, upper: FloatArray, values: FloatArray) -> FloatArray:
    return np.where(np.isnan(values), np.nan, (lower <= values) & (values <= upper))
