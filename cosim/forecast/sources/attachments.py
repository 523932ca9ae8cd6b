"""Finds each wind farm's record, and puts it on the clock of the run."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time
from pathlib import Path

import numpy as np

from cosim.arrays import FloatArray, IntArray, ratio
from cosim.errors import InputError, refuse, suggest
from cosim.forecast.sources.measured import WindFiles
from cosim.readers.hours import last_known
from cosim.readers.stamps import hour_number, time_of
from cosim.readers.tracks import Track
from cosim.readers.weather_forecasts import Issues
from cosim.readers.wind_columns import NotThere
from cosim.readers.wind_table import Wanted
from cosim.settings import Scenario
from cosim.settings.weather import FarmRecord
from cosim.system import System, VariableUnit
from cosim.system.wind_data import Guidance


@dataclass(frozen=True, slots=True, eq=False)
class FarmSeries:
    """Hours count from the start of the run."""

    name: str
    label: str  # of its record, for messages
    first: int
    share: FloatArray  # (hour,) of capacity, with NaN in gaps
    origin: int  # the record's hour_number at hour 0
    from_file: bool  # or else from the grid

    @property
    def end(self) -> int:
        return self.first + len(self.share)

    def stamp(self, hour: int) -> str:
        """The date in the record."""
        return f"{time_of(self.origin + hour):%Y-%m-%d %H:%M}"

    def filled(self) -> FloatArray:
        """Gaps hold the last value, as one drawn toward the next would tell of the future."""
        return self.share[np.maximum(last_known(self.share), 0)]

    def gaps(self, first: int, end: int) -> IntArray:
        hours = self.first + np.flatnonzero(np.isnan(self.share))
        return hours[(hours >= first) & (hours < end)]

    def first_gap(self, first: int, end: int, hold_h: int) -> tuple[int, int, int] | None:
        """The first of these hours that cannot be held, and where its gap begins and ends."""
        at = self.gaps(first, end) - self.first
        last = last_known(self.share)[at]
        if not len(stale := np.flatnonzero((last < 0) | (at - last > hold_h))):
            return None
        same = at[last == last[stale[0]]]
        hour, begins, ends = at[stale[0]], last[stale[0]] + 1, same[-1] + 1
        return self.first + int(hour), self.first + int(begins), self.first + int(ends)


@dataclass(frozen=True, slots=True, eq=False)
class Attachments:
    farms: tuple[FarmSeries, ...]
    guidance: Guidance | None
    warnings: tuple[str, ...]
    mends: tuple[str, ...]
    digests: Mapping[str, str]


def attach(system: System, scenario: Scenario) -> Attachments:
    """Raises InputError."""
    weather, files = scenario.weather, WindFiles(scenario)
    refuse(_unknown_farms(system, scenario))
    record_start = datetime.combine(weather.record_start or scenario.start, time())
    farms, issues = [], dict[str, Issues | None]()
    served: dict[tuple[Path, str], list[str]] = {}
    for farm in system.wind:
        wanted = Wanted(farm.name, weather.farms.get(farm.name, FarmRecord()), farm.max_mw)
        with files.reading.collecting():
            path, track = _record(files, farm, wanted, weather.path)
            # The grid's own series, and forecasts for it, are on the run's clock already.
            origin = hour_number(record_start if path else scenario.start_time)
            first, from_file = track.first - origin, path is not None
            farms.append(FarmSeries(farm.name, track.label, first, track.share, origin, from_file))
            found = files.issues(path, wanted)
            issues[farm.name] = found and replace(found, issued=found.issued - origin)
            if path is not None:
                served.setdefault((path, track.label), []).append(farm.name)
    files.reading.check()

    for (_, label), names in served.items():
        if len(names) > 1:
            files.reading.warn(f"these farms share {label}, so are perfectly correlated", *names)
    if weather.path and Path(weather.path) not in {path for path, _ in served}:
        raise InputError(
            f"weather.path: no wind farm takes its wind from {weather.path}; remove the key, or"
            f" {_how(system.wind[0].name, 'column')}"
        )
    if weather.record_start and not served:
        files.reading.warn("weather.record_start: has no effect, as it moves no grid's own series")
    guidance = files.guidance(issues, 0)
    return Attachments(
        tuple(farms), guidance, files.warnings, tuple(files.reading.mends), files.digests
    )


def _unknown_farms(system: System, scenario: Scenario) -> Iterator[str]:
    names = [farm.name for farm in system.wind]
    for name in scenario.weather.farms:
        if name not in names:
            yield f"weather.farms.{name}: the grid has no such wind farm{suggest(name, names)}"


def _record(
    files: WindFiles, farm: VariableUnit, wanted: Wanted, shared_path: str | None
) -> tuple[Path | None, Track]:
    """The path is None for the grid's own series."""
    keys, own = wanted.keys, _own_series(farm)
    asked = bool(keys.path or keys.column or keys.unit or keys.height_m)
    if given := keys.path or shared_path:
        try:
            track = files.track(Path(given), wanted)
        except NotThere as error:
            if asked or own is None:
                cause = f"wind farm '{farm.name}' has no record: {error}"
                raise InputError(f"{cause} ({_how(farm.name, 'column')})") from None
        else:
            if farm.available_mw is not None:
                files.reading.warn("measurements replace the grid's own series at", farm.name)
            return Path(given), track
    if asked or own is None:
        raise InputError(
            f"wind farm '{farm.name}' has no record; set weather.path, or"
            f" {_how(farm.name, 'path', 'FILE.csv')}"
        )
    files.reading.warn(
        "these farms have no measurements attached, so they keep the grid's actual series, without"
        " its forecast",
        farm.name,
    )
    return None, own


def _own_series(farm: VariableUnit) -> Track | None:
    """One without dates will not do, as its past would be a copy of its future."""
    profile = farm.available_mw
    if profile is None or not profile.series or (start := profile.series[0].start) is None:
        return None
    share = ratio(profile.whole(), np.array(farm.max_mw))
    return Track(f"the grid's series for '{farm.name}'", hour_number(start), share)


def _how(name: str, key: str, example: str = "NAME") -> str:
    spelt = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else f'"{name}"'
    return f'write weather.farms.{spelt}.{key} = "{example}"'
