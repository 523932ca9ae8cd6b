"""The rows of each site or series in a long table."""

import unicodedata
from collections.abc import Callable

import numpy as np

from cosim.readers.header import key
from cosim.readers.table import Rows, Table

SITE_COLUMNS = tuple(
    name + tail
    for name in ("site", "farm", "wind_farm", "station", "plant", "location", "origin", "zone")
    for tail in ("", "_id", "id", "_name")
)


def rows_by_name(
    table: Table, column: str, what: str = "a site", alike: Callable[[str], str] = str.casefold
) -> dict[str, Rows]:
    """Under the first spelling of each name. Those that are `alike` are one."""
    cells, which = table.labels(column, what)
    spellings: dict[str, list[int]] = {}
    for index, cell in enumerate(cells):
        spellings.setdefault(alike(cell), []).append(index)
    firsts: dict[str, str] = {}
    for name in (cells[some[0]] for some in spellings.values()):
        if (first := firsts.setdefault(key(unicodedata.normalize("NFKC", name)), name)) != name:
            table.reading.warn(
                f"{table.path.name}: names that look alike are kept apart",
                f"'{first}' and '{name}'",
            )
    return {cells[some[0]]: np.flatnonzero(np.isin(which, some)) for some in spellings.values()}
