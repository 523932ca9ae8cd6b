"""Reads a scenario file and its overrides into one Scenario for each case."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time
from itertools import product
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cosim.bundled import bundled_folder
from cosim.errors import InputError, refuse, suggest
from cosim.experiment.keys import (
    dotted,
    for_everyone,
    is_table,
    keys_like,
    names_a_plugin,
    path_of,
    scenario_choices,
    scenario_keys,
)
from cosim.plugins import is_plugin
from cosim.readers.text import FALLBACK, decode
from cosim.settings import Scenario

_COMPARE = "compare."
_OVERRIDE = "override"
_DATE = re.compile(r"datetime\.date\((\d+), (\d+), (\d+)\)")  # as pydantic words a bound
_GRID_KEYS = ("grid.builtin", "grid.path")
_TEXT_KEYS = ("name", "solver.name", *_GRID_KEYS)


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_folder("scenarios").glob("*.toml"))}


def parse_assignment(text: str) -> tuple[str, object]:
    """`KEY=VALUE` from the command line: a TOML value, or else a bare word."""
    key, equals, raw = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"--set {text}: write KEY=VALUE, such as days=3")
    key, value = key.replace('"', ""), _value(raw)
    return key, raw if key in _TEXT_KEYS and not isinstance(value, str) else value


def _value(raw: str) -> object:
    try:
        return tomllib.loads(f"value = {raw}")["value"]
    except tomllib.TOMLDecodeError:
        if raw.startswith("[") and raw.endswith("]"):
            return [_value(word.strip()) for word in raw[1:-1].split(",") if word.strip()]
        return raw


@dataclass(frozen=True, slots=True)
class ScenarioFile:
    path: Path
    base: Scenario  # before the comparison is applied
    compare: dict[str, list[object]]
    cases: dict[str, Scenario]
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class _Entry:
    value: Any
    place: str  # for messages
    folder: Path  # that a path is relative to


def read_scenario(source: str | PathLike[str], overrides: Mapping[str, object]) -> ScenarioFile:
    path = _find(fspath(source))
    table = _parsed(path)
    warnings = [] if table or overrides else [f"{path}: sets no key, so every default applies"]
    table.setdefault("name", re.sub(r"[^\w .+=-]|^\W", "_", path.stem)[:100])
    entries: dict[str, _Entry] = {}
    for key, value in dotted(table):
        if key in entries:  # TOML lets "a.b" stand beside the key b of the table a
            raise InputError(f"{path}: {key} is set twice")
        entries[key] = _Entry(value, str(path), path.parent)
    warnings += _override(entries, dict(dotted(overrides)), path)
    refuse(_unknown_keys(entries))

    compared = {k.removeprefix(_COMPARE): e for k, e in entries.items() if k.startswith(_COMPARE)}
    shared = {key: entry for key, entry in entries.items() if not key.startswith(_COMPARE)}
    refuse(problem for key, entry in compared.items() for problem in _bad_comparison(key, entry))
    base, cases = _validated(shared), {}
    if not compared.keys().isdisjoint(_GRID_KEYS):
        shared = {key: entry for key, entry in shared.items() if key not in _GRID_KEYS}
    for values in product(*(entry.value for entry in compared.values())):
        chosen = {
            key: _Entry(value, f"{entry.place}, [compare]", entry.folder)
            for (key, entry), value in zip(compared.items(), values, strict=True)
        }
        name = ",".join(f"{key}={_word(entry.value)}" for key, entry in chosen.items())
        cases[name or "base"] = _validated(shared | chosen)
    compare = {key: entry.value for key, entry in compared.items()}
    return ScenarioFile(path, base, compare, cases, tuple(warnings))


def _find(source: str) -> Path:
    bundled = bundled_scenarios()
    if os.path.isfile(source):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return Path(source)
    if source in bundled:
        return bundled[source]
    try:
        beside = sorted(str(path) for path in Path(source).parent.glob("*.toml"))
    except (OSError, ValueError):
        beside = []
    hint = suggest(source, [*bundled, *beside])
    raise InputError(f"{source}: neither a scenario file nor a bundled scenario{hint}")


def _parsed(path: Path) -> dict[str, Any]:
    text, encoding = decode(path)
    lines = text.split("\n")
    if encoding == FALLBACK:  # a guess, which is harmless only in a comment
        for number, line in enumerate(lines, 1):
            if not re.sub(r"""#[^"']*$|^\s*#.*""", "", line).isascii():
                raise InputError(f"{path}, line {number}: not UTF-8; save the file as UTF-8")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = (lines[int(at[1]) - 1] if at else text.strip().rpartition("\n")[2]).strip()
        hint = ""
        if "\\" in line:
            hint = "; write a path with / in place of \\"
        elif re.search(r"=\s*[^\W\d]", line):
            hint = "; text needs quotes, and true and false are in lower case"
        raise InputError(f"{path}: not valid TOML: {error}: {line[:80]}{hint}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error


def _override(entries: dict[str, _Entry], overrides: dict[str, Any], path: Path) -> list[str]:
    """Apply overrides, which beat whatever in the file would undo them. Returns warnings."""
    warnings = []
    for key, value in overrides.items():
        for old in _GRID_KEYS if key in _GRID_KEYS else (key,):
            if old != key:
                entries.pop(old, None)
            if entries.pop(_COMPARE + old, None):
                warnings.append(f"{path}: [compare] no longer varies {old}, as {key} is overridden")
        if value == {}:  # an empty table clears the file's
            for old in [old for old in entries if old.startswith(f"{key}.")]:
                del entries[old]
    entries |= {key: _Entry(value, _OVERRIDE, Path()) for key, value in overrides.items()}
    for key in [key for key, entry in entries.items() if entry.value == {}]:
        if key == "compare" or is_table(key):
            del entries[key]
    return warnings


def _unknown_keys(entries: Mapping[str, _Entry]) -> Iterator[str]:
    for written, entry in entries.items():
        key = written.removeprefix(_COMPARE)
        if path_of(key) is not None:
            continue
        known = keys_like(key)
        inside = [name for name in known if name.startswith(f"{key}.")]
        if inside or key == "compare" or is_table(key):
            hint = f"; set one of {', '.join(inside)}" if inside else ""
            yield f"{entry.place}: '{written}' is a table of keys, not a value{hint}"
            continue
        # A right name in the wrong table is the likeliest slip.
        leaf = key.lower().rpartition(".")[2]
        moved = [name for name in scenario_keys() if name.rpartition(".")[2] == leaf]
        hint = f"; did you mean '{moved[0]}'?" if len(moved) == 1 else suggest(key.lower(), known)
        if moved == [leaf] and "." in key and entry.place != _OVERRIDE:
            hint += " It goes above the first [table]."
        yield f"{entry.place}: unknown key '{written}'{hint}"


def _bad_comparison(key: str, entry: _Entry) -> Iterator[str]:
    place = f"{entry.place}: [compare] {key}"
    if key in ("name", "members"):
        yield f"{place}: all cases share this key"
    elif not (isinstance(entry.value, list) and entry.value):
        yield f"{place}: give a list of one or more values, as in [a, b]"
    elif len({_word(value) for value in entry.value}) < len(entry.value):
        yield f"{place}: a value is listed twice"


def _word(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _shown(entry: _Entry) -> str:
    """The value, much as it was written."""
    return _word(entry.value) if isinstance(entry.value, bool | date | time) else repr(entry.value)


def _located(key: str, entry: _Entry) -> Any:
    """The value, with any path in it made absolute."""
    if not isinstance(entry.value, str):
        return entry.value
    if key == "grid.path":
        return _absolute(entry.value, key, entry)
    if not (names_a_plugin(key) and is_plugin(entry.value)):
        return entry.value
    home, _, name = entry.value.rpartition(":")
    as_path = home if home.endswith(".py") else home.replace(".", "/") + ".py"
    file = _absolute(as_path if home else "", key, entry)
    is_a_file = home.endswith(".py") or os.path.isfile(file)  # noqa: PTH113
    return f"{file}:{name}" if is_a_file else entry.value


def _absolute(path: str, key: str, entry: _Entry) -> str:
    try:
        if path.strip():
            return str((entry.folder / Path(path).expanduser()).resolve())
    except (OSError, RuntimeError, ValueError):  # a loop of links, an unknown ~user, a NUL
        pass
    raise InputError(f"{entry.place}: {key} = {_shown(entry)}: not a usable path")


def _validated(entries: Mapping[str, _Entry]) -> Scenario:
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
