"""Networks saved by `pandapower.to_json`.

Its loader imports whatever module a file names, and an import runs code. It also takes a path in
place of a table. So it sees only a file in which every object has a form that is known here.
"""

import json
import re
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import Any

import pandapower
from pandapower.io_utils import JSONSerializableClass

from cosim.errors import InputError
from cosim.readers.json_text import parse_json
from cosim.readers.pandapower_net import convert
from cosim.readers.reading import Reading
from cosim.system import System

_NET = "pandapower.auxiliary:pandapowerNet"
_TABLE = re.compile(r"pandas(\.core\.frame)?:DataFrame|pandas(\.core\.series)?:Series")
_GEO_TABLE = "geopandas.geodataframe:GeoDataFrame"
_INDEX = re.compile(r"pandas(\.core\.indexes\.[a-z]+)?:\w*Index")
_VALUE = re.compile(
    r"builtins:(complex|tuple|set|frozenset)|shapely:[A-Z]\w+"
    r"|numpy:(array|bool_?|str_|u?int(\d+|c)|u?longlong|longdouble|(float|complex)\d+)"
)
_CONTROL = re.compile(r"pandapower\.(auxiliary|(control|timeseries|protection)(\.[A-Za-z]\w*)+)")
# All keys but the first three are passed on as arguments.
_KEYS = {"_module", "_class", "_object", "dtype"}
_TABLE_KEYS = _KEYS | {"orient", "typ", "is_multiindex", "is_multicolumn"}
_TABLE_KEYS |= {"index_name", "index_names", "column_name", "column_names"}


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


def _refuse_code(item: Any, path: Path, in_an_array: bool = False) -> None:
    if isinstance(item, dict):
        if "_module" in item:
            kind = f"{item['_module']}:{item.get('_class')}"
            _refuse_code(_content(item, kind, path, in_an_array), path, in_an_array)
            in_an_array = in_an_array or kind == "numpy:array"
        item = list(item.values())
    for inner in item if isinstance(item, list) else ():
        if isinstance(inner, dict | list):
            _refuse_code(inner, path, in_an_array)


def _content(item: dict[str, Any], kind: str, path: Path, in_an_array: bool) -> Any:
    """Tables and controllers are JSON inside a string, and may hold further objects."""
    content = item.get("_object")
    is_text = isinstance(content, str)
    if _VALUE.fullmatch(kind):
        usual, holds_json = item.keys() <= _KEYS, False
    elif _is_control(str(item["_module"]), str(item.get("_class"))):
        usual, holds_json = True, is_text and str(content).lstrip().startswith(("{", "["))
    elif in_an_array:  # whose items are decoded twice, when a table could pass for an object
        raise _unusual(kind, path) if _is_container(kind) else _code(item, path)
    elif _TABLE.fullmatch(kind):
        usual, holds_json = is_text and item.keys() <= _TABLE_KEYS, True
    elif _INDEX.fullmatch(kind):
        usual, holds_json = isinstance(content, list) and item.keys() <= _KEYS, False
    elif kind in (_NET, _GEO_TABLE):
        usual, holds_json = is_text or (kind == _NET and isinstance(content, dict)), is_text
    else:
        raise _code(item, path)
    # An object in place of the content could turn into text that was never checked.
    if not usual or (isinstance(content, dict) and "_module" in content):
        raise _unusual(kind, path)
    return parse_json(str(content), f"{path}, within a {item['_class']}") if holds_json else None


def _is_container(kind: str) -> bool:
    return kind in (_NET, _GEO_TABLE) or bool(_TABLE.fullmatch(kind) or _INDEX.fullmatch(kind))


def _is_control(module: str, name: str) -> bool:
    """pandapower's own controllers and their parts, which are made without being run."""
    if not _CONTROL.fullmatch(module):
        return False
    if name == "method":  # which stays a name
        return True
    found = getattr(import_module(module), name, None)
    return isinstance(found, type) and issubclass(found, JSONSerializableClass | Enum)


def _code(item: dict[str, Any], path: Path) -> InputError:
    return InputError(
        f"{path}: it names code in '{item['_module']!s:.80}' ({item.get('_class')!s:.80}), and"
        " cosim runs no code from a file; remove that object from the network and save it again"
    )


def _unusual(kind: str, path: Path) -> InputError:
    return InputError(
        f"{path}: a {kind.partition(':')[2]} is not stored as pandapower.to_json stores one, so it"
        " is not loaded; save the network again"
    )
