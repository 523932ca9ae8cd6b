"""The series of a grid folder, and the clock that they set for its outages."""

from collections.abc import Sequence
from datetime import datetime
from math import inf

import numpy as np

from cosim.errors import InputError, refuse, suggest
from cosim.readers import folder_columns as columns
from cosim.readers.clock import Times
from cosim.readers.folder_tables import FolderTables
from cosim.readers.header import key
from cosim.readers.reading import Reading
from cosim.readers.rows import Row
from cosim.readers.series import SeriesFile, read_series
from cosim.readers.stamps import read_stamps, time_of
from cosim.readers.unbroken import Bounds
from cosim.system import Outage, Profile


class Profiles:
    """The series of profiles.csv, with their forecasts."""

    def __init__(self, tables: FolderTables, reading: Reading) -> None:
        self._tables, self._reading = tables, reading
        self.actual = self._forecast = SeriesFile({})
        actual, forecast = map(tables.paths.get, ("profiles.csv", "forecasts.csv"))
        self._unread, bounds = bool(actual or forecast), _bounds(tables)
        with reading.collecting():
            if path := actual or (forecast and forecast.with_name("profiles.csv")):
                self.actual = read_series(path, reading, bounds=bounds)
                self._unread = False
        with reading.collecting():
            if forecast:
                like = None if self._unread else self.actual
                self._forecast = read_series(forecast, reading, like, bounds)
                self._check_forecasts()

    def _check_forecasts(self) -> None:
        for column, series in self._forecast.columns.items():
            actual = self.actual.columns.get(column)
            if actual is None:
                self._unknown(f"{series.origin}, column {series.name}", series.name)
            elif series.start is None and len(series.values) != len(actual.values):
                raise InputError(
                    f"{series.origin}: {len(series.values)} hours, but profiles.csv has"
                    f" {len(actual.values)}, so the two would not repeat together"
                )

    def scaled(self, scale: float, name: str | None, row: Row) -> Profile:
        if name is None:
            return Profile(scale)
        if key(name) not in self.actual.columns:
            self._unknown(f"{row.origin}, column profile", name)
        column = key(name)
        return Profile(scale, self.actual.columns.get(column), self._forecast.columns.get(column))

    def _unknown(self, place: str, name: str) -> None:
        known = (series.name for series in self.actual.columns.values())
        if not self._unread:
            self._reading.problems.append(
                f"{place}: profiles.csv has no column '{name}'{suggest(name, known)}"
            )

    def outages(self) -> tuple[Outage, ...]:
        rows = self._tables.rows(columns.OutageRow)
        starts: dict[str, datetime] = {}
        with self._reading.collecting():
            if dated := [row for row in rows if row.time is not None]:
                starts = self._starts(dated)
        return tuple(
            Outage(x.unit, starts.get(x.origin, (x.hour or 1) - 1), x.hours, origin=x.origin)
            for x in rows
        )

    def _starts(self, rows: Sequence[columns.OutageRow]) -> dict[str, datetime]:
        def place(index: int) -> str:
            return f"{rows[index].origin}, column time"

        reading, path = self._reading, self._tables.paths["outages.csv"]
        cells = [row.time or "" for row in rows]
        # An outage may be put far ahead, to keep it out of a run.
        stamps, offsets = read_stamps(cells, place, reading.rules.day_first, range(2, 9999))
        if self._unread:
            return {}
        times = Times(stamps.astype(np.int64), offsets, path, place, reading)
        seconds = times.of_all(times.grid_clock(self.actual.clock_s) or 0, [np.arange(len(rows))])
        refuse(
            f"{place(int(index))}: an outage must begin on the hour"
            for index in np.flatnonzero(seconds % 3600)
        )
        return {row.origin: time_of(s // 3600) for row, s in zip(rows, seconds, strict=True)}


def _bounds(tables: FolderTables) -> dict[str, Bounds]:
    """Load has none, as it may be negative."""
    bounds = {}
    for product in sorted(tables.rows(columns.ReserveRow), key=lambda row: row.mw):
        if product.profile and product.mw > 0:
            reason = f"the requirement of {product.product} cannot be negative"
            bounds[key(product.profile)] = Bounds.of(inf, product.mw, reason)
    for unit in sorted(tables.rows(columns.RenewableRow), key=lambda row: row.max_mw):
        if unit.profile and unit.max_mw > 0:
            reason = f"the available share of {unit.unit} lies from 0 to 1"
            bounds[key(unit.profile)] = Bounds.of(1.0, unit.max_mw, reason)
    return bounds
