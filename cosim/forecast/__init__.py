"""Internal: wind forecasters, and the choice of weather that goes with each."""

from cosim.forecast.checks import check_wind, wind_varies
from cosim.forecast.choice import Forecaster, forecast_method, wind_for, wind_source

__all__ = ["Forecaster", "check_wind", "forecast_method", "wind_for", "wind_source", "wind_varies"]
