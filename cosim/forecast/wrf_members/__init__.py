"""Perturbed and inflated members of a WRF state, after Constantinescu et al. (2011)."""

from cosim.forecast.wrf_members.members import Members, Recipe
from cosim.forecast.wrf_members.state import UNITS

__all__ = ["UNITS", "Members", "Recipe"]
