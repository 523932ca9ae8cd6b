"""Which column of a table, and which of its rows, hold a farm's measurements.

A farm is found by `COLUMN`, `SITE`, `COLUMN@SITE` or `COLUMN@SITE_COLUMN=SITE`.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from cosim.errors import InputError, suggest
from cosim.readers.header import key
from cosim.readers.sites import SITE_COLUMNS, rows_by_name
from cosim.readers.table import Rows
from cosim.readers.units import split_unit
from cosim.readers.wind_table import (
    POWER_NAMES,
    SPEED_NAMES,
    Wanted,
    WindTable,
    same_name,
)

_VALUES = (*SPEED_NAMES, *POWER_NAMES, "value", "")
_NOT_WIND = re.compile(
    r"(^|_)((dir|direction|wd|std|stdev|sd|max|min|gust|temp|temperature|pressure|humidity)\d*"
    r"(_|$)|(year|month|day|hour|minute|lat|lon|latitude|longitude|index|id|flag)$)"
)
_DIGIT = re.compile(r"\W*\d")
_HEIGHT = re.compile(r"_?(at_)?\d+_?m(?=_|$)")


def without_height(stem: str) -> str:
    return _HEIGHT.sub("", stem)


class NotThere(InputError):
    """The table has nothing of that name."""


@dataclass(frozen=True, slots=True, eq=False)
class Selection:
    column: str
    rows: Rows
    label: str  # the shortest way to ask for it


class Columns:
    def __init__(self, table: WindTable, times: Collection[str]) -> None:
        self._table = table
        site_columns = [column for column in table.names if column in SITE_COLUMNS]
        self._others = [c for c in table.names if c not in (*times, *site_columns)]
        if not self._others:
            raise InputError(f"{table.place()}: there is no column of power or speed")
        self._sites = {column: rows_by_name(table, column) for column in site_columns}
        self._site_column = max(site_columns, key=lambda c: len(self._sites[c]), default=None)

    def labels(self) -> list[str]:
        """Every site of a long table, or every column of a wide one that may be a farm's."""
        table = self._table
        if self._site_column is not None:
            return list(self._sites[self._site_column])
        numeric = [c for c in self._others if any(map(_DIGIT.match, table.distinct(c)[0]))]
        farms = [column for column in numeric if not _NOT_WIND.search(column)] or self._others
        if left := [table.names[column] for column in self._others if column not in farms]:
            table.reading.warn(f"{table.path.name}: columns that are not taken as farms", *left)
        return [table.names[column] for column in farms]

    def select(self, wanted: Wanted) -> Selection:
        """Raises NotThere, or another InputError if the name leaves a doubt."""
        table, label = self._table, wanted.keys.column or wanted.name
        sites = self._sites.get(self._site_column or "", {})
        value, at, site = (part.strip() for part in label.partition("@"))
        if at and key(label) not in self._others:
            return self._of_site(site, value and self._named(value))
        if not self._matches(label) or same_name(label, sites):
            # A file of the farm's own needs no name, if it can only mean one series.
            if wanted.keys.path and not wanted.keys.column and not sites and self._evident():
                return self._whole(self._value(None, ""))
            return self._of_site(label, "")
        column = self._named(label)
        if len(sites) <= 1:
            return self._whole(column)
        if same_name(wanted.name, sites):
            return self._of_site(wanted.name, column)
        raise InputError(
            f"{table.place(column=column)}: it holds {len(sites)} sites; name one, as in"
            f" '{table.names[column]}@{next(iter(sites))}'"
        )

    def _whole(self, column: str) -> Selection:
        table = self._table
        return Selection(column, np.arange(len(table.row_numbers)), table.names[column])

    def _matches(self, name: str) -> list[str]:
        """`north` is also `north_mw` and `North speed (m/s)`."""
        if key(name) in self._others:
            return [key(name)]
        stems = {key(f"{a} {b}") for word in _VALUES for a, b in ((name, word), (word, name))}
        stem_of = {column: split_unit(self._table.names[column])[0] for column in self._others}
        return [c for c, stem in stem_of.items() if stems & {stem, without_height(stem)}]

    def _named(self, name: str) -> str:
        table, found = self._table, self._matches(name)
        if not found:
            hint = suggest(name, [table.names[column] for column in self._others])
            raise NotThere(f"{table.place()}: there is no column '{name}'{hint}")
        if len(found) > 1:
            one, other = (table.names[column] for column in found[:2])
            raise InputError(f"{table.place()}: '{name}' may be '{one}' or '{other}'; name one")
        return found[0]

    def _of_site(self, site: str, column: str) -> Selection:
        table, (holder, equals, name) = self._table, (part.strip() for part in site.partition("="))
        if equals and key(holder) in table.names:
            holders, site = [key(holder)], name
        else:
            holders = self._holders(site)
        if len(holders) > 1:
            one, other = (table.names[holder] for holder in holders[:2])
            raise InputError(
                f"{table.place()}: '{site}' is in both {one} and {other}; say which, as in"
                f" '@{one}={site}'"
            )
        if holders and holders[0] not in self._sites:
            self._sites[holders[0]] = rows_by_name(table, holders[0])
        sites = self._sites.get(holders[0] if holders else self._site_column or "", {})
        if (found := same_name(site, sites)) is None:
            what = "site" if sites else "column or site"
            hint = suggest(site, sites or [table.names[column] for column in self._others])
            raise NotThere(f"{table.path}: there is no {what} '{site}'{hint}")
        column = column or self._value(holders[0], f"@{found}")
        return Selection(column, sites[found], f"{table.names[column]}@{found}")

    def _holders(self, site: str) -> list[str]:
        """A number may be in any column by chance, so it is sought only among known sites."""
        known = [column for column, sites in self._sites.items() if same_name(site, sites)]
        if known or not any(letter.isalpha() for letter in site):
            return known
        cells = {column: self._table.distinct(column)[0] for column in self._others}
        return [c for c in cells if site.casefold() in map(str.casefold, cells[c])]

    def _evident(self) -> list[str]:
        stems = {column: split_unit(self._table.names[column])[0] for column in self._others}
        return [column for column, stem in stems.items() if without_height(stem) in _VALUES]

    def _value(self, site_column: str | None, tail: str) -> str:
        table, others = self._table, [c for c in self._others if c != site_column]
        likely = self._evident() or others
        if len(likely) != 1:
            names = [table.names[column] for column in likely] or ["COLUMN"]
            raise InputError(
                f"{table.place()}: the values may be in {', '.join(names[:8])}; name the column,"
                f" as in '{names[0]}{tail}'"
            )
        return likely[0]
