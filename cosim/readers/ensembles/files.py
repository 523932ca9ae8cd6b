"""Which files a path or a pattern stands for, and how a NetCDF file is opened."""

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.readers.ensembles.classic import require_whole
from cosim.readers.text import require_file

_HIDDEN = (".", "~$")  # a spreadsheet program marks an open workbook with the second


def find_files(pattern: str, key: str, usual: Sequence[str]) -> list[Path]:
    """A folder stands for the files below it that match the first of `usual` to match any."""
    path = Path(pattern)
    try:
        # What exists is taken literally, as a folder's name may hold brackets.
        base = next(place for place in (path, *path.parents) if place.exists())
        matches = [path] if base == path else _visible(base, str(path.relative_to(base)))
        files = [file for match in matches for file in _below(match, usual)]
    except (OSError, ValueError) as error:
        raise InputError(f"{key}: {pattern} cannot be searched ({error})") from None
    if not files and matches:
        raise InputError(f"{key}: {pattern} holds no file named {' or '.join(usual)}")
    if not files:
        raise InputError(f"{key}: no file matches {pattern}")
    return sorted(set(files))


def _below(path: Path, usual: Sequence[str]) -> list[Path]:
    if not path.is_dir():
        return [path]
    for names in usual:
        # `**` does not enter a link, and members' folders are often linked into one place.
        found = [*_visible(path, f"**/{names}"), *_visible(path, f"*/**/{names}")]
        if files := [file for file in found if not file.is_dir()]:
            return files
    return []


def _visible(folder: Path, pattern: str) -> list[Path]:
    return [
        path
        for path in folder.glob(pattern)
        if not any(
            part.startswith(_HIDDEN) and part != ".." for part in path.relative_to(folder).parts
        )
    ]


def library(name: str) -> Any:
    """netCDF4 or xarray."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"NetCDF and WRF files need the package {name}; install it with:"
            " pip install 'grid-cosim[wrf]'"
        ) from None


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """A netCDF4 Dataset. A file that proves to be damaged within the block is refused too."""
    netcdf = library("netCDF4")
    require_file(path)
    try:
        with netcdf.Dataset(path) as file:
            if file.disk_format == "NETCDF3":
                require_whole(path)
            yield file
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read as NetCDF ({cause})") from None
