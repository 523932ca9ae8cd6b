"""The true wind of one member."""

from dataclasses import dataclass

from cosim.arrays import FloatArray

FIRST_HOUR = -25
"""Records begin before hour 0 of the run, as its first day's offers are made the day before."""


@dataclass(frozen=True, slots=True)
class WindRecord:
    """Row i is hour FIRST_HOUR + i of the run. Hours before recorded data begins hold NaN."""

    power_mw: FloatArray  # (hour, farm)
    speed_ms: FloatArray | None = None  # (hour, farm), where the source has speeds

    @property
    def last_hour(self) -> int:
        return FIRST_HOUR + len(self.power_mw) - 1

    def power(self, first: int, hours: int) -> FloatArray:
        """(hour, farm) from hour `first` of the run."""
        return self.power_mw[first - FIRST_HOUR : first - FIRST_HOUR + hours]

    def until(self, hour: int) -> "WindRecord":
        """What has been observed up to and including `hour`: all that a forecaster is shown."""
        rows = hour - FIRST_HOUR + 1
        speed_ms = None if self.speed_ms is None else self.speed_ms[:rows]
        return WindRecord(self.power_mw[:rows], speed_ms)
