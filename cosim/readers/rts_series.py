"""The series of RTS-GMLC, found through its table of pointers."""

from collections import defaultdict
from pathlib import Path

from cosim.errors import suggest
from cosim.readers.header import key
from cosim.readers.paths import locate_table
from cosim.readers.reading import Reading
from cosim.readers.rts_columns import PointerRow
from cosim.readers.series import ONLY, SeriesFile, read_series
from cosim.readers.unbroken import Bounds
from cosim.system import Profile, Series


class Pointers:
    """Every series that the pointers name. The files hold MW, so no factor applies."""

    def __init__(
        self,
        folder: Path,
        rows: list[PointerRow],
        owners: dict[str, str],
        max_mw: dict[str, float],
        reading: Reading,
    ) -> None:
        """`owners` gives the unit of each store, whose series go by the unit's name."""
        self._series: dict[tuple[str, str, str], dict[str, Series]] = {}
        self._unused: dict[tuple[str, str, str], str] = {}
        paths = {name: locate_table(folder, name) for name in {row.data_file for row in rows}}
        bounds: dict[Path, dict[str, Bounds]] = defaultdict(dict)
        for row in rows:
            name, what = row.object, (row.category, key(row.parameter))
            if what == ("generator", "pmax_mw") and name in max_mw:
                reason = f"the power of {name} lies from 0 to {max_mw[name]:g} MW"
                limits = Bounds.of(max_mw[name], 1.0, reason)
                bounds[paths[row.data_file]] |= {key(name): limits, ONLY: limits}
        files: dict[Path, SeriesFile] = {}
        for path in sorted(set(paths.values())):
            with reading.collecting():
                like = next(iter(files.values()), None)
                files[path] = read_series(path, reading, like, bounds[path])
        reading.check()
        for row in rows:
            name = owners.get(row.object, row.object)
            columns = files[paths[row.data_file]].columns
            series = columns.get(key(name)) or columns.get(key(row.object)) or columns.get(ONLY)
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
