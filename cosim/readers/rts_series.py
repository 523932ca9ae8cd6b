"""The series of RTS-GMLC, found through its table of pointers."""

from pathlib import Path

import numpy as np

from cosim.errors import InputError, refuse, suggest
from cosim.readers.paths import locate
from cosim.readers.reading import Reading
from cosim.readers.rts_columns import PointerRow
from cosim.readers.series import hourly_means
from cosim.readers.table import Table, key
from cosim.system import Profile, Series

_DATE = ["year", "month", "day"]
_ONLY = ""  # the key of the one series in a file that has a column for each period


class Pointers:
    """Every series that the pointers name. The files hold MW, so no factor applies."""

    def __init__(
        self, folder: Path, rows: list[PointerRow], owners: dict[str, str], reading: Reading
    ) -> None:
        """`owners` gives the unit of each store, whose series go by the unit's name."""
        self._series: dict[tuple[str, str, str], dict[str, Series]] = {}
        self._unused: dict[tuple[str, str, str], str] = {}
        paths = {name: locate(folder, name) for name in {row.data_file for row in rows}}
        files = {}
        for path in sorted(set(paths.values())):
            with reading.collecting():
                files[path] = _read(path, reading)
        reading.check()
        for row in rows:
            name = owners.get(row.object, row.object)
            columns = files[paths[row.data_file]]
            series = columns.get(key(name)) or columns.get(key(row.object)) or columns.get(_ONLY)
            target = (row.category, name, key(row.parameter))
            if series is None:
                known = suggest(name, (series.name for series in columns.values()))
                reading.problems.append(
                    f"{row.origin}: {row.data_file} has no column '{name}'{known}"
                )
            elif self._series.setdefault(target, {}).setdefault(row.simulation, series) != series:
                reading.problems.append(f"{row.origin}: an earlier row points to another series")
            self._unused[target] = f"{row.object} {row.parameter}"
        reading.check()

    def profile(self, category: str, name: str, parameter: str) -> Profile | None:
        self._unused.pop((category, name, parameter), None)
        found = self._series.get((category, name, parameter))
        return Profile(1.0, found.get("real_time"), found.get("day_ahead")) if found else None

    @property
    def unused(self) -> list[str]:
        return list(self._unused.values())


def _read(path: Path, reading: Reading) -> dict[str, Series]:
    """A row for each period and a column for each series, or a row a day and a column a period."""
    table = Table(path, [*_DATE, "period"], reading)
    refuse(f"{table.place()}: the column '{k}' is missing" for k in _DATE if k not in table.names)
    long = "period" in table.names
    index = [*_DATE, "period"] if long else _DATE
    columns = [column for column in table.names if column not in index]
    numbers = table.numbers(index + columns)
    dates, values = numbers[:, : len(index)], numbers[:, len(index) :]
    if not values.size:
        raise InputError(f"{table.place()}: the file holds no series")
    each_row = 1 if long else len(columns)

    def place(at: int) -> str:
        return table.place(list(table.rows)[at // each_row])

    if not long:
        if columns != [str(period) for period in range(1, each_row + 1)]:
            raise InputError(f"{table.place()}: give a Period column, or columns 1, 2, 3 and so on")
        periods = np.tile(np.arange(1, each_row + 1), len(dates))
        dates = np.column_stack([dates.repeat(each_row, axis=0), periods])
        columns, values = [_ONLY], values.reshape(-1, 1)

    year, month, day, period = dates.clip(0, 10**5).astype(np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    wrong = (dates % 1 != 0).any(axis=1) | (dates < 1).any(axis=1) | (year > 9998) | (month > 12)
    wrong |= days.astype("datetime64[M]") != months
    refuse(f"{place(int(at))}: no such date or period" for at in np.flatnonzero(wrong)[:20])
    each_day = int(period.max())
    if each_day % 24 or 86_400 % each_day:
        raise InputError(
            f"{place(int(period.argmax()))}: {each_day} periods a day do not fit into whole hours"
        )
    stamps = days.astype("datetime64[s]") + (period - 1) * (86_400 // each_day)
    start, values = hourly_means(stamps, values, place)
    return {
        column: Series(
            table.names.get(column, path.stem), values[:, j].copy(), start, origin=str(path)
        )
        for j, column in enumerate(columns)
    }
