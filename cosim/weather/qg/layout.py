"""Where in the model's square the farms stand."""

from math import ceil, sqrt

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import refuse
from cosim.system import System
from cosim.weather.sites import ASSUMED_SPACING_KM, EARTH_RADIUS_KM, position

CELL_KM = 600.0
# In cells from the south-west corner. Further west is the wall's current, and further east calm.
CENTRE_X, CENTRE_Y, REACH = 7, 16, 4


def places_km(system: System) -> FloatArray:
    """(farm, 2) east and north of the farms' centre. Raises InputError if they lie too wide.

    Farms with no position form a square lattice around that centre.
    """
    positions = [position(farm, system) for farm in system.wind]
    placed = np.array([found is not None for found in positions], dtype=bool)
    places = np.zeros((len(positions), 2))
    if placed.any():
        places[placed] = _projected(*np.radians([found for found in positions if found]).T)
    if count := int((~placed).sum()):
        lattice = np.column_stack(np.divmod(np.arange(count), ceil(sqrt(count)))[::-1])
        places[~placed] = ASSUMED_SPACING_KM * (lattice - lattice.mean(axis=0))
    away_km = np.hypot(*places.T)
    refuse(
        f"weather.source: wind farm '{system.wind[farm].name}' is {away_km[farm]:,.0f} km from the"
        f" centre of all farms, and 'qg' weather reaches {REACH * CELL_KM:,.0f} km; check the"
        " farms' latitude and longitude, or use 'synthetic'"
        for farm in np.argsort(-away_km)[:3]
        if away_km[farm] > REACH * CELL_KM
    )
    return places


def _projected(north: FloatArray, east: FloatArray) -> FloatArray:
    """Azimuthal equidistant: each place keeps its distance and bearing from the centre."""
    x, y, z = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    north_0 = np.arctan2(z.mean(), np.hypot(x.mean(), y.mean()))
    turn = east - np.arctan2(y.mean(), x.mean())
    eastward = np.cos(north) * np.sin(turn)
    northward = np.cos(north_0) * z - np.sin(north_0) * np.cos(north) * np.cos(turn)
    upward = np.sin(north_0) * z + np.cos(north_0) * np.cos(north) * np.cos(turn)
    away_km = EARTH_RADIUS_KM * np.arctan2(np.hypot(eastward, northward), upward)
    bearing = np.arctan2(eastward, northward)
    return away_km[:, None] * np.column_stack([np.sin(bearing), np.cos(bearing)])
