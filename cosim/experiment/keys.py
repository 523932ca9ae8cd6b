"""Dotted scenario keys: which there are, and where each sits in a Scenario.

Some tables hold names of the user's choosing, as in `thermal.unit.NAME.markup`. A name may have
dots of its own.
"""

import re
from collections.abc import Iterator, Mapping
from os import PathLike, fspath
from typing import Any, get_args, get_origin

import numpy as np
from pydantic.fields import FieldInfo

from cosim.settings import Scenario, Section

_FOR_SOME = re.compile(r"^(wind|thermal)\.(owner|unit)\..+?(?=\.options\.|\.\w+$)")


def _named_section(field: FieldInfo) -> type[Section] | None:
    """What each name leads to, in a table of named tables."""
    inner = get_args(field.annotation)[-1] if get_origin(field.annotation) is dict else None
    return inner if get_origin(inner) is None and inner and issubclass(inner, Section) else None


def _takes_any_name(field: FieldInfo) -> bool:
    return dict in map(get_origin, (field.annotation, *get_args(field.annotation)))


def scenario_keys(section: type[Section] = Scenario, prefix: str = "") -> dict[str, FieldInfo]:
    """Every key, dotted, with its default and documentation."""
    keys: dict[str, FieldInfo] = {}
    for name, field in section.model_fields.items():
        if isinstance(field.default, Section):
            keys |= scenario_keys(type(field.default), f"{prefix}{name}.")
        elif (inner := _named_section(field)) and field.description is None:
            keys |= scenario_keys(inner, f"{prefix}{name}.NAME.")
        else:
            keys[prefix + name] = field
    return keys


def scenario_choices() -> dict[str, list[str]]:
    """The keys that take one of a few words, with those words."""

    def words(annotation: object) -> list[str]:
        if isinstance(annotation, str):
            return [annotation]
        return [word for part in get_args(annotation) for word in words(part)]

    return {key: w for key, field in scenario_keys().items() if (w := words(field.annotation))}


def path_of(key: str, section: type[Section] = Scenario) -> list[str] | None:
    """The tables that lead to a key's value, and its own name. None if it names no value."""
    head, _, rest = key.partition(".")
    if (field := section.model_fields.get(head)) is None:
        return None
    if isinstance(field.default, Section):
        inside = path_of(rest, type(field.default))
        return inside and [head, *inside]
    if inner := _named_section(field):
        for dot in re.finditer(r"(?<=.)\.", rest):
            if inside := path_of(rest[dot.end() :], inner):
                return [head, rest[: dot.start()], *inside]
        return None
    if _takes_any_name(field):
        return [head, rest] if rest else None
    return [head] if key == head else None


def is_table(key: str) -> bool:
    """Whether `key` names a table. Here a name is taken to have no dots."""
    depth, leaves = key.count(".") + 1, {name.rpartition(".")[2] for name in scenario_keys()}
    paths = (path_of(f"{key}.{name}{leaf}") for leaf in leaves for name in ("", "NAME."))
    return any(path is not None and path[:depth] == key.split(".") != path for path in paths)


def keys_like(key: str) -> list[str]:
    """Every key, with the name that `key` has wherever one goes."""
    known = list(scenario_keys())
    if named := re.match(r"(?:reserves|grid\.farms)\.([^.]*)", key):
        return [name.replace("NAME", named[1]) for name in known]
    if found := re.match(r"(wind|thermal)\.(owner|unit)\.[^.]+", key):
        own = (f"{found[0]}.{name.rpartition('.')[2]}" for name in known)
        return [name for name in own if path_of(name)]
    return known


def for_everyone(key: str) -> str:
    """`thermal.markup` for `thermal.unit.G1.markup`."""
    return _FOR_SOME.sub(r"\1", key)


def names_a_plugin(key: str) -> bool:
    """Whether this key may name a user's class."""
    choosers = ("wind.strategy", "thermal.strategy", "market.settlement", "forecast.sharing")
    return for_everyone(key) in choosers


def names_a_file(key: str) -> bool:
    """Whether this key's value is a path. What counts for a resume is then the file's content."""
    return bool(
        re.fullmatch(
            r"grid\.(path|load_profile)|weather\.(truth_|farms\..+\.(forecast_)?)?path", key
        )
    )


def dotted(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _plain(value)


def _plain(value: object) -> object:
    """What a Python caller passes, as TOML would have given it."""
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return fspath(value) if isinstance(value, PathLike) else value
