"""Duplicates and impossible values in any series: refused by row, or mended by a rule."""

from collections.abc import Callable, Sequence

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.errors import refuse
from cosim.readers.stamps import shown
from cosim.readers.table import Rows, Table

MOST_ROWS = 5  # that are named for one kind of fault


def once_each(
    table: Table,
    rows: Rows,
    keys: Sequence[IntArray],
    hint: str,
    name: Callable[[int], str] = shown,
) -> tuple[BoolArray, list[str]]:
    """Which of `rows` to keep, and the problems. `keys` go with them, and the last is the time."""
    keep, rule = np.ones(len(rows), dtype=bool), table.reading.rules.duplicates
    order = np.lexsort(keys)
    (same,) = np.nonzero(np.all([np.diff(key[order]) == 0 for key in keys], axis=0))
    if not len(same):
        return keep, []
    keep[order[same + (rule != "last")]] = False
    faults = [
        f"{table.at(rows[order[k + 1]])}: {name(keys[-1][order[k]])} appears twice, as row"
        f" {table.row_numbers[rows[order[k]]]} has it too"
        for k in same[:MOST_ROWS]
    ]
    # So many are no slip, but several series that were taken for one.
    if len(same) > max(len(rows) // 4, 1):
        faults[0] += hint
        if rule != "refuse":
            faults[0] += "; files.duplicates drops no more than a quarter of the rows"
    elif rule == "refuse":
        faults[0] += f"{hint}; to keep one row, set files.duplicates = 'first' or 'last'"
    else:
        extent = f"the {rule} of such rows is kept ({len(same):,} left out)"
        table.reading.mend("duplicates", f"{faults[0]}; {extent}")
        return keep, []
    return keep, faults


def possible(
    table: Table, values: FloatArray, wrong: BoolArray, column: str | None, rows: Rows, limits: str
) -> FloatArray:
    """With NaN where they are `wrong`, if the rule allows. Both go with `rows`."""
    (at,) = np.nonzero(wrong)
    at = at[np.argsort(rows[at], kind="stable")]
    faults = [
        f"{table.at(rows[k], column)}: {values[k]:g} is impossible, as {limits}"
        for k in at[:MOST_ROWS]
    ]
    if faults and table.reading.rules.impossible == "refuse":
        faults[-1] += (
            f" ({len(at):,} in all); check the unit, or set files.impossible = 'missing' to"
            " take such values as not measured"
        )
        refuse(faults)
    if faults:
        extent = f"such values are taken as missing ({len(at):,} in all)"
        table.reading.mend("impossible", f"{faults[0]}; {extent}")
    return np.where(wrong, np.nan, values)
