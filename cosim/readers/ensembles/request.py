"""What is asked of every reader of ensembles."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import refuse
from cosim.settings import Scenario, WeatherSettings


@dataclass(frozen=True, slots=True)
class Site:
    name: str
    position: tuple[float, float] | None  # latitude and longitude
    max_mw: float

    def __str__(self) -> str:
        place = "" if self.position is None else " at {:g}, {:g}".format(*self.position)
        return f"wind farm '{self.name}'{place}"


@dataclass(frozen=True, slots=True)
class Request:
    sites: tuple[Site, ...]
    scenario: Scenario

    @property
    def weather(self) -> WeatherSettings:
        return self.scenario.weather

    def positions(self) -> FloatArray:
        """(farm, 2). Raises InputError."""
        refuse(
            f"weather.source: {site} has no latitude and longitude, nor has its bus, so it cannot"
            " be found in the weather model's grid"
            for site in self.sites
            if site.position is None
        )
        return np.array([site.position for site in self.sites], dtype=float)
