"""Internal: wind forecasters, and the choice of weather that goes with each."""

from cosim.forecast.checks import wind_warnings
from cosim.forecast.choice import open_source, source_terms
from cosim.forecast.sources.base import Source
from cosim.forecast.wind import Wind, prepare, train, wind_for

__all__ = [
    "Source",
    "Wind",
    "open_source",
    "prepare",
    "source_terms",
    "train",
    "wind_for",
    "wind_warnings",
]
