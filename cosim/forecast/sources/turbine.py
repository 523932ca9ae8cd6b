"""From speeds at any height to power, by a scenario's keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from cosim.arrays import FloatArray
from cosim.errors import InputError, suggest
from cosim.forecast.sources.base import digests_of
from cosim.readers.curve_table import read_curve
from cosim.readers.reading import Reading
from cosim.settings import FileSettings, WeatherSettings
from cosim.weather.curve import BUILTIN_CURVES, Curve, TableCurve


@dataclass(frozen=True, slots=True, eq=False)
class Turbine:
    curve: Curve
    hub_height_m: float
    shear: float
    warnings: tuple[str, ...]
    digests: Mapping[str, str]

    @classmethod
    def of(cls, settings: WeatherSettings, files: FileSettings | None = None) -> Self:
        """Raises InputError."""
        heights, path = (settings.hub_height_m, settings.shear), Path(settings.curve)
        if settings.curve in BUILTIN_CURVES:
            return cls(BUILTIN_CURVES[settings.curve], *heights, (), {})
        if not path.suffix:
            raise InputError(
                f"weather.curve: '{settings.curve}' is neither a built-in curve nor a file with an"
                f" ending such as .csv{suggest(settings.curve, BUILTIN_CURVES)}"
            )
        reading = Reading(files)
        speeds_ms, shares = read_curve(path, reading)
        curve = TableCurve(tuple(speeds_ms.tolist()), tuple(shares.tolist()))
        return cls(curve, *heights, reading.warnings, digests_of("weather.curve", [path]))

    def at_hub(self, speed_ms: FloatArray, height_m: float | None) -> FloatArray:
        """A speed with no height is at the hub already."""
        return speed_ms * (self.hub_height_m / (height_m or self.hub_height_m)) ** self.shear
