"""A scenario's keys in three layers: those all cases share, `[compare]`, and `[cases]`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Self

from cosim.experiment.entries import Entry, word
from cosim.experiment.keys import dotted, is_table

OVERRIDE = "override"
GRID_KEYS = ("grid.builtin", "grid.path")

_CASE_NAME = re.compile(r"\w[\w +-]{0,99}")

Entries = dict[str, Entry]


def rivals(key: str) -> tuple[str, ...]:
    """The keys whose place `key` takes: itself, or either way of naming a grid."""
    return GRID_KEYS if key in GRID_KEYS else (key,)


@dataclass(slots=True)
class Layers:
    shared: Entries = field(default_factory=dict)
    compared: Entries = field(default_factory=dict)  # each value is a list
    named: dict[str, Entries] = field(default_factory=dict)
    emptied: set[str] = field(default_factory=set)  # the cases that were given as {}
    problems: list[str] = field(default_factory=list)
    lost: set[str] = field(default_factory=set)  # the keys that they concern, or "cases"

    @classmethod
    def of(cls, table: Mapping[str, object], place: str, folder: Path) -> Self:
        layers, seen = cls(), set()
        if isinstance(cases := table.get("cases"), Mapping):
            # Once keys are dotted, a dot in a name can no longer be told from the one after it.
            kept = {
                name: keys
                for name, keys in cases.items()
                if not isinstance(keys, Mapping) or layers._may_name(str(name), place)
            }
            table = {**table, "cases": kept}
        for key, value in dotted(table):
            if key in seen and place != OVERRIDE:  # TOML lets "a.b" stand beside a table a with b
                layers.problems.append(f"{place}: {key} is set twice")
                layers.lost.add(key)
            seen.add(key)
            layers._add(key, Entry(value, place, folder))
        return layers

    def _add(self, key: str, entry: Entry) -> None:
        head, dot, rest = key.partition(".")
        if head == "compare" and dot:
            self.compared[rest] = entry
        elif head == "cases" and dot:
            name, dot, rest = rest.partition(".")
            if not self._may_name(name, entry.place):
                return
            if dot:
                place = f"{entry.place}, [cases.{name}]"
                self.named.setdefault(name, {})[rest] = replace(entry, place=place)
            elif entry.value == {}:
                self.named.setdefault(name, {})
                self.emptied.add(name)
            else:
                self.lost.add("cases")
                self.problems.append(
                    f"{entry.place}: '{key}' is a case, not a value; keys go in [cases.NAME]"
                )
        else:
            self.shared[key] = entry

    def _may_name(self, name: str, place: str) -> bool:
        if _CASE_NAME.fullmatch(name):
            return True
        self.lost.add("cases")
        self.problems.append(
            f"{place}: {name!r} cannot name a case: use up to 100 letters, digits, spaces and"
            " + - _, and begin with a letter or a digit"
        )
        return False

    def override(self, new: "Layers") -> list[str]:
        """Take on `new`, which beats whatever here would undo it. Returns warnings."""
        warnings = list(self._near_misses(new))
        self.problems += new.problems
        self.lost |= new.lost
        if _is_empty(new.shared.get("compare")):
            self.compared.clear()
        if _is_empty(new.shared.get("cases")):
            self.named.clear()
        for name in new.emptied & self.named.keys():
            self.named[name].clear()
        for key, entry in new.shared.items():
            cause = f"as {key} is overridden"
            for old in rivals(key):
                if self.compared.pop(old, None):
                    warnings.append(f"[compare] no longer varies {old}, {cause}")
            for name, entries in self.named.items():
                for old in _beaten(entries, key, entry):
                    del entries[old]
                    warnings.append(f"[cases.{name}] no longer sets {old}, {cause}")
        self.shared = _over(self.shared, new.shared)
        self.compared = _over(self.compared, new.compared)
        for name, entries in new.named.items():
            self.named[name] = _over(self.named.get(name, {}), entries)
        return warnings

    def _near_misses(self, new: "Layers") -> Iterator[str]:
        """An override may add a case, so a slip in a name would pass for one."""
        if not _is_empty(new.shared.get("cases")):
            for name in new.named:
                if name not in self.named and (near := get_close_matches(name, self.named, 1, 0.7)):
                    yield f"an override adds the case '{name}'; did you mean '{near[0]}'?"

    def drop_empty_tables(self) -> None:
        """One in a file's case stays if it could be meant to clear shared keys, which it cannot."""
        for key, entry in list(self.shared.items()):
            if _is_empty(entry) and (key in ("compare", "cases") or is_table(key)):
                del self.shared[key]
        for entries in self.named.values():
            for key, entry in list(entries.items()):
                if _is_empty(entry) and is_table(key):
                    overridden = entry.place.startswith(f"{OVERRIDE}, ")
                    if overridden or not _within(self.shared, key):
                        del entries[key]

    def cases(self) -> Iterator[tuple[str, str, Entries]]:
        """Each case's name, named case and keys. That varies slowest, and the last key fastest."""
        for own_name, own in (self.named or {"": {}}).items():
            for values in product(*(entry.value for entry in self.compared.values())):
                chosen = {
                    key: Entry(value, f"{entry.place}, [compare]", entry.folder)
                    for (key, entry), value in zip(self.compared.items(), values, strict=True)
                }
                parts = [own_name, *(f"{key}={word(e.value)}" for key, e in chosen.items())]
                name = ",".join(filter(None, parts)) or "base"
                yield name, own_name, _over(self.shared, own | chosen)


def _is_empty(entry: Entry | None) -> bool:
    return entry is not None and entry.value == {}


def _within(entries: Entries, table: str) -> list[str]:
    return [key for key in entries if key.startswith(f"{table}.")]


def _beaten(entries: Entries, key: str, entry: Entry) -> list[str]:
    """The keys that `key` replaces. An empty table replaces all that were in it."""
    cleared = _within(entries, key) if _is_empty(entry) else []
    return [old for old in rivals(key) if old in entries] + cleared


def _over(old: Entries, new: Entries) -> Entries:
    """A key that is set again keeps its place in the order, which names and orders the cases."""
    gone = {b for key, entry in new.items() for b in _beaten(old, key, entry) if b != key}
    return {key: entry for key, entry in old.items() if key not in gone} | new
