"""Which line of a table is its header, and what its columns are called."""

import csv
import re
from collections.abc import Collection, Sequence
from functools import lru_cache

DELIMITERS = ",;\t"
TOP_LINES = 30  # among which the header must be


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A column's name without regard to case, spaces and punctuation: `Max MW` is `max_mw`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def score(cells: Sequence[str], expected: Collection[str]) -> int:
    names = (cell for cell in cells if not cell[:1].isdigit())  # for speed, as most are numbers
    return len(set(map(key, names)).intersection(expected))


def find_header(
    lines: Sequence[str], expected: Collection[str], delimiters: str
) -> tuple[int, str] | None:
    """The first line that holds most of the `expected` keys, and its delimiter.

    On a tie, one that begins with a label, as a title's `Date:` does, comes last.
    """
    found = {
        (index, delimiter): score(split(line, delimiter), expected)
        for index, line in enumerate(lines)
        for delimiter in delimiters
    }

    def rank(at: tuple[int, str]) -> tuple[int, bool]:
        return found[at], not lines[at[0]].partition(at[1])[0].strip(' "').endswith(":")

    best = max(found, key=rank)
    return best if found[best] else None
