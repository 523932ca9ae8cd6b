"""Wind that is a mean over an interval, put into the hours of that interval."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from cosim.errors import InputError
from cosim.readers.ensembles import cf_axes
from cosim.readers.ensembles.cf_axes import Array
from cosim.readers.ensembles.runs import Records
from cosim.readers.reading import Reading
from cosim.readers.stamps import Stamps

_HOUR = np.timedelta64(3600, "s")
_LONGEST_H = 12


def intervals(
    file: Any, winds: Collection[Array], time: Array, path: Path, reading: Reading
) -> tuple[Array, Array]:
    """When each value begins and ends to hold. Both are `time` for an instant."""
    first, *_ = winds
    step = cf_axes.axis(first, "forecast_period", path)
    clocks = [c for c in first.coords.values() if c.variable.equals(time.variable)]
    clocks += [] if step is None else [step]
    method, *others = {_method(wind, [str(c.name) for c in clocks], path) for wind in winds}
    if others:
        raise InputError(f"{path}: the cell_methods of its winds differ in time; keep one kind")
    clock = next((c for c in clocks if c.attrs.get("bounds") in file.variables), None)
    if method == "mean" and clock is not None:
        offsets = _offsets(file[clock.attrs["bounds"]], clock, path)
        return time + offsets[0], time + offsets[1]
    if method == "mean" or (method is None and clock is not None):
        reading.warn(
            "a mean over time needs both time bounds and the cell_methods 'time: mean'; with only"
            " one, values are taken to hold from their stamps in",
            path.name,
        )
    return time, time


def _method(wind: Array, clocks: list[str], path: Path) -> str | None:
    names = "|".join(map(re.escape, ("time", *clocks)))
    found = re.search(rf"\b(?:{names}): *(?:\w+: *)*(\w+)", str(wind.attrs.get("cell_methods")))
    if found and found[1] not in ("point", "mean"):
        raise InputError(
            f"{path}, variable {wind.name}: its cell_methods make it a {found[1]} over time; the"
            " wind at an instant, or its mean, is needed"
        )
    return found[1] if found else None


def _offsets(bounds: Array, clock: Array, path: Path) -> tuple[Array, Array]:
    """From each stamp to its earlier and its later bound."""
    sides = [name for name in bounds.dims if name not in clock.dims]
    dated = {x.dtype.kind == "M" for x in (bounds, clock)}
    if [bounds.sizes[name] for name in sides] != [2] or len(dated) > 1:
        raise InputError(f"{path}, variable {bounds.name}: it needs two bounds for each time")
    offsets = (bounds - clock).reset_coords(drop=True)
    if clock.dtype.kind != "M":
        offsets = cf_axes.period(offsets.rename(clock.name).assign_attrs(clock.attrs), path)
    early, late = offsets.min(sides, skipna=False), offsets.max(sides, skipna=False)
    if (late - early > _LONGEST_H * _HOUR).any():
        raise InputError(
            f"{path}, variable {bounds.name}: means over more than {_LONGEST_H} hours cannot stand"
            " for hourly wind"
        )
    return early, late


def by_hour(records: Records, end: Stamps, reading: Reading) -> Records:
    """A value that holds from its time to `end` is repeated for each hour of that."""
    hours = np.ceil(np.nan_to_num((end - records.time) / _HOUR).round(2)).clip(min=1).astype(int)
    if (hours == 1).all():
        return records
    reading.warn(
        "each hour takes the mean of a longer interval, so the wind moves in steps, and as true"
        " wind it shows forecasts part of that interval's later hours, in",
        records.path.name,
    )
    at = np.repeat(np.arange(len(hours)), hours)
    time = records.time[at] + (np.arange(len(at)) - (hours.cumsum() - hours)[at]) * _HOUR
    return Records(records.path, records.start[at], records.member[at], time, records.values[at])
