"""`cosim new`: a study to start from."""

import os
from contextlib import suppress
from pathlib import Path

from cosim.errors import InputError, refuse

_TEMPLATE = Path(__file__).resolve().parent / "starter_files"


def write_starter(folder: Path) -> Path:
    """Write a scenario file and its grid, and return the first. It writes all or nothing."""
    sources = [_TEMPLATE / "study.toml", *sorted(_TEMPLATE.glob("grid/*.csv"))]
    contents = {folder / path.relative_to(_TEMPLATE): path.read_bytes() for path in sources}
    grid, made = folder / "grid", list[Path]()
    try:
        refuse(
            f"{path}: already exists, and is never replaced; name another folder"
            for path in contents
            if os.path.lexists(path)
        )
        # Another grid's tables would be read along with ours.
        if grid.is_dir() and (other := min(grid.glob("*.[cC][sS][vV]"), default=None)):
            raise InputError(f"{other}: belongs to another grid; name another folder")
        for path in (*reversed(grid.parents), grid):
            if not path.is_dir():
                if os.path.lexists(path):
                    raise InputError(f"{path}: already exists, and is not a folder")
                path.mkdir()
                made.append(path)
        for path, content in contents.items():
            with path.open("xb") as file:
                made.append(path)
                file.write(content)
    except OSError as error:
        for path in reversed(made):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error
    return folder / "study.toml"
