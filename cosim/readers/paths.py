"""Paths as Windows and macOS resolve them, so that a grid reads the same on Linux."""

from pathlib import Path

from cosim.errors import InputError


def locate(folder: Path, relative: str) -> Path:
    """The path `relative` below `folder`, in whatever case it exists. It may not exist at all."""
    path = folder
    for part in relative.replace("\\", "/").split("/"):
        if part == "..":
            path = path.resolve().parent
        elif (path / part).exists() or not path.is_dir():
            path = path / part
        else:
            found = sorted(p for p in path.iterdir() if p.name.casefold() == part.casefold())
            if len(found) > 1:
                raise InputError(f"{path}: '{found[0].name}' and '{found[1].name}' match '{part}'")
            path = found[0] if found else path / part
    return path


def locate_table(folder: Path, relative: str) -> Path:
    """As `locate`, but a workbook may stand for a CSV file that is not there."""
    path = locate(folder, relative)
    if path.exists() or not relative.lower().endswith(".csv"):
        return path
    workbook = locate(folder, relative[: -len("csv")] + "xlsx")
    return workbook if workbook.exists() else path


def is_grid_folder(folder: Path) -> bool:
    return locate_table(folder, "buses.csv").exists()


def is_rts_folder(folder: Path) -> bool:
    return all(locate_table(folder, name).exists() for name in ("bus.csv", "gen.csv"))
