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
from cosim.experiment.doubts import Doubts
from cosim.experiment.entries import validated
from cosim.experiment.keys import names_a_file
from cosim.experiment.layer_checks import sift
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
    try:
        key, value = key.replace('"', ""), _value(raw)
    except (RecursionError, ValueError) as error:
        raise InputError(f"--set {key}: not a usable value: {error}") from None
    own = re.sub(r"^cases\.[^.]+\.", "", key)
    is_text = own in _TEXT_KEYS or names_a_file(own) or own.endswith(".column")
    return key, raw if is_text and not isinstance(value, str) else value


def _value(raw: str) -> object:
    try:
        table = _toml(f"value = {raw}")
        return table["value"] if len(table) == 1 else raw
    except tomllib.TOMLDecodeError:
        if raw.startswith("[") and raw.endswith("]"):
            return [_value(word.strip()) for word in raw[1:-1].split(",") if word.strip()]
        return raw


def _toml(text: str) -> dict[str, Any]:
    table = tomllib.loads(text)
    repr(table)  # raises here for what is too deep, or a number too long, to be shown later
    return table


@dataclass(frozen=True, slots=True)
class ScenarioFile:
    path: Path
    base: Scenario  # before any named case or comparison is applied
    compare: dict[str, list[object]]
    cases: dict[str, Scenario]
    warnings: tuple[str, ...]
    named: dict[str, dict[str, object]] = field(default_factory=dict)  # dotted keys, fit for JSON


@dataclass(frozen=True, slots=True)
class Draft:
    """A scenario file without the keys that were refused."""

    file: ScenarioFile
    problems: list[str]
    doubts: dict[str, Doubts]  # by case
    has_every_case: bool


def read_scenario(source: str | PathLike[str], overrides: Mapping[str, object]) -> ScenarioFile:
    draft = read_draft(source, overrides)
    refuse(draft.problems)
    return draft.file


def read_draft(source: str | PathLike[str], overrides: Mapping[str, object]) -> Draft:
    """Raises InputError only if the file cannot be read at all."""
    path = _find(fspath(source))
    table = _parsed(path)
    warnings = [] if table or overrides else [f"{path}: sets no key, so every default applies"]
    table.setdefault("name", re.sub(r"[^\w .+=-]|^\W", "_", path.stem)[:100])
    layers = Layers.of(table, str(path), path.parent)
    warnings += [f"{path}: {w}" for w in layers.override(Layers.of(overrides, OVERRIDE, Path()))]
    layers.drop_empty_tables()
    in_a_case = sift(layers, path)

    (base, refused), cases, doubts = validated(layers.shared), {}, {}
    problems = [*layers.problems, *refused.values()]
    for name, own_name, entries in layers.cases():
        cases[name], refused = validated(entries)
        problems += refused.values()
        doubts[name] = Doubts().plus([*layers.lost, *in_a_case.get(own_name, ()), *refused])
    compare = {key: entry.value for key, entry in layers.compared.items()}
    named = {
        name: {key: _for_json(entry.value) for key, entry in entries.items()}
        for name, entries in layers.named.items()
    }
    file = ScenarioFile(path, base, compare, cases, tuple(warnings), named)
    return Draft(file, problems, doubts, "cases" not in layers.lost)


def read_keys(overrides: Mapping[str, object], allowed: Sequence[str]) -> Scenario:
    """For commands that take a few keys and no scenario. `allowed` may name whole tables."""
    layers = Layers.of(overrides, OVERRIDE, Path())
    sift(layers, Path())
    refuse(layers.problems)
    refuse(
        f"{OVERRIDE}: {key} has no effect here; the keys that do are {', '.join(allowed)}"
        for key in overrides
        if not any(key == name or key.startswith(f"{name}.") for name in allowed)
    )
    scenario, refused = validated(layers.shared)
    refuse(refused.values())
    return scenario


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
        return _toml(text)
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
