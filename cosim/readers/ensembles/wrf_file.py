"""The dates and fields of a file that WRF wrote."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.readers.stamps import Stamps

WRF_FILES = ("wrfout*", "*.nc")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)[_ T](\d\d)[:_-](\d\d)[:_-](\d\d)")


def require(file: Any, path: Path, names: list[str]) -> None:
    if missing := [name for name in names if name not in file.variables]:
        restart = "U_2" in file.variables
        cause = "; it is a restart file, so give wrfinput or wrfout instead" if restart else ""
        raise InputError(f"{path}: it lacks WRF's {', '.join(missing)}{cause}")


def times_of(file: Any, path: Path) -> Stamps:
    require(file, path, ["Times"])
    file["Times"].set_auto_chartostring(False)
    file["Times"].set_auto_mask(False)
    rows = file["Times"][:]
    if not len(rows):
        raise InputError(f"{path}: it holds no times; the run may have stopped early")
    if "Time" not in file["Times"].dimensions:
        raise InputError(f"{path}: it has no dimension Time, which WRF's files have")
    texts = [row if isinstance(row, str) else row.tobytes().decode("latin-1") for row in rows]
    return np.array([_date(text, f"{path}, Times") for text in texts], dtype="datetime64[s]")


def start_of(file: Any, path: Path) -> np.datetime64:
    """A restart changes START_DATE, but keeps SIMULATION_START_DATE."""
    for name in ("SIMULATION_START_DATE", "START_DATE"):
        if name in file.ncattrs():
            return _date(str(file.getncattr(name)), f"{path}, {name}")
    raise InputError(f"{path}: it lacks WRF's attribute SIMULATION_START_DATE")


def number_of(file: Any, attribute: str, default: float, path: Path) -> float:
    value = getattr(file, attribute, default)
    if not isinstance(value, int | float | np.number):
        raise InputError(f"{path}, {attribute}: a number is needed, not {value!s:.40}")
    return float(value)


def _date(text: str, place: str) -> np.datetime64:
    try:
        if match := _DATE.match(text):
            return np.datetime64("{}T{}:{}:{}".format(*match.groups()), "s")
    except ValueError:
        pass
    raise InputError(f"{place}: cannot read {text.strip(chr(0))!r} as a date")


def field(file: Any, name: str, times: slice, *cells: slice) -> FloatArray:
    """With a first axis of time, even if the file has dropped it. NaN where nothing was written."""
    variable = file[name]
    timed = variable.dimensions[0] == "Time"
    values = variable[(times, *cells)] if timed else variable[cells or ...][None]
    return np.ma.filled(values.astype(float), np.nan)
