"""Where farms stand among the points of a CF variable: a grid of either kind, or a list."""

from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.readers.ensembles.cells import Cell, extent, in_curved_grid, in_straight_grid, on_sphere
from cosim.readers.ensembles.cf_axes import Array, axis
from cosim.readers.ensembles.request import Request
from cosim.readers.reading import Reading

_EARTH_RADIUS_KM = 6371.0
_NEAR_KM, _FAR_KM = 1.0, 50.0


def places_of(
    variable: Array, path: Path, request: Request, reading: Reading
) -> tuple[tuple[str, ...], list[Cell]]:
    """The axes of the cells' rows and columns, of which there may be one or none, and the cells."""
    north, east = axis(variable, "latitude", path), axis(variable, "longitude", path)
    if north is None or east is None:
        raise InputError(f"{path}, variable {variable.name}: it has no latitude and longitude")
    axes = tuple(dict.fromkeys(name for x in (north, east) for name in x.dims if x.sizes[name] > 1))
    if len(axes) > 2 or not {north.dtype.kind, east.dtype.kind} <= set("fiu"):
        raise InputError(f"{path}: {north.name} and {east.name} must be degrees on a fixed grid")
    north, east, farms = north.variable.squeeze(), east.variable.squeeze(), request.positions()
    if len(axes) == 2 and north.ndim == east.ndim == 1:
        latitude, longitude = north.values.astype(float), east.values.astype(float)
        cells = in_straight_grid(latitude, longitude, farms)
    else:
        sizes = {name: variable.sizes[name] for name in axes}
        latitude, longitude = (x.set_dims(sizes).values.astype(float) for x in (north, east))
        if len(axes) == 2:
            cells = in_curved_grid(latitude, longitude, farms)
        else:
            cells = _nearest(on_sphere(latitude.ravel(), longitude.ravel()), request, reading)
    outside = "outside the grid" if len(axes) == 2 else f"over {_FAR_KM:g} km from every point"
    refuse(
        f"{path}: {site} is {outside}; the file has {extent(latitude, longitude)}"
        for site, cell in zip(request.sites, cells, strict=True)
        if cell is None
    )
    return axes, [cell for cell in cells if cell is not None]


def _nearest(points: FloatArray, request: Request, reading: Reading) -> list[Cell | None]:
    cells: list[Cell | None] = []
    for site, farm in zip(request.sites, on_sphere(*request.positions().T), strict=True):
        apart_km = np.nan_to_num(
            _EARTH_RADIUS_KM * np.linalg.norm(points - farm, axis=1), nan=np.inf
        )
        at = int(apart_km.argmin())
        if apart_km[at] > _NEAR_KM:
            reading.warn(
                "the files hold points and no grid, so these farms take the nearest",
                f"{site.name} ({apart_km[at]:.0f} km away)",
            )
        cells.append(Cell.at((at, at), (0, 0), 0.0, 0.0) if apart_km[at] <= _FAR_KM else None)
    return cells
