"""Writes a run's tables as CSV."""

from pathlib import Path

from cosim.errors import InputError, refuse
from cosim.results.files import SUMMARY
from cosim.results.folder import RunFolder
from cosim.results.run import Run, current_batches
from cosim.results.tables import SCHEMAS

_HEADER = b"case,member,"  # how every exported table begins
_ISO_8601 = "%Y-%m-%dT%H:%M:%S"


def export_csv(run: Run, folder: Path) -> list[Path]:
    """Write each table as `folder/TABLE.csv`, a batch at a time, so that any size fits."""
    tables = {name: folder / f"{name}.csv" for name in SCHEMAS}
    paths = [folder / SUMMARY, *tables.values()]
    try:
        in_place = folder.is_dir() and folder.samefile(run.path)
        if not in_place and RunFolder(folder).holds_a_run:
            raise InputError(f"{folder}: holds another run; choose another folder")
        # A grid has a buses.csv and a reserves.csv too.
        refuse(
            f"{path}: not an exported table, and would be replaced; choose another folder"
            for path in paths
            if _is_foreign(path)
        )
        folder.mkdir(parents=True, exist_ok=True)
        if not in_place:
            run.summary.to_csv(folder / SUMMARY, index=False)
        for name, path in tables.items():
            batches = current_batches(run, name)
            next(batches).to_csv(path, index=False)
            for batch in batches:
                batch.to_csv(path, mode="a", index=False, header=False, date_format=_ISO_8601)
    except OSError as error:
        place = error.filename or folder
        raise InputError(f"{place}: cannot be written: {error.strerror}") from error
    return paths


def _is_foreign(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return not _HEADER.startswith(file.read(len(_HEADER)))
