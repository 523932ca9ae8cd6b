"""A WRF state file, and copies of it with some fields changed."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InputError
from cosim.readers.ensembles.files import library, opened
from cosim.readers.ensembles.runs import shown
from cosim.readers.ensembles.wrf_file import field, require, times_of
from cosim.readers.reading import Reading

UNITS = {"U": "m/s", "V": "m/s", "W": "m/s", "T": "K", "QVAPOR": "kg/kg"}
"""The fields that may be perturbed."""
_BOUNDARY_CELLS = 5  # WRF's default spec_bdy_width
_BASE_K = 300.0  # T and THM are stored less this
_VAPOUR_RATIO = 461.6 / 287.0  # of the gas constants of vapour and dry air


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """At the first time of its file."""

    path: Path
    time: np.datetime64
    fields: dict[str, FloatArray]  # (level, row, column)
    cell_km: float
    boundary_cells: int
    corner: FloatArray  # latitude and longitude of the first cell; empty if the file has none

    @classmethod
    def read(cls, path: Path, names: Sequence[str], reading: Reading) -> Self:
        """Raises InputError."""
        with opened(path) as file:
            require(file, path, [*names, "U", "V", "T"])
            times = times_of(file, path)
            if len(times) > 1:
                reading.warn(
                    f"{path.name} holds {len(times)} times; only the first, {shown(times[0])}, is"
                    " perturbed"
                )
            if "THM" in file.variables and "USE_THETA_M" not in file.ncattrs():
                raise InputError(f"{path}: it has THM, but no attribute USE_THETA_M to explain it")
            if _is_moist(file):
                require(file, path, ["QVAPOR"])
            if not getattr(file, "DX", 0) > 0:
                raise InputError(f"{path}: it lacks WRF's attribute DX, the size of a cell")
            fields = {name: whole_field(file, path, name, 0) for name in names}
            boundary = _boundary_cells(file, path, reading)
            return cls(path, times[0], fields, float(file.DX) / 1000, boundary, _corner(file, 0))

    def same_field(self, path: Path, name: str, at: int) -> FloatArray:
        """From another file, which must be of the same domain."""
        with opened(path) as file:
            values, corner = whole_field(file, path, name, at), _corner(file, at)
        moved = len(corner) == len(self.corner) and (abs(corner - self.corner) > 1e-3).any()
        if moved or values.shape != self.fields[name].shape:
            raise InputError(f"{path}: its grid is not that of {self.path}; choose one domain")
        return values

    def write(self, path: Path, changes: Mapping[str, FloatArray], reading: Reading) -> None:
        """The file is copied, not rebuilt, so that all else stays as it is."""
        shutil.copyfile(self.path, path)
        new = {name: self.fields[name] + self._faded(x) for name, x in changes.items()}
        if "QVAPOR" in new:
            least = np.minimum(self.fields["QVAPOR"], 0.0)
            if (new["QVAPOR"] < least).any():
                reading.warn("QVAPOR is held at 0 where it would fall below, which adds some water")
            new["QVAPOR"] = np.maximum(new["QVAPOR"], least)
        with library("netCDF4").Dataset(path, "r+") as file:
            # From version 4, WRF starts from THM, and T is only a record of it.
            follows = "THM" in file.variables and not {"T", "QVAPOR"}.isdisjoint(new)
            before = _theta(file) if follows else None
            for name, values in new.items():
                file[name][0] = values
            if before is not None:
                file["THM"][0] = field(file, "THM", slice(1))[0] + (_theta(file) - before)

    def _faded(self, change: FloatArray) -> FloatArray:
        """Nothing where wrfbdy sets the state, and whole from twice as far in."""
        if not (width := self.boundary_cells):
            return change
        inward = [np.minimum(np.arange(n), np.arange(n)[::-1]) for n in change.shape[1:]]
        return change * ((np.minimum.outer(*inward) + 1 - width) / (width + 1)).clip(0.0, 1.0)


def whole_field(file: Any, path: Path, name: str, at: int) -> FloatArray:
    require(file, path, [name])
    if file[name].ndim != 4 or file[name].dimensions[0] != "Time":
        raise InputError(f"{path}: {name} must have WRF's axes of time, level, row and column")
    values = field(file, name, slice(at, at + 1))[0]
    if not np.isfinite(values).all():
        raise InputError(f"{path}: {name} has missing values")
    return values


def _corner(file: Any, at: int) -> FloatArray:
    names = [name for name in ("XLAT", "XLONG") if name in file.variables]
    return np.array([field(file, x, slice(at, at + 1), slice(1), slice(1)).item() for x in names])


def _boundary_cells(file: Any, path: Path, reading: Reading) -> int:
    rows, columns = file["T"].shape[-2:]
    whole = (
        getattr(file, "SOUTH-NORTH_GRID_DIMENSION", rows + 1),
        getattr(file, "WEST-EAST_GRID_DIMENSION", columns + 1),
    )
    if whole != (rows + 1, columns + 1):
        reading.warn(
            f"{path.name} is cut from a larger domain, so WRF cannot start from it, and it is"
            " perturbed up to its edges"
        )
        return 0
    if min(rows, columns) <= 2 * _BOUNDARY_CELLS:
        raise InputError(
            f"{path}: its {columns} by {rows} cells are all within {_BOUNDARY_CELLS} of the"
            " boundary, which must stay as wrfbdy has it"
        )
    return _BOUNDARY_CELLS


def _is_moist(file: Any) -> bool:
    return "THM" in file.variables and file.USE_THETA_M == 1


def _theta(file: Any) -> FloatArray:
    """What THM stands for, in kelvin."""
    dry = field(file, "T", slice(1))[0] + _BASE_K
    if not _is_moist(file):
        return dry
    return dry * (1 + _VAPOUR_RATIO * field(file, "QVAPOR", slice(1))[0])
