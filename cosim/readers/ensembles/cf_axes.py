"""Which coordinate of a CF variable is which, by standard name, by unit or by a common name."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.readers.ensembles.names import LEADS, MEMBERS, STARTS
from cosim.readers.ensembles.runs import NO_START
from cosim.readers.header import key

Array = Any  # an xarray DataArray
_NAMES = {
    "latitude": ("latitude", "lat", "lats", "nav_lat"),
    "longitude": ("longitude", "lon", "lons", "long", "nav_lon"),
    "realization": (*MEMBERS, "number"),
    "height": ("height", "heightaboveground", "height_above_ground", "height_m", "height_agl"),
    "forecast_reference_time": STARTS,
    "forecast_period": LEADS,
    "time": ("valid_time", "time", "datetime"),
}
_DEGREES = {"latitude": "degrees?_?n(orth)?", "longitude": "degrees?_?e(ast)?"}
_METRES = {"km": 1000.0, "ft": 0.3048, "feet": 0.3048}
_METRES |= dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0)
_SECONDS = {"d": 86_400, "h": 3_600, "m": 60, "s": 1}
_PERIOD = re.compile(r"d(ays?)?|h(ours?|rs?)?|min(ute)?s?|s(ec(ond)?s?)?")
_PRESSURES = ("pa", "hpa", "mb", "mbar", "millibar", "millibars")
_OTHER_LEVELS = ("air_pressure", "altitude", "model_level_number")


def _own(variable: Array) -> list[Array]:
    """xarray gives a variable every scalar coordinate of the file, even another's height."""
    listed = variable.encoding.get("coordinates")
    return [
        coordinate
        for name, coordinate in variable.coords.items()
        if coordinate.ndim
        or listed is None
        or name in listed.split()
        or not _is(coordinate, "height")
    ]


def _is(coordinate: Array, role: str) -> bool:
    if (standard := coordinate.attrs.get("standard_name")) in (*_NAMES, *_OTHER_LEVELS):
        return bool(standard == role)
    if role in _DEGREES and re.fullmatch(_DEGREES[role], _unit(coordinate)):
        return True
    return key(str(coordinate.name)).rstrip("0123456789_") in _NAMES[role]


def _unit(coordinate: Array) -> str:
    return key(str(coordinate.attrs.get("units", "")))


def axis(variable: Array, role: str, path: Path) -> Array | None:
    found = [coordinate for coordinate in _own(variable) if _is(coordinate, role)]
    if len(found) > 1:
        raise InputError(
            f"{path}, variable {variable.name}: both {found[0].name} and {found[1].name} may be its"
            f" {role}; remove one"
        )
    return found[0] if found else None


def is_aloft(variable: Array) -> bool:
    """Whether its levels are not heights above the ground."""
    return not any(_is(coordinate, "height") for coordinate in _own(variable)) and any(
        _unit(coordinate) in _PRESSURES or coordinate.attrs.get("standard_name") in _OTHER_LEVELS
        for coordinate in _own(variable)
    )


def heights_m(height: Array, path: Path) -> FloatArray:
    if height.ndim > 1 or _unit(height) not in _METRES or height.dtype.kind not in "fiu":
        raise InputError(f"{path}, variable {height.name}: heights must be one list, in metres")
    return np.atleast_1d(height.values).astype(float) * _METRES[_unit(height)]


def times(variable: Array, path: Path) -> tuple[Array, Array]:
    """The start, which may be NO_START, and the time for which each value holds."""
    start, step = (axis(variable, f"forecast_{x}", path) for x in ("reference_time", "period"))
    valid = {str(c.name): c for c in _own(variable) if _is(c, "time")}
    # As GRIB's converters have it, `time` beside a step or a valid time is the start.
    if start is None and "time" in valid:
        beside_step = step is not None and not set(step.dims) <= set(valid["time"].dims)
        start = valid.pop("time") if beside_step or len(valid) > 1 else None
    if len(valid) > 1:
        raise InputError(f"{path}: both {' and '.join(valid)} may be the time; remove one")
    for dates in (start, *valid.values()):
        if dates is not None and (dates.dtype.kind != "M" or np.isnat(dates.values).all()):
            raise InputError(
                f"{path}, variable {dates.name}: it needs units such as 'hours since 2020-07-10',"
                " in the standard calendar"
            )
    time = next(iter(valid.values()), None)
    if time is None and (start is None or step is None):
        raise InputError(
            f"{path}, variable {variable.name}: it has neither a time, nor a"
            " forecast_reference_time and a step"
        )
    time = start + period(step, path) if time is None else time
    start = time - period(step, path) if start is None and step is not None else start
    if start is None or (start.size > 1 and (start == time).all()):  # analyses are no forecasts
        start = time.copy(data=np.full(time.shape, NO_START))
    return start, time


def period(step: Array, path: Path) -> Array:
    if not _PERIOD.fullmatch(_unit(step)) or step.dtype.kind not in "fiu":
        raise InputError(f"{path}, variable {step.name}: it needs units, such as 'hours'")
    seconds = np.rint(step.values.astype(float) * _SECONDS[_unit(step)[0]])
    return step.copy(data=np.asarray(seconds).astype("timedelta64[s]"))


def require_known(variable: Array, known: Collection[str], path: Path) -> None:
    if other := [str(d) for d in variable.dims if d not in known and variable.sizes[d] > 1]:
        raise InputError(
            f"{path}, variable {variable.name}: its axis {other[0]} is not one of time, member,"
            " height or place; give it the standard_name time, realization or height, or cut it"
            " to one value"
        )


def coordinate_names(file: Any) -> list[str]:
    """Of variables that are coordinates, though no attribute lists them."""
    return [name for name, one in file.data_vars.items() if any(_is(one, x) for x in _NAMES)]


def names_members(dimension: str) -> bool:
    return key(dimension) in _NAMES["realization"]
