"""Keys with the place where each was written, and the Scenario that a set of them makes."""

import os
from collections.abc import Collection, Mapping, Sequence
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


def validated(entries: Mapping[str, Entry]) -> tuple[Scenario, dict[str, str]]:
    """The scenario without the keys that are refused, and the problem with each of those."""
    values, problems = {}, {}
    for key, entry in entries.items():
        try:
            values[key] = _located(key, entry)
        except InputError as error:
            problems[key] = str(error)
    while True:
        try:
            return Scenario.model_validate(_nested(values)), problems
        except ValidationError as error:
            for fault in error.errors():
                keys = _keys_at(fault["loc"], values)
                entry, cause = entries[keys[0]], _cause(keys[0], entries[keys[0]].value, fault)
                line = f"{entry.place}: {keys[0]} = {_shown(entry)}: {cause[0].lower()}{cause[1:]}"
                problems |= dict.fromkeys(keys, line)
            values = {key: value for key, value in values.items() if key not in problems}


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in values.items():
        *tables, leaf = path_of(key) or [key]
        table = nested
        for name in tables:
            table = table.setdefault(name, {})
        table[leaf] = value
    return nested


def _keys_at(place: Sequence[int | str], keys: Collection[str]) -> list[str]:
    """The key that holds this place, or else those of the nearest table around it."""
    at = ".".join(map(str, place))
    found = [key for key in keys if f"{at}.".startswith(f"{key}.") or key.startswith(f"{at}.")]
    return found or (_keys_at(place[:-1], keys) if place else list(keys))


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
    return fault["msg"].removeprefix("Value error, ")
