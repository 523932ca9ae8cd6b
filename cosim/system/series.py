"""Hourly series, and quantities that follow them."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from cosim.arrays import FloatArray
from cosim.system.network import Named

HOUR = timedelta(hours=1)


@dataclass(frozen=True, slots=True, eq=False)
class Series(Named):
    """One value an hour, without gaps. Without a `start` it begins with the run and repeats."""

    values: FloatArray  # (hour,)
    start: datetime | None = None  # start of the first hour, in the grid's standard time

    # A forecast has the name of the series that it forecasts, so a name is no identity.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def end(self) -> datetime | None:
        """The end of the last hour."""
        return None if self.start is None else self.start + len(self.values) * HOUR

    def stamp(self, index: int) -> str:
        """How a message names the hour at `index`."""
        if self.start is None:
            return f"hour {index + 1}"
        return f"{self.start + index * HOUR:%Y-%m-%d %H:%M}"

    def window(self, start: datetime, hours: int, first: int = 0) -> FloatArray:
        """Values for `hours` hours from hour `first` of a run that begins at `start`.

        Past its end, a dated series repeats its last 24 hours, which only a look-ahead may
        rely on. Before its start, values are NaN.
        """
        size = len(self.values)
        at = np.arange(first, first + hours)
        if self.start is None:
            return self.values[at % size]
        at += (start - self.start) // HOUR
        tail = min(24, size)
        at = np.where(at < size, at, size - tail + (at - size) % tail)
        return np.where(at >= 0, self.values[np.maximum(at, 0)], np.nan)


@dataclass(frozen=True, slots=True)
class Profile:
    """`scale` times a series, or a constant where there is none."""

    scale: float
    actual: Series | None = None
    forecast: Series | None = None  # as known a day ahead; the actual series if there is none

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(series for series in (self.actual, self.forecast) if series is not None)

    def whole(self) -> FloatArray:
        """The true values, over all of the series."""
        series = self.actual or self.forecast
        return self.scale * (np.ones(1) if series is None else series.values)

    def true_values(self, start: datetime, hours: int, first: int = 0) -> FloatArray:
        return self._scaled(self.actual or self.forecast, start, hours, first)

    def forecast_values(self, start: datetime, hours: int, first: int = 0) -> FloatArray:
        return self._scaled(self.forecast or self.actual, start, hours, first)

    def _scaled(self, series: Series | None, start: datetime, hours: int, first: int) -> FloatArray:
        if series is None:
            return np.full(hours, float(self.scale))
        return self.scale * series.window(start, hours, first)
