"""Where the wind farms stand."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.system import System, VariableUnit

EARTH_RADIUS_KM = 6371.0
ASSUMED_SPACING_KM = 100.0


def position(farm: VariableUnit, system: System) -> tuple[float, float] | None:
    """Latitude and longitude of the farm, or else of its bus."""
    bus = system.network.buses[system.network.bus_index[farm.bus]]
    for place in (farm, bus):
        if place.latitude is not None and place.longitude is not None:
            return place.latitude, place.longitude
    return None


def distances_km(system: System) -> FloatArray:
    """(farm, farm) in straight lines.

    Farms with no position stand ASSUMED_SPACING_KM from each other, around the centre of the rest.
    """
    positions = [position(farm, system) for farm in system.wind]
    placed = np.array([found is not None for found in positions], dtype=bool)
    points_km = np.zeros((len(positions), 3))
    if placed.any():
        north, east = np.radians([found for found in positions if found is not None]).T
        points_km[placed] = EARTH_RADIUS_KM * np.column_stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )
        points_km[~placed] = points_km[placed].mean(axis=0)
    squares = np.square(points_km[:, None] - points_km).sum(axis=2)
    # Each such farm steps off the centre along an axis of its own. Distances stay Euclidean,
    # without which they might not give a valid correlation matrix.
    step = ~placed * ASSUMED_SPACING_KM**2 / 2
    squares += step[:, None] + step
    np.fill_diagonal(squares, 0.0)
    return np.sqrt(squares)
