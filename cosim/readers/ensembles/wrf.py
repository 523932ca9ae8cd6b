"""The wind at each farm's hub, from WRF's history files."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError, refuse
from cosim.readers.ensembles.cells import Cell, extent, in_curved_grid
from cosim.readers.ensembles.files import opened
from cosim.readers.ensembles.heights import at_height
from cosim.readers.ensembles.request import Request
from cosim.readers.ensembles.runs import Records, shown
from cosim.readers.ensembles.wrf_file import field, number_of, require, start_of, times_of
from cosim.readers.reading import Reading
from cosim.readers.stamps import Stamps
from cosim.readers.units import FASTEST_MS

_GRAVITY = 9.81  # WRF's own
_LOW_LEVELS = 8  # most hubs are within these
_MASS = ("south_north", "west_east")
_AXES = {
    "U": ("bottom_top", "south_north", "west_east_stag"),
    "V": ("bottom_top", "south_north_stag", "west_east"),
    "PH": ("bottom_top_stag", *_MASS),
    "PHB": ("bottom_top_stag", *_MASS),
    "HGT": _MASS,
    "XLAT": _MASS,
    "XLONG": _MASS,
}


def read_wrf(paths: Sequence[Path], request: Request, reading: Reading) -> Iterator[Records]:
    request.positions()
    found: dict[bytes, list[Cell]] = {}  # for each place that the domain has had
    first: str | None = None
    for path in paths:
        with opened(path) as file:
            times, start = times_of(file, path), start_of(file, path)
            domain = _domain(file, path)
            if domain != (first := first or domain):
                raise InputError(
                    f"{path}: it is of {domain}, but {paths[0]} is of {first}; choose one domain"
                    " with a pattern such as '*/wrfout_d02_*'"
                )
            _warn_of_hindsight(file, path, reading)
            speed_ms = np.empty((len(times), len(request.sites)))
            for place, span in _places(file, len(times)):
                if place not in found:
                    found[place] = _cells(file, path, span, times, request)
                for farm, cell in enumerate(found[place]):
                    corners_ms = _at_hub(file, span, cell, request, reading)
                    if not (sound := (corners_ms <= FASTEST_MS).all(axis=(1, 2))).all():
                        raise InputError(
                            f"{path}: the winds or heights of {shown(times[span][sound.argmin()])}"
                            f" are missing or impossible around {request.sites[farm]}; the run may"
                            " have failed"
                        )
                    speed_ms[span, farm] = cell.mean(corners_ms)
        yield Records(path, np.full(len(times), start), np.full(len(times), ""), times, speed_ms)


def _domain(file: Any, path: Path) -> str:
    require(file, path, list(_AXES))
    for name, axes in _AXES.items():
        if file[name].dimensions not in (axes, ("Time", *axes)):
            raise InputError(f"{path}: {name} must be on WRF's own axes, {', '.join(axes)}")
    size = {name: len(dimension) for name, dimension in file.dimensions.items()}
    refuse(
        f"{path}: {axis}_stag must be one longer than {axis}; cut both at the same cells"
        for axis in ("bottom_top", *_MASS)
        if size[f"{axis}_stag"] != size[axis] + 1
    )
    grid, cell_km = number_of(file, "GRID_ID", 1, path), number_of(file, "DX", 0, path) / 1000
    return f"domain {grid:g} ({size['west_east']} by {size['south_north']} cells of {cell_km:g} km)"


def _warn_of_hindsight(file: Any, path: Path, reading: Reading) -> None:
    if any(number_of(file, name, 0, path) for name in ("GRID_FDDA", "GRID_SFDDA", "OBS_NUDGE_OPT")):
        reading.warn(
            "these runs were nudged, so as forecasts they may know weather later than their start",
            path.name,
        )
    begun = str(getattr(file, "START_DATE", None))
    if begun != str(getattr(file, "SIMULATION_START_DATE", begun)):
        reading.warn(
            "these files have a later START_DATE, but count as known from their"
            " SIMULATION_START_DATE, which is too early if they took in a later analysis",
            path.name,
        )


def _places(file: Any, times: int) -> Iterator[tuple[bytes, slice]]:
    """Each stretch of times in which the domain stands still, known by its four corners."""
    ends = [slice(None, None, max(size - 1, 1)) for size in file["XLAT"].shape[-2:]]
    corners = np.stack([field(file, name, slice(None), *ends) for name in ("XLAT", "XLONG")], 1)
    for place, group in groupby(range(times), lambda at: corners[at % len(corners)].tobytes()):
        stretch = list(group)
        yield place, slice(stretch[0], stretch[-1] + 1)


def _cells(file: Any, path: Path, span: slice, times: Stamps, request: Request) -> list[Cell]:
    at = slice(span.start, span.start + 1)
    latitude, longitude = (field(file, name, at)[0] for name in ("XLAT", "XLONG"))
    if not (abs(latitude) <= 90).all() or not (np.ptp(latitude) or np.ptp(longitude)):
        raise InputError(f"{path}: XLAT and XLONG hold no positions at {shown(times[at][0])}")
    cells = in_curved_grid(latitude, longitude, request.positions())
    refuse(
        f"{path}: {site} is outside the domain, which at {shown(times[at][0])} lies within"
        f" {extent(latitude, longitude)}"
        for site, cell in zip(request.sites, cells, strict=True)
        if cell is None
    )
    return [cell for cell in cells if cell is not None]


def _at_hub(file: Any, span: slice, cell: Cell, request: Request, reading: Reading) -> FloatArray:
    """(time, 2, 2), each point above its own ground. Speed needs no turning to true north."""
    hub_m, all_levels = request.weather.hub_height_m, len(file.dimensions["bottom_top"])
    height_m, speed_ms = _profiles(file, span, cell, min(_LOW_LEVELS, all_levels))
    if (height_m[-1] < hub_m).any():
        height_m, speed_ms = _profiles(file, span, cell, all_levels)
    sound = (np.diff(height_m, axis=0, prepend=0.0) > 0).all(axis=0)
    if not sound.all():
        return np.where(sound, 0.0, np.nan)
    hub_ms = at_height(height_m, speed_ms, hub_m, request.weather.shear)
    beyond = low = hub_m < height_m[0]
    if low.any() and {"U10", "V10"} <= file.variables.keys():
        around = [slice(first, last + 1) for first, last in (cell.rows, cell.columns)]
        ten_ms = np.hypot(*(field(file, name, span, *around) for name in ("U10", "V10")))
        # Until WRF has taken a step, U10 and V10 may be zero.
        usable = low & (height_m[0] > 10) & (ten_ms > 0)
        heights = np.stack([np.full_like(ten_ms, 10.0), height_m[0]])
        lowest = at_height(heights, np.stack([ten_ms, speed_ms[0]]), hub_m, request.weather.shear)
        hub_ms, beyond = np.where(usable, lowest, hub_ms), low & ~(usable & (hub_m >= 10))
    if (beyond | (hub_m > height_m[-1])).any():
        reading.warn(
            "the hub is not between two of WRF's levels at all times, even with the 10 m wind, so"
            " the nearest level is then brought to it by weather.shear"
        )
    return hub_ms


def _profiles(file: Any, span: slice, cell: Cell, levels: int) -> tuple[FloatArray, FloatArray]:
    """Height above the ground and speed, at the cell's mass points: (level, time, 2, 2)."""
    j, i = cell.rows[0], cell.columns[0]
    rows, columns = slice(j, j + 2), slice(i, i + 2)
    u = field(file, "U", span, slice(levels), rows, slice(i, i + 3))
    v = field(file, "V", span, slice(levels), slice(j, j + 3), columns)
    speed_ms = np.hypot(u[..., :-1] + u[..., 1:], v[..., :-1, :] + v[..., 1:, :]) / 2
    ph, phb = (field(file, name, span, slice(levels + 1), rows, columns) for name in ("PH", "PHB"))
    face_m = (ph + phb) / _GRAVITY - field(file, "HGT", span, rows, columns)[:, None]
    height_m = (face_m[:, :-1] + face_m[:, 1:]) / 2
    return np.broadcast_to(height_m, speed_ms.shape).swapaxes(0, 1), speed_ms.swapaxes(0, 1)
