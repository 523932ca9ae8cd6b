"""From speeds at any height to power, by a scenario's keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from cosim.arrays import FloatArray
from cosim.settings import WeatherSettings
from cosim.weather.curve import PowerCurve


@dataclass(frozen=True, slots=True, eq=False)
class Turbine:
    curve: PowerCurve
    hub_height_m: float
    shear: float
    warnings: tuple[str, ...]
    digests: Mapping[str, str]

    @classmethod
    def of(cls, settings: WeatherSettings) -> Self:
        """Raises InputError."""
        return cls(PowerCurve(), settings.hub_height_m, settings.shear, (), {})

    def at_hub(self, speed_ms: FloatArray, height_m: float | None) -> FloatArray:
        """A speed with no height is at the hub already."""
        return speed_ms * (self.hub_height_m / (height_m or self.hub_height_m)) ** self.shear
