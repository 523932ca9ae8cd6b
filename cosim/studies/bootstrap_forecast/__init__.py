"""The bootstrap forecast of Álvarez-Miranda et al. docs/reproductions.md gives the method."""

from dataclasses import replace
from pathlib import Path

from cosim.experiment.runner import once
from cosim.experiment.scenario_file import read_keys
from cosim.forecast.sources.measured import READING_KEYS, read_measured
from cosim.forecast.spread import Spread
from cosim.studies.bench import Bench
from cosim.studies.bootstrap_forecast import claims
from cosim.studies.bootstrap_forecast.days import Day, chosen_days
from cosim.studies.rows import Row

DAYS, QUICK_DAYS = 60, 6
_AIRPORTS = "measured-wind/nyc_airports_2013.csv"
# The file states neither unit nor height, is stamped in UTC, and has one reading of 1,048 mph.
_AIRPORT_KEYS = {
    "weather.unit": "mph",
    "weather.height_m": 10,
    "weather.utc_offset_h": -5,
    "files.impossible": "missing",
}
_ALLOWED = ("seed", *READING_KEYS)


def rows(bench: Bench) -> list[Row]:
    path = bench.data or bench.public_data(_AIRPORTS)
    keys = {**({} if bench.data else _AIRPORT_KEYS), **bench.keys}
    scenario = read_keys(keys, _ALLOWED)
    measured = once(lambda: read_measured(path, list(scenario.weather.farms) or None, scenario))
    days, left_out = chosen_days(measured, path, QUICK_DAYS if bench.quick else DAYS, scenario.seed)
    once(lambda: bench.warn([*measured.warnings, *left_out]))

    def judged(spread: Spread) -> list[Row]:
        unit = "of capacity" if measured.speed_ms is None else "m/s"
        return claims.rows(spread(Day.figures, days), [day.issue for day in days], unit)

    basis = f"{'Quick run. ' * bench.quick}± is over {len({day.issue for day in days})} days."
    found = [replace(row, note=f"{row.note} {basis}".strip()) for row in bench.spreading(judged)]
    return [replace(found[0], note=f"{found[0].note} {_source(path, keys, days)}"), *found[1:]]


def _source(path: Path, keys: dict[str, object], days: list[Day]) -> str:
    sites = ", ".join(dict.fromkeys(day.site for day in days))
    read = ", ".join(f"{key}={value}" for key, value in keys.items()) or "no keys"
    return f"All rows are for {sites} in {path.name}, read with {read}."
