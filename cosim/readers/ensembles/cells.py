"""Where farms stand in a model's grid: the four points around each, and their weights."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray

_SLACK = 1e-3  # of a cell: coordinates are stored in single precision


@dataclass(frozen=True, slots=True, eq=False)
class Cell:
    rows: tuple[int, int]
    columns: tuple[int, int]
    weights: FloatArray  # (2, 2), sums to 1

    @classmethod
    def at(cls, rows: tuple[int, int], columns: tuple[int, int], up: float, on: float) -> "Cell":
        up, on = np.clip([up, on], 0.0, 1.0)
        return cls(rows, columns, np.outer([1 - up, up], [1 - on, on]))

    def mean(self, values: FloatArray) -> FloatArray:
        """Over the last two axes. A point with next to no weight may be missing."""
        weights = np.where(np.isnan(values) & (self.weights < _SLACK), 0.0, self.weights)
        total = np.where(weights > 0, values * weights, 0.0).sum(axis=(-2, -1))
        return total / weights.sum(axis=(-2, -1))


def on_sphere(latitude: FloatArray, longitude: FloatArray) -> FloatArray:
    """(..., 3) of unit length."""
    north, east = np.radians(latitude), np.radians(longitude)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def in_curved_grid(
    latitude: FloatArray, longitude: FloatArray, farms: FloatArray
) -> list[Cell | None]:
    """For (row, column) coordinates in any projection, and (farm, 2). None if it is outside."""
    points = on_sphere(latitude, longitude)
    return [_around(points, *farm) for farm in farms]


def _around(points: FloatArray, latitude: float, longitude: float) -> Cell | None:
    # The plane that touches the earth at the farm has no seam at 180° and no pole.
    farm = on_sphere(np.array(latitude), np.array(longitude))
    east = np.array([-np.sin(np.radians(longitude)), np.cos(np.radians(longitude)), 0.0])
    axes = np.column_stack([east, np.cross(farm, east)])
    nearness = np.nan_to_num(points @ farm, nan=-1.0)
    row, column = map(int, np.unravel_index(nearness.argmax(), nearness.shape))
    for j in range(max(row - 1, 0), min(row + 1, len(points) - 1)):
        for i in range(max(column - 1, 0), min(column + 1, points.shape[1] - 1)):
            toward = nearness[j : j + 2, i : i + 2, None]
            if (toward <= 0).any():
                continue
            within = _solved(points[j : j + 2, i : i + 2] @ axes / toward)
            if (abs(within - 0.5) <= 0.5 + _SLACK).all():
                return Cell.at((j, j + 1), (i, i + 1), *within)
    return None


def _solved(corners: FloatArray) -> FloatArray:
    """Where the bilinear map of (2, 2, 2) corners is at the origin, by Newton's method."""
    (a, b), (c, d) = corners
    within = np.full(2, 0.5)
    for _ in range(8):
        up, on = within
        low, high = a + on * (b - a), c + on * (d - c)
        slopes = np.column_stack([high - low, (1 - up) * (b - a) + up * (d - c)])
        if not abs(np.linalg.det(slopes)) > 0:
            return np.full(2, np.inf)
        within = within - np.linalg.solve(slopes, low + up * (high - low))
    return within


def in_straight_grid(
    latitude: FloatArray, longitude: FloatArray, farms: FloatArray
) -> list[Cell | None]:
    """For axes in any order, and longitudes in any range. None if the farm is outside."""
    cells: list[Cell | None] = []
    for north, east in farms:
        row = _between(latitude - north)
        column = _between((longitude - east + 180) % 360 - 180, around=True)
        cells.append(row and column and Cell.at(row[0], column[0], row[1], column[1]))
    return cells


def _between(offsets: FloatArray, around: bool = False) -> tuple[tuple[int, int], float] | None:
    """The two points on either side of offset 0, and how far it is from the first to the second."""
    ordered, order = np.unique(offsets, return_index=True)
    if len(ordered) < 2:
        return None
    steps = np.diff(ordered)
    usual = np.quantile(steps, 0.5, method="lower")
    if abs(offsets).min() <= _SLACK * usual:
        nearest = int(abs(offsets).argmin())
        return (nearest, nearest), 0.0
    at = int(np.searchsorted(ordered, 0.0)) - 1
    # The two edges of a region are neighbours too, the long way round the earth.
    if not 0 <= at < len(steps) or (around and steps[at] > 3 * usual):
        return None
    return (int(order[at]), int(order[at + 1])), -ordered[at] / steps[at]


def extent(latitude: FloatArray, longitude: FloatArray) -> str:
    return (
        f"latitudes {np.nanmin(latitude):.2f} to {np.nanmax(latitude):.2f} and longitudes"
        f" {np.nanmin(longitude):.2f} to {np.nanmax(longitude):.2f}"
    )
