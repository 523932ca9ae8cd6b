"""What `[grid]` makes of a case that has no wind, no load profile, or no commitment data."""

from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from cosim.errors import InputError, suggest
from cosim.readers.header import key
from cosim.readers.reading import Reading
from cosim.readers.series import read_series
from cosim.settings import GridSettings, Scenario
from cosim.system import Load, Series, System, ThermalUnit, VariableUnit
from cosim.system.validation import problems

_WEEK_HOURS = 168


def changed(system: System, grid: GridSettings, scenario: Scenario) -> System:
    """Raises InputError with each key that does not fit the grid."""
    reading = Reading(scenario.files)
    new = _with_farms(system, grid, reading)
    if grid.commit:
        new = _with_free_units(new, reading)
    if grid.load_profile is not None:
        with reading.collecting():
            new = _with_load_profile(
                new, Path(grid.load_profile), scenario.weather.utc_offset_h, reading
            )
    if grid.as_wind or grid.farms:
        reading.problems += problems(new)
    reading.check()
    plain = grid.path is not None and Path(grid.path).is_file() and not system.series
    assumed = tuple(_defaults(new)) if plain else ()
    return replace(
        new,
        warnings=(*system.warnings, *reading.warnings, *assumed),
        files=(*system.files, *reading.files),
        mends=(*system.mends, *reading.mends),
    )


def _with_farms(system: System, grid: GridSettings, reading: Reading) -> System:
    chosen: set[str] = set()
    for word in grid.as_wind:
        found = {
            unit.name
            for unit in system.thermal
            if word in (unit.name, unit.fuel) or fnmatchcase(unit.name, word)
        }
        if not found:
            known = dict.fromkeys(x for u in system.thermal for x in (u.fuel, u.name) if x)
            reading.problems.append(
                f"grid.as_wind: no thermal unit has the name or fuel '{word}'{suggest(word, known)}"
            )
        chosen |= found
    farms = [
        VariableUnit(u.name, u.bus, "wind", u.max_mw, owner=u.owner, origin="grid.as_wind")
        for u in system.thermal
        if u.name in chosen
    ]
    for name, farm in grid.farms.items():
        if farm.bus is None or farm.mw is None:
            reading.problems.append(f"grid.farms.{name}: give both bus and mw")
        else:
            plain = VariableUnit(name, farm.bus, "wind", farm.mw, origin="grid.farms")
            farms.append(replace(plain, latitude=farm.latitude, longitude=farm.longitude))
    thermal = tuple(unit for unit in system.thermal if unit.name not in chosen)
    return replace(system, thermal=thermal, variable=(*system.variable, *farms))


def _with_free_units(system: System, reading: Reading) -> System:
    """One that idles for nothing stays on, or a tie would decide its reactive power."""

    def freed(unit: ThermalUnit) -> ThermalUnit:
        idles = unit.max_mw <= 0 or (unit.limits.min_mw <= 0 and unit.cost.at(0) <= 0)
        limits = replace(unit.limits, must_run=unit.limits.must_run and idles)
        return replace(unit, limits=limits)

    if (thermal := tuple(map(freed, system.thermal))) == system.thermal:
        reading.warn("grid.commit has no effect, as no unit that must run would gain by stopping")
    return replace(system, thermal=thermal)


def _with_load_profile(
    system: System, path: Path, offset_h: int | None, reading: Reading
) -> System:
    """Times with an offset go on the clock of the grid's own series, or else on that of wind."""
    clock_s = 3600 * offset_h if system.clock_s is None and offset_h is not None else system.clock_s
    file, zone_of = read_series(path, reading, clock_s=clock_s), system.network.zone_of
    columns = file.columns
    if not file.dated and (hours := len(next(iter(columns.values())).values)) > _WEEK_HOURS:
        reading.warn(
            f"grid.load_profile: its {hours:,} hours count from the start of the run, whatever the"
            " date; give it a column of times if they are those of a calendar"
        )
    zones = dict.fromkeys(zone_of(load.bus) for load in system.loads if _is_constant(load))
    if not zones:
        raise InputError("grid.load_profile: the grid has no constant load for it to shape")
    shapes = {column: _peaking_at_one(series, reading) for column, series in columns.items()}
    if len(shapes) == 1:
        by_zone = dict.fromkeys(zones, next(iter(shapes.values())))
    elif lacking := [zone for zone in zones if key(zone) not in shapes]:
        raise InputError(
            f"{path}: give one column for all load, or one for each zone; there is none for zone"
            f" {', '.join(lacking[:8])}"
        )
    else:
        by_zone = {zone: shapes[key(zone)] for zone in zones}
    if unused := [series.name for series in shapes.values() if series not in by_zone.values()]:
        reading.warn(f"no zone with constant load has these columns of {path.name}", *unused)

    def shaped(load: Load) -> Load:
        return replace(load, demand_mw=replace(load.demand_mw, actual=by_zone[zone_of(load.bus)]))

    loads = tuple(shaped(load) if _is_constant(load) else load for load in system.loads)
    return replace(system, loads=loads, clock_s=system.clock_s or file.clock_s)


def _is_constant(load: Load) -> bool:
    """Fixed injections and shunts do not follow demand."""
    demand = load.demand_mw
    return demand.scale > 0 and not demand.series and load.name != f"shunt{load.bus}"


def _peaking_at_one(series: Series, reading: Reading) -> Series:
    values, place = series.values, f"{series.origin}, column {series.name}"
    if values.min() < 0:
        raise InputError(f"{place}: load is negative at {series.stamp(int(values.argmin()))}")
    if not (peak := values.max()) > 0:
        raise InputError(f"{place}: load is 0 throughout")
    if peak != 1:
        stated = f"{series.name} ({peak:g} at {series.stamp(int(values.argmax()))})"
        reading.warn("grid.load_profile: the grid's own load is taken to be at the peak", stated)
    return replace(series, values=values / peak)


def _defaults(system: System) -> Iterator[str]:
    """What stands in for the data that a power-flow case lacks."""
    if not system.series:
        yield "the case has no load profile, so load is constant; grid.load_profile gives it one"
    must_run = all(unit.limits.must_run for unit in system.thermal)
    yield (
        "the case has no commitment data, so units have no ramp limits or minimum times, and "
        + ("all must run; grid.commit lets them stop" if must_run else "all open on")
        + ". There is no reserve but that of [reserves]"
    )
    if windy := [unit.name for unit in system.thermal if unit.fuel.lower() == "wind"]:
        yield (
            f"{len(windy)} of the units, such as {windy[0]}, have the fuel wind, but can always"
            " give their capacity; grid.as_wind makes them wind farms"
        )
