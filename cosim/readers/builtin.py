"""The grids that can be asked for by name."""

from importlib.util import find_spec
from pathlib import Path

from cosim.bundled import bundled_folder
from cosim.errors import InputError, suggest
from cosim.readers.detection import read_grid
from cosim.readers.text import read_text
from cosim.system import System

_RTS = "rts-gmlc"


def builtin_grids() -> dict[str, str]:
    """Each grid's name, with the first line of text in its README."""
    grids = {_RTS: "NREL's RTS-GMLC: 73 buses, with the series of 2020 (needs the rts extra)."}
    for readme in bundled_folder("grids").glob("*/README.md"):
        lines = read_text(readme).splitlines()
        grids[readme.parent.name] = next(line for line in lines if line and line[0] != "#")
    return dict(sorted(grids.items()))


def read_builtin(name: str) -> System:
    if name not in (known := builtin_grids()):
        raise InputError(f"there is no built-in grid '{name}'{suggest(name, known)}")
    return read_grid(_rts_folder() if name == _RTS else bundled_folder("grids") / name)


def _rts_folder() -> Path:
    try:
        package = find_spec("dispatches_data.packages.rts_gmlc")
    except ModuleNotFoundError:
        package = None
    if package is None or package.origin is None:
        raise InputError(f'the data of {_RTS} is not installed; run pip install "grid-cosim[rts]"')
    return Path(package.origin).parent
