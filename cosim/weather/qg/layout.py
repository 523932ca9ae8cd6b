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
_CLEAR_KM = 0.7 * ASSUMED_SPACING_KM  # a farm amid four of the lattice is just clear


def places_km(system: System) -> FloatArray:
    """(farm, 2) east and north of the farms' centre. Raises InputError if they lie too wide.

    Farms with no position form a square lattice around that centre, or as near it as keeps
    them clear of the others.
    """
    positions = [position(farm, system) for farm in system.wind]
    placed = np.array([found is not None for found in positions], dtype=bool)
    places = np.zeros((len(positions), 2))
    if placed.any():
        places[placed] = _projected(*np.radians([found for found in positions if found]).T)
    if count := int((~placed).sum()):
        lattice = np.column_stack(np.divmod(np.arange(count), ceil(sqrt(count)))[::-1])
        places[~placed] = ASSUMED_SPACING_KM * (lattice - lattice.mean(axis=0))
        places[~placed] = _clear_of(places[placed], places[~placed])
    away_km = np.hypot(*places.T)
    refuse(
        f"weather.source: wind farm '{system.wind[farm].name}' is {away_km[farm]:,.0f} km from the"
        f" centre of all farms, and 'qg' weather reaches {REACH * CELL_KM:,.0f} km; check the"
        " farms' latitude and longitude, or use 'synthetic'"
        for farm in np.argsort(-away_km)[:3]
        if away_km[farm] > REACH * CELL_KM
    )
    return places


def _clear_of(placed: FloatArray, lattice: FloatArray) -> FloatArray:
    """The lattice, moved by the fewest half spacings that keep it from all placed farms."""
    step_km = ASSUMED_SPACING_KM / 2
    most = ceil((abs(placed).max(initial=0.0) + abs(lattice).max() + _CLEAR_KM) / step_km)
    shifts = step_km * (np.indices((2 * most + 1,) * 2).reshape(2, -1).T - most)
    nearest_first = shifts[np.argsort(np.square(shifts).sum(axis=1), kind="stable")]
    return next(
        moved
        for moved in (lattice + shift for shift in nearest_first)
        if (np.linalg.norm(moved[:, None] - placed, axis=2) >= _CLEAR_KM).all()
    )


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
