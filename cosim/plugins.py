"""Loads users' classes, and says whose fault it is when one fails."""

import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from cosim.errors import InvalidAnswer, PluginError, suggest

Sources = Mapping[str, bytes]
"""The plug-ins' files by path, read once so that an edit cannot reach a run that has begun."""


def is_plugin(choice: str) -> bool:
    return ":" in choice


def home_of(plugin: str) -> str:
    """The path of its file, or else the name of an installed module."""
    return plugin.rpartition(":")[0]


def short_name(choice: str) -> str:
    """Without the folder, which may move."""
    home, colon, name = choice.rpartition(":")
    return Path(home).name + colon + name


class Loader:
    """Runs each file afresh. With one Loader for each member, no state passes between members."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._modules: dict[str, ModuleType] = {}

    def create(self, plugin: str, options: Mapping[str, object], method: str) -> Any:
        home, _, name = plugin.rpartition(":")
        with blaming(plugin, "it cannot be loaded"):
            if home not in self._modules:
                self._modules[home] = self._run(home)
        known = {k: v for k, v in vars(self._modules[home]).items() if isinstance(v, type)}
        if name not in known:
            raise PluginError(f"{home} has no class '{name}'{suggest(name, known)}")
        if not callable(getattr(known[name], method, None)):
            raise PluginError(f"{short_name(plugin)} has no method '{method}'")
        with blaming(plugin, "it cannot be made from its options"):
            return known[name](**deepcopy(options))

    def _run(self, home: str) -> ModuleType:
        if home not in self._sources:
            return import_module(home)
        path = Path(home)
        module = ModuleType(f"cosim_plugin_{path.stem}")
        module.__file__ = home
        sys.modules[module.__name__] = module  # dataclasses look their module up there
        with _among_neighbours(path.parent):
            exec(compile(self._sources[home], home, "exec", dont_inherit=True), vars(module))
        return module


_neighbours: dict[Path, dict[str, ModuleType]] = {}


@contextmanager
def _among_neighbours(folder: Path) -> Iterator[None]:
    """Imports find this folder's modules, and not those of the same name beside another plug-in."""
    for modules in _neighbours.values():
        for name, module in modules.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]
    before, own = set(sys.modules), _neighbours.setdefault(folder, {})
    sys.modules.update({name: module for name, module in own.items() if name not in before})
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in sys.modules.keys() - before:
            top = name.partition(".")[0]
            if top not in before and ((folder / f"{top}.py").is_file() or (folder / top).is_dir()):
                own[name] = sys.modules[name]


@contextmanager
def blaming(choice: str, consequence: str) -> Iterator[None]:
    """Turn whatever goes wrong in a strategy or a rule into a one-line PluginError."""
    try:
        yield
    except InvalidAnswer as error:
        raise PluginError(f"{short_name(choice)}: {consequence}: {error}") from None
    except (Exception, SystemExit) as error:
        if not is_plugin(choice):
            raise
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename == home_of(choice)]
        place = f" in line {own[-1].lineno}" if own else ""
        cause = " ".join(f"{type(error).__name__}{place}: {error}".split())
        raise PluginError(f"{short_name(choice)}: {consequence}: {cause}") from error
