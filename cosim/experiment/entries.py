"""Keys with the place where each was written, and the Scenario that a set of them makes."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cosim.errors import InputError, suggest
from cosim.experiment.keys import (
    for_everyone,
    names_a_file,
    names_a_plugin,
    path_of,
    scenario_choices,
)
from cosim.plugins import is_plugin
from cosim.settings import Scenario

_DATE = re.compile(r"datetime\.date\((\d+), (\d+), (\d+)\)")  # as pydantic words a bound


@dataclass(frozen=True, slots=True)
class Entry:
    value: Any
    place: str  # for messages
    folder: Path  # that a path is relative to


def word(value: object) -> str:
    """A value as the name of a case spells it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _shown(entry: Entry) -> str:
    """The value, much as it was written."""
    return word(entry.value) if isinstance(entry.value, bool | date | time) else repr(entry.value)


def _located(key: str, entry: Entry) -> Any:
    """The value, with any path in it made absolute."""
    if not isinstance(entry.value, str):
        return entry.value
    if names_a_file(key) or (key == "weather.curve" and Path(entry.value).suffix):
        return _absolute(entry.value, key, entry)
    if not (names_a_plugin(key) and is_plugin(entry.value)):
        return entry.value
    home, _, name = entry.value.rpartition(":")
    as_path = home if home.endswith(".py") else home.replace(".", "/") + ".py"
    file = _absolute(as_path if home else "", key, entry)
    is_a_file = home.endswith(".py") or os.path.isfile(file)  # noqa: PTH113
    return f"{file}:{name}" if is_a_file else entry.value


def _absolute(path: str, key: str, entry: Entry) -> str:
    try:
        if path.strip():
            return str((entry.folder / Path(path).expanduser()).resolve())
    except (OSError, RuntimeError, ValueError):  # a loop of links, an unknown ~user, a NUL
        pass
    raise InputError(f"{entry.place}: {key} = {_shown(entry)}: not a usable path")


def validated(entries: Mapping[str, Entry]) -> Scenario:
    nested: dict[str, Any] = {}
    for key, entry in entries.items():
        *tables, leaf = path_of(key) or [key]
        table = nested
        for name in tables:
            table = table.setdefault(name, {})
        table[leaf] = _located(key, entry)
    try:
        return Scenario.model_validate(nested)
    except ValidationError as error:
        problems = {}
        for fault in error.errors():
            at = ".".join(map(str, fault["loc"]))
            key = next(k for k in entries if f"{at}.".startswith(f"{k}.") or k.startswith(f"{at}."))
            entry, cause = entries[key], _cause(key, entries[key].value, fault)
            problems[key] = f"{entry.place}: {key} = {_shown(entry)}: {cause[0].lower()}{cause[1:]}"
        raise InputError(*problems.values()) from None


def _cause(key: str, value: object, fault: ErrorDetails) -> str:
    if names_a_plugin(key):
        words = scenario_choices()[for_everyone(key)]
        near = suggest(str(value), words)
        return f"give {', '.join(words)}, or a class as file:Class{near * ('?' in near)}"
    if fault["type"] == "string_pattern_mismatch":
        return "use letters, digits, spaces and . + = - _ only"
    if key.startswith("solver.options."):
        return "give a number, a word, true or false"
    if "options." in key:
        return "give a number, a word, true, false, or a list of those"
    cause = fault["msg"].removeprefix("Value error, ")
    return _DATE.sub(lambda found: str(date(*map(int, found.groups()))), cause)
