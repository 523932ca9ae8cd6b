"""The wind at each farm's hub, from NetCDF files that follow the CF conventions."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.readers.ensembles import cf_axes, cf_means
from cosim.readers.ensembles.cf_axes import Array, axis
from cosim.readers.ensembles.cf_places import places_of
from cosim.readers.ensembles.cf_values import unpacked
from cosim.readers.ensembles.files import library, opened
from cosim.readers.ensembles.heights import Level, at_hub, speed_parts, warn_of_unused
from cosim.readers.ensembles.names import (
    WEIGHTS,
    names_a_pressure,
    names_wind,
    refuse_members_apart,
    wind_in,
)
from cosim.readers.ensembles.request import Request
from cosim.readers.ensembles.runs import Records, require_equal, shown
from cosim.readers.header import key
from cosim.readers.reading import Reading
from cosim.readers.units import FASTEST_MS, SPEED_MS, height_in, speed_unit


def read_netcdf(paths: Sequence[Path], request: Request, reading: Reading) -> Iterator[Records]:
    request.positions()
    xarray = library("xarray")
    for path in paths:
        with opened(path) as raw, warnings.catch_warnings():
            if "SIMULATION_START_DATE" in raw.ncattrs() and "PHB" in raw.variables:
                raise InputError(f"{path}: WRF wrote this file; set weather.source to 'wrf'")
            warnings.simplefilter("ignore", xarray.SerializationWarning)
            # xarray knows neither default fills nor valid ranges, so the wind stays as stored.
            stored = {name: False for name, x in raw.variables.items() if _part(name, x.__dict__)}
            try:
                file = xarray.open_dataset(
                    xarray.backends.NetCDF4DataStore(raw),
                    mask_and_scale=stored,
                    decode_timedelta=False,
                    cache=False,
                )
            except (ValueError, TypeError, OverflowError) as error:
                cause = str(error).split(". ")[0]
                raise InputError(
                    f"{path}: it does not follow the CF conventions ({cause})"
                ) from None
            file = file.set_coords(cf_axes.coordinate_names(file))
            records = _records(file, path, request, reading)
        yield records


def _part(name: str, attrs: dict[str, Any]) -> str | None:
    part = wind_in(str(attrs.get("standard_name", "")))[0] or wind_in(name)[0]
    return None if part == "power" else part


def _fields(file: Any, path: Path, reading: Reading) -> dict[Level, Array]:
    """Speeds or their components, by rising height."""
    refuse_members_apart(file.data_vars, str(path), "join them along an axis named member")
    found: dict[Level, Array] = {}
    skipped = []
    for name, variable in file.data_vars.items():
        part = _part(name, variable.attrs)
        levels = _levels(file, variable, path) if part else {}
        if not levels and (part or names_wind(name)):
            skipped.append(name)
        for height_m, level in levels.items():
            other: Array = found.setdefault((part or "", height_m), level)
            if other is not level:
                raise InputError(
                    f"{path}: both {other.name} and {name} may be the wind; remove one"
                )
    used = {x: found[x] for parts in speed_parts(found, str(path)).values() for x in parts}
    warn_of_unused({level: x.name for level, x in found.items()}, used, skipped, reading)
    return used


def _named_m(name: str) -> float | None:
    named, height_m, _ = wind_in(name)
    return height_m if named else height_in(name)


def _levels(file: Any, variable: Array, path: Path) -> dict[float | None, Array]:
    """By height above the ground, which a pressure level lacks."""
    named_m = _named_m(variable.name)
    if named_m is None and (cf_axes.is_aloft(variable) or names_a_pressure(variable.name)):
        return {}
    if (height := axis(variable, "height", path)) is None:
        return {named_m: variable}
    heights_m = cf_axes.heights_m(height, path)
    # GRIB's converters leave one height for all variables, such as u10's for u100 too.
    is_anothers = not height.ndim and heights_m[0] in map(_named_m, file.data_vars)
    if not (named_m is None or is_anothers or np.isclose(heights_m, named_m).any()):
        raise InputError(
            f"{path}, variable {variable.name}: its name says {named_m:g} m, but {height.name}"
            f" says {', '.join(f'{x:g}' for x in heights_m)} m; rename it, or mend the height"
        )
    if named_m is not None and height.size == 1:
        return {named_m: variable}
    return {
        float(metres): variable.isel(dict.fromkeys(height.dims, at))
        for at, metres in enumerate(heights_m)
        if metres > 0
    }


def _records(file: Any, path: Path, request: Request, reading: Reading) -> Records:
    fields = _fields(file, path, reading)
    xarray, first = library("xarray"), next(iter(fields.values()))
    place_axes, cells = places_of(first, path, request, reading)
    (issued, stamp), members = cf_axes.times(first, path), _members(first, path)
    _refuse_weights(file, members, path)
    labels = [issued, *cf_means.intervals(file, fields.values(), stamp, path, reading), members]
    labels = xarray.broadcast(*(label.reset_coords(drop=True) for label in labels))
    start, time, end = (label.values.ravel().astype("M8[s]") for label in labels[:3])
    member = labels[3].values.ravel()

    speed_ms: dict[float | None, FloatArray] = {}  # (record, farm, 2, 2)
    for (part, height_m), variable in fields.items():
        cf_axes.require_known(variable, (*labels[0].dims, *place_axes), path)
        if set(variable.dims) != set(first.dims):
            raise InputError(f"{path}: {first.name} and {variable.name} are on different axes")
        corners = [_corners(variable, labels[0], place_axes, c.rows, c.columns) for c in cells]
        place = f"{path}, variable {variable.name}"
        values = unpacked(np.stack(corners, axis=1), variable.attrs, place)
        values *= SPEED_MS[_unit(variable, path, request, reading)]
        if len(
            wrong := np.argwhere((abs(values) > FASTEST_MS) | ((values < 0) & (part == "speed")))
        ):
            raise InputError(
                f"{place}: {values[*wrong[0]]:g} m/s is impossible, at"
                f" {shown(time[wrong[0, 0]])} by {request.sites[wrong[0, 1]]}; check its units and"
                " _FillValue"
            )
        speed_ms[height_m] = np.hypot(speed_ms.get(height_m, 0.0), values)
    hub_ms = at_hub(speed_ms, request.weather.height_m, request.weather, path.name, reading)
    values = np.column_stack([cell.mean(hub_ms[:, farm]) for farm, cell in enumerate(cells)])
    values[np.isnat(time) | (np.isnat(start) & ~np.isnat(start).all())] = np.nan
    return cf_means.by_hour(Records(path, start, member.astype(str), time, values), end, reading)


def _refuse_weights(file: Any, members: Array, path: Path) -> None:
    for name, variable in file.variables.items():
        if key(name) in WEIGHTS and members.ndim and variable.dims == members.dims:
            require_equal(variable.values, f"{path}, variable {name}")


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
) -> np.ndarray:
    """(record, 2, 2), as stored. Nothing else of the grid is read."""
    picks: dict[str, object] = dict(zip(place_axes, (list(rows), list(columns)), strict=False))
    picks |= {d: 0 for d in variable.dims if d not in (*records.dims, *place_axes)}
    values = variable.variable.isel(picks).load().transpose(*records.dims, *place_axes).values
    shape = (records.size, *[2] * len(place_axes), *[1] * (2 - len(place_axes)))
    return np.broadcast_to(values.reshape(shape), (records.size, 2, 2))


def _unit(variable: Array, path: Path, request: Request, reading: Reading) -> str:
    told, given = variable.attrs.get("units"), request.weather.unit
    if (unit := speed_unit(str(told or given or ""))) is None:
        cause = f"'{told}' is no unit of speed" if told else "it has no units; set weather.unit"
        raise InputError(f"{path}, variable {variable.name}: {cause}")
    if given not in (None, unit):
        reading.warn("weather.unit: has no effect on files that tell theirs", path.name)
    return unit
