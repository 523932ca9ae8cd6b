"""From the numbers that a CF variable stores to those that it means."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.errors import InputError
from cosim.readers.ensembles.files import library

_UNWRITTEN = 1e19  # fill values that a file does not declare are above this
_SIZES = {"scale_factor": 1, "add_offset": 1, "valid_min": 1, "valid_max": 1, "valid_range": 2}


def unpacked(stored: np.ndarray, attrs: Mapping[str, Any], place: str) -> FloatArray:
    """NaN for a fill value, and outside the valid range. Raises InputError."""
    _require_numbers(stored, attrs, place)
    packed = _signed_as_told(stored, attrs).astype(float)
    values = packed * attrs.get("scale_factor", 1.0) + attrs.get("add_offset", 0.0)
    missing = _is_fill(stored, attrs) | (abs(values) > _UNWRITTEN)
    low, high = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
    for limit, beyond in ((low, np.less), (high, np.greater)):
        if limit is None:
            continue
        # CF's limits are of packed numbers, but NCEP gives them unpacked, as floats.
        if (limit := np.asarray(limit)).dtype.kind == "f" and stored.dtype.kind != "f":
            missing |= beyond(values, limit)
        else:
            missing |= beyond(packed, _signed_as_told(limit, attrs))
    return np.where(missing, np.nan, values)


def _require_numbers(stored: np.ndarray, attrs: Mapping[str, Any], place: str) -> None:
    if stored.dtype.kind not in "fiu":
        raise InputError(f"{place}: it holds no numbers")
    for name in (*_SIZES, "missing_value"):
        given = np.asarray(attrs.get(name, np.zeros(_SIZES.get(name, 1))))
        if given.dtype.kind not in "fiu" or given.size != _SIZES.get(name, given.size):
            wanted = "two numbers" if name == "valid_range" else "a number"
            raise InputError(f"{place}: its {name} must be {wanted}, not '{attrs[name]}'")


def _signed_as_told(numbers: np.ndarray, attrs: Mapping[str, Any]) -> np.ndarray:
    """Classic files have no unsigned types, so an attribute tells."""
    kind = {"true": "u", "false": "i"}.get(str(attrs.get("_Unsigned")).casefold())
    if kind is None or numbers.dtype.kind == "f":
        return numbers
    return numbers.astype(f"{kind}{numbers.dtype.itemsize}")


def _is_fill(stored: np.ndarray, attrs: Mapping[str, Any]) -> BoolArray:
    """What was never written holds its type's default, unless the variable names another."""
    default = library("netCDF4").default_fillvals[stored.dtype.str[1:]]
    fills = np.append(attrs.get("_FillValue", default), attrs.get("missing_value", []))
    if stored.dtype.kind == "f":
        fills = fills.astype(stored.dtype)
    return np.isin(stored, fills) | np.isin(_signed_as_told(stored, attrs), fills)
