"""Which reader a path needs. Only that one is imported, as each takes time to load."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from cosim.errors import InputError, refuse, suggest
from cosim.readers.paths import locate
from cosim.readers.reading import Reading
from cosim.settings import FileSettings
from cosim.system import System


def read_grid(path: Path, rules: FileSettings | None = None) -> System:
    """The validated system in a folder or file, or InputError with every problem found."""
    try:
        if path.is_dir():
            return _read_tables(path, Reading(rules))
        if not path.exists():
            beside = sorted(p.name for p in path.parent.glob("*"))
            raise InputError(f"{path}: no such file or folder{suggest(path.name, beside)}")
        if path.suffix.lower() == ".m":
            from cosim.readers.matpower import read_matpower

            return read_matpower(path)
        if path.suffix.lower() == ".json":
            return _read_json(path)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read ({error.strerror})") from None
    raise InputError(
        f"{path}: unknown format; give a folder of CSV tables, an RTS-GMLC folder,"
        " a MATPOWER .m file, or a pandapower or pglib-uc .json file"
    )


def _read_tables(folder: Path, reading: Reading) -> System:
    if locate(folder, "buses.csv").exists():
        from cosim.readers.folder import read_folder

        return read_folder(folder, reading)
    for below in (".", "SourceData", "RTS_Data/SourceData"):
        source = locate(folder, below)
        if locate(source, "bus.csv").exists() and locate(source, "gen.csv").exists():
            from cosim.readers.rts_gmlc import read_rts_gmlc

            return read_rts_gmlc(source, reading)
    raise InputError(
        f"{folder}: a grid folder needs buses.csv, or the bus.csv and gen.csv of RTS-GMLC"
    )


def _read_json(path: Path) -> System:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        counts = Counter(name for name, _ in pairs)
        refuse(f"{path}: the key '{name}' appears twice" for name, n in counts.items() if n > 1)
        return dict(pairs)

    reading = Reading()
    try:
        document = json.loads(reading.text(path), object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, row {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: not valid JSON ({error})") from None
    if isinstance(document, dict):
        if document.keys() & {"thermal_generators", "time_periods"}:
            from cosim.readers.pglib_uc import read_pglib_uc

            return read_pglib_uc(document, path, reading)
        if document.get("_class") == "pandapowerNet" or document.keys() >= {"bus", "ext_grid"}:
            from cosim.readers.pandapower_json import read_pandapower

            return read_pandapower(document, path, reading)
    raise InputError(f"{path}: this is neither a pandapower network nor a pglib-uc instance")
