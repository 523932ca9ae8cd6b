"""Networks saved by `pandapower.to_json`."""

import json
import re
from pathlib import Path
from typing import Any

import pandapower

from cosim.errors import InputError
from cosim.readers.pandapower_net import convert
from cosim.readers.reading import Reading
from cosim.system import System

# pandapower imports whatever module a file names before it checks its own list of classes,
# and an import runs code.
_PLAIN_MODULES = re.compile(
    r"builtins|numpy|pandas(\.core\.(frame|series|indexes\.\w+))?|geopandas\.geodataframe|shapely"
    r"|pandapower\.(auxiliary|(control|timeseries|protection)(\.[A-Za-z]\w*)+)"
)


def read_pandapower(document: dict[str, Any], path: Path, reading: Reading) -> System:
    try:
        _refuse_code(document, path)
        net = pandapower.from_json_string(json.dumps(document), convert=True)
    except InputError:
        raise
    except Exception as error:  # the loader has no error type of its own
        raise InputError(
            f"{path}: pandapower cannot load this file ({type(error).__name__}: {error})"
        ) from error
    return convert(net, path.stem, str(path), reading)


def _refuse_code(item: Any, path: Path) -> None:
    if isinstance(item, list):
        for inner in item:
            _refuse_code(inner, path)
    elif isinstance(item, dict):
        module, content = item.get("_module"), item.get("_object")
        plain = _PLAIN_MODULES.fullmatch(str(module)) and item.get("_class") != "function"
        if module is not None and not plain:
            raise InputError(
                f"{path}: it names code in '{module}', and cosim runs no code from a file;"
                " remove that object from the network and save it again"
            )
        _refuse_code(list(item.values()), path)
        # Tables and controllers are JSON inside a string, and may hold further objects.
        if isinstance(content, str) and (
            content.lstrip().startswith(("{", "[")) or str(module).startswith("panda")
        ):
            _refuse_code(json.loads(content), path)
