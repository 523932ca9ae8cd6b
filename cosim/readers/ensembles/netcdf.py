"""The wind at each farm's hub, from NetCDF files that follow the CF conventions."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.readers.ensembles import cf_axes
from cosim.readers.ensembles.cf_axes import Array, axis
from cosim.readers.ensembles.cf_places import places_of
from cosim.readers.ensembles.files import library, opened
from cosim.readers.ensembles.heights import Level, at_hub, speed_parts
from cosim.readers.ensembles.names import names_a_pressure, wind_in
from cosim.readers.ensembles.request import Request
from cosim.readers.ensembles.runs import Records, shown
from cosim.readers.reading import Reading
from cosim.readers.units import FASTEST_MS, SPEED_MS, height_in, speed_unit

_UNWRITTEN = 1e19  # fill values that a file does not declare are above this


def read_netcdf(paths: Sequence[Path], request: Request, reading: Reading) -> Iterator[Records]:
    request.positions()
    xarray = library("xarray")
    for path in paths:
        with opened(path) as raw, warnings.catch_warnings():
            if "SIMULATION_START_DATE" in raw.ncattrs() and "PHB" in raw.variables:
                raise InputError(f"{path}: WRF wrote this file; set weather.source to 'wrf'")
            warnings.simplefilter("ignore", xarray.SerializationWarning)
            try:
                file = xarray.open_dataset(
                    xarray.backends.NetCDF4DataStore(raw), decode_timedelta=False, cache=False
                )
            except (ValueError, TypeError, OverflowError) as error:
                cause = str(error).split(". ")[0]
                raise InputError(
                    f"{path}: it does not follow the CF conventions ({cause})"
                ) from None
            file = file.set_coords(cf_axes.coordinate_names(file))
            records = _records(_fields(file, path), path, request, reading)
        yield records


def _fields(file: Any, path: Path) -> dict[Level, Array]:
    """Speeds or their components, by rising height."""
    found: dict[Level, Array] = {}
    for name, variable in file.data_vars.items():
        named, named_m, _ = wind_in(name)
        standard = wind_in(str(variable.attrs.get("standard_name", "")))[0]
        if (part := standard or named) in (None, "power"):
            continue
        named_m = named_m if named else height_in(name)
        if named_m is None and (cf_axes.is_aloft(variable) or names_a_pressure(name)):
            continue
        height = axis(variable, "height", path)
        levels = {named_m: variable}
        if height is not None and (named_m is None or height.size > 1):
            levels = {
                float(metres): variable.isel(dict.fromkeys(height.dims, at))
                for at, metres in enumerate(cf_axes.heights_m(height, path))
                if metres > 0
            }
        for height_m, level in levels.items():
            other: Array = found.setdefault((part or "", height_m), level)
            if other is not level:
                raise InputError(
                    f"{path}: both {other.name} and {name} may be the wind; remove one"
                )
    return {x: found[x] for parts in speed_parts(found, str(path)).values() for x in parts}


def _records(fields: dict[Level, Array], path: Path, request: Request, reading: Reading) -> Records:
    xarray, first = library("xarray"), next(iter(fields.values()))
    place_axes, cells = places_of(first, path, request, reading)
    labels = [*cf_axes.times(first, path), _members(first, path)]
    labels = xarray.broadcast(*(label.reset_coords(drop=True) for label in labels))
    start, time, member = (label.values.ravel() for label in labels)
    start, time = start.astype("M8[s]"), time.astype("M8[s]")

    speed_ms: dict[float | None, FloatArray] = {}  # (record, farm, 2, 2)
    for (part, height_m), variable in fields.items():
        cf_axes.require_known(variable, (*labels[0].dims, *place_axes), path)
        if set(variable.dims) != set(first.dims):
            raise InputError(f"{path}: {first.name} and {variable.name} are on different axes")
        corners = [_corners(variable, labels[0], place_axes, c.rows, c.columns) for c in cells]
        values = np.stack(corners, axis=1) * SPEED_MS[_unit(variable, path, request, reading)]
        values[abs(values) > _UNWRITTEN] = np.nan
        if len(
            wrong := np.argwhere((abs(values) > FASTEST_MS) | ((values < 0) & (part == "speed")))
        ):
            raise InputError(
                f"{path}, variable {variable.name}: {values[*wrong[0]]:g} m/s is impossible, at"
                f" {shown(time[wrong[0, 0]])} by {request.sites[wrong[0, 1]]}; check its units and"
                " _FillValue"
            )
        speed_ms[height_m] = np.hypot(speed_ms.get(height_m, 0.0), values)
    hub_ms = at_hub(speed_ms, request.weather.height_m, request.weather, path.name, reading)
    values = np.column_stack([cell.mean(hub_ms[:, farm]) for farm, cell in enumerate(cells)])
    values[np.isnat(time) | (np.isnat(start) & ~np.isnat(start).all())] = np.nan
    return Records(path, start, member.astype(str), time, values)


def _members(variable: Array, path: Path) -> Array:
    if (member := axis(variable, "realization", path)) is not None:
        return member
    bare = [name for name in variable.dims if cf_axes.names_members(str(name))]
    return variable[bare[0]] if bare else library("xarray").DataArray("")


def _corners(
    variable: Array,
    records: Array,
    place_axes: Sequence[str],
    rows: tuple[int, int],
    columns: tuple[int, int],
) -> FloatArray:
    """(record, 2, 2). Nothing else of the grid is read."""
    picks: dict[str, object] = dict(zip(place_axes, (list(rows), list(columns)), strict=False))
    picks |= {d: 0 for d in variable.dims if d not in (*records.dims, *place_axes)}
    values = variable.variable.isel(picks).load().transpose(*records.dims, *place_axes).values
    shape = (records.size, *[2] * len(place_axes), *[1] * (2 - len(place_axes)))
    return np.broadcast_to(values.reshape(shape), (records.size, 2, 2)).astype(float)


def _unit(variable: Array, path: Path, request: Request, reading: Reading) -> str:
    told, given = variable.attrs.get("units"), request.weather.unit
    if (unit := speed_unit(str(told or given or ""))) is None:
        cause = f"'{told}' is no unit of speed" if told else "it has no units; set weather.unit"
        raise InputError(f"{path}, variable {variable.name}: {cause}")
    if given not in (None, unit):
        reading.warn("weather.unit: has no effect on files that tell theirs", path.name)
    return unit
