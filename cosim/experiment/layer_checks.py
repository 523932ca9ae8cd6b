"""Whether a scenario's keys exist, and stand in a layer where they may."""

import re
from collections.abc import Callable, Iterable, Iterator
from math import prod
from pathlib import Path

from cosim.errors import suggest
from cosim.experiment.doubts import meant_by
from cosim.experiment.entries import Entry, word
from cosim.experiment.keys import is_table, keys_like, path_of, scenario_keys
from cosim.experiment.layers import OVERRIDE, Entries, Layers, rivals

MOST_CASES = 10_000

_NAMED_CASE = "write a table for each case, as in [cases.NAME]"


def sift(layers: Layers, path: Path) -> dict[str, set[str]]:
    """Move each key that cannot stand into `layers.problems`.

    Returns the keys that this leaves in doubt, for each named case.
    """

    def sifted(entries: Entries, check: Callable[[str, Entry], Iterable[str]]) -> set[str]:
        faulty = {key: found for key, entry in entries.items() if (found := [*check(key, entry)])}
        for key, problems in faulty.items():
            layers.problems += problems
            del entries[key]
        written = [*entries, *layers.shared, *layers.compared]
        return {x for key in faulty for x in ([key] if path_of(key) else meant_by(key, written))}

    if any(re.match(r"cases?\b|compar", key.lower()) for key in layers.shared):
        layers.lost.add("cases")
    layers.lost |= sifted(layers.shared, lambda key, entry: _unknown(key, key, entry))
    before = len(layers.compared)
    layers.lost |= sifted(
        layers.compared,
        lambda key, entry: [*_unknown(key, f"compare.{key}", entry)] or _bad_comparison(key, entry),
    )
    if len(layers.compared) < before:
        layers.lost.add("cases")
    doubts = {
        name: sifted(entries, lambda key, entry: _bad_in_a_case(key, entry, layers))
        for name, entries in layers.named.items()
    }
    layers.problems += _names_alike(layers, path)
    count = max(len(layers.named), 1) * prod(len(e.value) for e in layers.compared.values())
    if count > MOST_CASES:
        layers.problems.append(
            f"{path}: [cases] and [compare] make {count:,} cases; the most is {MOST_CASES:,}"
        )
        layers.lost |= {"cases", *layers.compared}
        layers.compared.clear()
        layers.named = dict(list(layers.named.items())[:1])
    return doubts


def _all_cases_share(key: str) -> bool:
    return key in ("name", "members", "output.report") or key.startswith("statistics.")


def _unknown(key: str, written: str, entry: Entry, *, in_a_case: bool = False) -> Iterator[str]:
    if path_of(key) is not None:
        return
    known = keys_like(key)
    inside = [name for name in known if name.startswith(f"{key}.")]
    if inside or key in ("compare", "cases") or is_table(key):
        hint = f"; set one of {', '.join(inside)}" if inside else ""
        hint = f"; {_NAMED_CASE}" if key == "cases" else hint
        yield f"{entry.place}: '{written}' is a table of keys, not a value{hint}"
        return
    # A right name in the wrong table is the likeliest slip.
    leaf = key.lower().rpartition(".")[2]
    moved = [name for name in scenario_keys() if name.rpartition(".")[2] == leaf]
    hint = f"; did you mean '{moved[0]}'?" if len(moved) == 1 else suggest(key.lower(), known)
    if in_a_case and re.match(r"\d", key):  # as [cases.wind0.3] gives
        hint = "; the name of a case cannot hold a dot"
    elif re.match(r"cases?\.", key.lower()):
        hint = f"; {_NAMED_CASE}"
    elif moved == [leaf] and "." in key and entry.place != OVERRIDE and not in_a_case:
        hint += " It goes above the first [table]."
    yield f"{entry.place}: unknown key '{written}'{hint}"


def _bad_comparison(key: str, entry: Entry) -> Iterator[str]:
    place = f"{entry.place}: [compare] {key}"
    if _all_cases_share(key):
        yield f"{place}: all cases share this key"
    elif not (isinstance(entry.value, list) and entry.value):
        yield f"{place}: give a list of one or more values, as in [a, b]"
    elif len({word(value) for value in entry.value}) < len(entry.value):
        yield f"{place}: a value is listed twice"


def _bad_in_a_case(key: str, entry: Entry, layers: Layers) -> Iterator[str]:
    place = f"{entry.place}: {key}"
    if key.partition(".")[0] in ("compare", "cases"):
        yield f"{place}: a case cannot hold cases of its own; [compare] crosses with every case"
    elif entry.value == {} and is_table(key):
        yield (
            f"{place}: an empty table does not clear the shared keys in it; remove it, or move"
            " those keys to the cases that need them"
        )
    elif unknown := list(_unknown(key, key, entry, in_a_case=True)):
        yield from unknown
    elif _all_cases_share(key):
        yield f"{place}: all cases share this key, so set it outside [cases]"
    elif varied := [other for other in rivals(key) if other in layers.compared]:
        yield f"{place}: [compare] varies {varied[0]} in every case; keep one or the other"


def _names_alike(layers: Layers, path: Path) -> Iterator[str]:
    seen: dict[str, str] = {}
    for name in layers.named:
        if (first := seen.setdefault(name.casefold().strip(), name)) != name:
            yield f"{path}: the cases '{first}' and '{name}' are too alike in name; rename one"
