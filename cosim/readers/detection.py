"""Which reader a path needs. Only that one is imported, as each takes time to load."""

from pathlib import Path

from cosim.errors import InputError, suggest
from cosim.readers.draft import GridReading
from cosim.readers.json_text import parse_json
from cosim.readers.paths import is_grid_folder, is_rts_folder, locate
from cosim.readers.reading import Reading
from cosim.settings import FileSettings
from cosim.system import System


def read_grid(path: Path, rules: FileSettings | None = None) -> System:
    """The validated system in a folder or file, or InputError with every problem found."""
    reading = GridReading(rules)
    try:
        return _read(path, reading)
    except InputError as error:
        error.warnings = reading.warnings
        raise


def _read(path: Path, reading: Reading) -> System:
    try:
        if path.is_dir():
            return _read_tables(path, reading)
        if not path.exists():
            beside = sorted(p.name for p in path.parent.glob("*"))
            raise InputError(f"{path}: no such file or folder{suggest(path.name, beside)}")
        if path.suffix.lower() == ".m":
            from cosim.readers.matpower import read_matpower

            return read_matpower(path, reading)
        if path.suffix.lower() == ".json":
            return _read_json(path, reading)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read ({error.strerror})") from None
    raise InputError(
        f"{path}: unknown format; give a folder of CSV tables, an RTS-GMLC folder,"
        " a MATPOWER .m file, or a pandapower or pglib-uc .json file"
    )


def _read_tables(folder: Path, reading: Reading) -> System:
    if is_grid_folder(folder):
        from cosim.readers.folder import read_folder

        return read_folder(folder, reading)
    for below in (".", "SourceData", "RTS_Data/SourceData"):
        source = locate(folder, below)
        if is_rts_folder(source):
            from cosim.readers.rts_gmlc import read_rts_gmlc

            return read_rts_gmlc(source, reading)
    raise InputError(
        f"{folder}: a grid folder needs buses.csv, or the bus.csv and gen.csv of RTS-GMLC"
    )


def _read_json(path: Path, reading: Reading) -> System:
    document = parse_json(reading.text(path), str(path))
    if isinstance(document, dict):
        if document.keys() & {"thermal_generators", "time_periods"}:
            from cosim.readers.pglib_uc import read_pglib_uc

            return read_pglib_uc(document, path, reading)
        if document.get("_class") == "pandapowerNet" or document.keys() >= {"bus", "ext_grid"}:
            from cosim.readers.pandapower_json import read_pandapower

            return read_pandapower(document, path, reading)
    raise InputError(f"{path}: this is neither a pandapower network nor a pglib-uc instance")
