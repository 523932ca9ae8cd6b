"""Measured wind from a user's files, as shares of capacity by the hour."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from cosim.arrays import FloatArray
from cosim.errors import refuse, suggest
from cosim.forecast.sources.base import digests_of
from cosim.forecast.sources.turbine import Turbine
from cosim.readers.gefcom import Gefcom
from cosim.readers.measurements import Measurements
from cosim.readers.reading import Reading
from cosim.readers.stamps import time_of
from cosim.readers.tracks import Track, side_by_side
from cosim.readers.weather_forecasts import Issues, guidance_of, open_forecasts, read_issues
from cosim.readers.wind_table import Wanted, WindTable
from cosim.settings import Scenario, WeatherSettings
from cosim.settings.weather import FarmRecord
from cosim.system.wind_data import FarmData, Guidance

_FOR_SPEEDS = ("curve", "height_m", "hub_height_m", "shear")
READING_KEYS = (
    *(f"weather.{key}" for key in ("unit", "utc_offset_h", "farms", *_FOR_SPEEDS)),
    *(f"files.{key}" for key in ("day_first", "time_zone", "sheet", "duplicates", "impossible")),
)
"""The scenario keys that `read_measured` heeds."""


@dataclass(frozen=True, slots=True, eq=False)
class Measured:
    data: FarmData
    speed_ms: FloatArray | None  # (hour, farm) at the hub, if every farm's record is of speed
    warnings: tuple[str, ...]
    digests: Mapping[str, str]


class WindFiles:
    """Opens each file once, however many farms it serves. All methods raise InputError."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._turbine = scenario, Turbine.of(scenario.weather, scenario.files)
        self.reading = Reading(scenario.files)
        self._records: dict[Path, Measurements | Gefcom] = {}
        self._forecasts: dict[Path, WindTable] = {}
        self._uses: dict[str, list[Path]] = {}  # the files behind each key
        self._has_speeds = False

    def labels(self, path: Path) -> list[str]:
        return self._open(path).columns.labels()

    def label_of(self, path: Path, name: str) -> str:
        """The same for all names of one series."""
        return self._open(path).columns.select(Wanted(name)).label

    def track(self, path: Path, wanted: Wanted) -> Track:
        record = self._open(path)
        self._uses.setdefault(_key(wanted, "path"), [record.table.path])
        if isinstance(record, Measurements):
            return record.track(wanted, self._convert)
        if (wanted.keys.unit or self._scenario.weather.unit) not in (None, "share"):
            self.reading.warn("the unit is not used for GEFCom2012, which has shares", wanted.name)
        return record.track(wanted)

    def issues(self, path: Path | None, wanted: Wanted) -> Issues | None:
        """From the farm's own file of forecasts, or else from a folder at `path`."""
        if wanted.keys.forecast_path is not None:
            if (own := Path(wanted.keys.forecast_path)) not in self._forecasts:
                self._forecasts[own] = open_forecasts(own, self._scenario, self.reading)
            self._uses[_key(wanted, "forecast_path")] = [own]
            return read_issues(self._forecasts[own], wanted)
        if path is None or not isinstance(record := self._open(path), Gefcom):
            return None
        before = self.reading.files
        issues = record.issues(wanted)
        self._uses[_key(wanted, "path")] += self.reading.files[len(before) :]
        return issues

    def guidance(self, farms: Mapping[str, Issues | None], first: int) -> Guidance | None:
        """All farms' forecasts as one kind, with hours counted from the hour_number `first`."""
        some = {name: issues for name, issues in farms.items() if issues is not None}
        if some and (names := [name for name in farms if name not in some]):
            self.reading.warn("these farms have no weather forecasts, though others have", *names)
        undirected = [name for name, x in some.items() if "direction_deg" not in x.variables]
        if 0 < len(undirected) < len(some):
            self.reading.warn("no forecast direction is used, as there is none for", *undirected)
        speeds = [name for name, issues in some.items() if "speed_ms" in issues.variables]
        for name in speeds if len(speeds) < len(some) else ():
            self.reading.warn(
                "as other farms have forecasts of power, those of speed are put through the power"
                " curve, as if at the hub",
                name,
            )
            issues, values = some[name], some[name].values.copy()
            values[..., 0] = self._convert(values[..., 0], None)[0]
            some[name] = replace(issues, values=values, variables=("share", *issues.variables[1:]))
        return guidance_of([some.get(name) for name in farms], first)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.reading.warnings, *self._about_the_turbine())

    @property
    def digests(self) -> dict[str, str]:
        digests = dict(self._turbine.digests)
        for use, files in self._uses.items():
            digests |= digests_of(use, files)
        return digests

    def _open(self, path: Path) -> Measurements | Gefcom:
        if path not in self._records:
            reader = Gefcom if path.is_dir() else Measurements
            self._records[path] = reader(path, self._scenario, self.reading)
        return self._records[path]

    def _convert(
        self, speed_ms: FloatArray, height_m: float | None
    ) -> tuple[FloatArray, FloatArray]:
        self._has_speeds, hub_ms = True, self._turbine.at_hub(speed_ms, height_m)
        return self._turbine.curve.share(hub_ms), hub_ms

    def _about_the_turbine(self) -> Iterator[str]:
        if self._has_speeds:
            yield from self._turbine.warnings
            return
        for key in _FOR_SPEEDS:
            if getattr(self._scenario.weather, key) != getattr(WeatherSettings(), key):
                yield f"weather.{key}: has no effect, as the measurements are of power"


def _key(wanted: Wanted, name: str) -> str:
    own = getattr(wanted.keys, name) is not None
    return f"weather.farms.{wanted.name}.{name}" if own else f"weather.{name}"


def read_measured(
    path: Path, columns: Sequence[str] | None, scenario: Scenario, until: datetime | None = None
) -> Measured:
    """A table or a GEFCom2012 folder, with no grid; all its farms if `columns` is None.

    Power in MW is divided by its largest reading, before `until` if that is given, so that nothing
    is learned from a test period. `weather.farms.NAME` applies to the farm that `columns` so names.
    """
    files, keys = WindFiles(scenario), scenario.weather.farms
    names = tuple(dict.fromkeys(columns or files.labels(path)))
    refuse(
        f"weather.farms.{name}: no such farm is read{suggest(name, names)}"
        for name in keys
        if name not in names
    )
    tracks, issues = [], {}
    for name in names:
        wanted = Wanted(name, keys.get(name, FarmRecord()), None, until)
        own = Path(wanted.keys.path or path)
        with files.reading.collecting():
            tracks.append(files.track(own, wanted))
            scaled = replace(wanted, max_mw=tracks[-1].max_mw, capacity_guessed=True)
            issues[name] = files.issues(own, scaled)
    files.reading.check()

    first, end = min(track.first for track in tracks), max(track.end for track in tracks)
    share = side_by_side([(track.first, track.share) for track in tracks], first, end)
    speeds = [(track.first, track.speed_ms) for track in tracks if track.speed_ms is not None]
    speed_ms = side_by_side(speeds, first, end) if len(speeds) == len(tracks) else None
    data = FarmData(time_of(first), names, share, files.guidance(issues, first))
    return Measured(data, speed_ms, files.warnings, files.digests)
