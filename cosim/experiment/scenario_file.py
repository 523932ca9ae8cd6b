"""Reads a scenario file and its overrides into one Scenario for each case."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from cosim.bundled import bundled_folder
from cosim.errors import InputError, refuse, suggest
from cosim.experiment.entries import validated
from cosim.experiment.keys import names_a_file
from cosim.experiment.layer_checks import layer_problems
from cosim.experiment.layers import GRID_KEYS, OVERRIDE, Layers
from cosim.readers.text import FALLBACK, decode
from cosim.results.files import FORMAT_VERSION
from cosim.settings import Scenario

_TEXT_KEYS = ("name", "solver.name", "statistics.baseline", "statistics.metric", *GRID_KEYS)


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_folder("scenarios").glob("*.toml"))}


def is_bundled(source: str | PathLike[str]) -> bool:
    return _find(fspath(source)) in bundled_scenarios().values()


def earlier_edition(source: str | PathLike[str], format_version: int) -> Path | None:
    """A bundled scenario as it stood in that run format, if it has changed since."""
    if not is_bundled(source):
        return None
    path = _find(fspath(source))
    for last in range(format_version, FORMAT_VERSION):
        if (edition := path.parent / f"until-format-{last}" / path.name).is_file():
            return edition
    return None


def parse_assignment(text: str) -> tuple[str, object]:
    """`KEY=VALUE` from the command line: a TOML value, or else a bare word."""
    key, equals, raw = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"--set {text}: write KEY=VALUE, such as days=3")
    key, value = key.replace('"', ""), _value(raw)
    own = re.sub(r"^cases\.[^.]+\.", "", key)
    is_text = own in _TEXT_KEYS or names_a_file(own) or own.endswith(".column")
    return key, raw if is_text and not isinstance(value, str) else value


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
    base: Scenario  # before any named case or comparison is applied
    compare: dict[str, list[object]]
    cases: dict[str, Scenario]
    warnings: tuple[str, ...]
    named: dict[str, dict[str, object]] = field(default_factory=dict)  # dotted keys, fit for JSON


def read_scenario(source: str | PathLike[str], overrides: Mapping[str, object]) -> ScenarioFile:
    path = _find(fspath(source))
    table = _parsed(path)
    warnings = [] if table or overrides else [f"{path}: sets no key, so every default applies"]
    table.setdefault("name", re.sub(r"[^\w .+=-]|^\W", "_", path.stem)[:100])
    layers = Layers.of(table, str(path), path.parent)
    warnings += [f"{path}: {w}" for w in layers.override(Layers.of(overrides, OVERRIDE, Path()))]
    layers.drop_empty_tables()
    refuse(layer_problems(layers, path))

    base, cases = validated(layers.shared), {}
    problems: list[str] = []
    for name, entries in layers.cases():
        try:
            cases[name] = validated(entries)
        except InputError as error:
            problems += error.problems
    refuse(problems)
    compare = {key: entry.value for key, entry in layers.compared.items()}
    named = {
        name: {key: _for_json(entry.value) for key, entry in entries.items()}
        for name, entries in layers.named.items()
    }
    return ScenarioFile(path, base, compare, cases, tuple(warnings), named)


def read_keys(overrides: Mapping[str, object], allowed: Sequence[str]) -> Scenario:
    """For commands that take a few keys and no scenario. `allowed` may name whole tables."""
    layers = Layers.of(overrides, OVERRIDE, Path())
    refuse(layer_problems(layers, Path()))
    refuse(
        f"{OVERRIDE}: {key} has no effect here; the keys that do are {', '.join(allowed)}"
        for key in overrides
        if not any(key == name or key.startswith(f"{name}.") for name in allowed)
    )
    return validated(layers.shared)


def _for_json(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value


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
