"""Our own format: a folder of CSV tables."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from cosim.errors import InputError, suggest
from cosim.readers import folder_columns as columns
from cosim.readers.commitment import start_tiers, whole_hours
from cosim.readers.folder_ac import folder_ac
from cosim.readers.paths import locate
from cosim.readers.reading import Reading
from cosim.readers.rows import R, Row, read_rows
from cosim.readers.series import SeriesFile, on_clock, read_series
from cosim.readers.table import key
from cosim.system import (
    HOUR,
    Branch,
    Bus,
    DcLink,
    Emissions,
    Load,
    Network,
    OperatingLimits,
    Outage,
    PiecewiseCost,
    ProductionCost,
    Profile,
    QuadraticCost,
    Reliability,
    ReserveProduct,
    StorageLimits,
    StorageUnit,
    System,
    ThermalUnit,
    UnitState,
    VariableUnit,
)
from cosim.system.units import LONG_AGO_HOURS

_FILES = (*columns.TABLES, "profiles.csv", "forecasts.csv")
_LIKE_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods")


def read_folder(folder: Path, reading: Reading) -> System:
    for path in sorted(folder.iterdir()):
        name = path.name.lower()
        if name.endswith(_LIKE_TABLES) and name not in _FILES and not name.startswith((".", "~")):
            reading.warn(f"{path.name} is not read{suggest(name, _FILES)}")
    tables = {
        model: read_rows(path, model, reading)
        for name, model in columns.TABLES.items()
        if (path := locate(folder, name)).exists()
    }
    profiles = _Profiles(folder, reading)
    reading.check()

    def rows(model: type[R]) -> list[R]:
        return [row for row in tables.get(model, ()) if isinstance(row, model)]

    buses = tuple(
        Bus(row.bus, row.zone, row.latitude, row.longitude, origin=row.origin)
        for row in rows(columns.BusRow)
    )
    network = Network(
        buses,
        tuple(map(_branch, rows(columns.BranchRow))),
        tuple(map(_link, rows(columns.LinkRow))),
    )
    curves = _curves(rows(columns.CostPointRow), rows(columns.ThermalRow), reading)
    thermal = tuple(_thermal(row, curves, reading) for row in rows(columns.ThermalRow))
    system = System(
        folder.resolve().name,
        network,
        thermal,
        tuple(_renewable(row, network, profiles) for row in rows(columns.RenewableRow)),
        tuple(map(_storage, rows(columns.StorageRow))),
        tuple(_load(row, profiles) for row in rows(columns.LoadRow)),
        tuple(_reserve(row, thermal, profiles, reading) for row in rows(columns.ReserveRow)),
        tuple(_outage(row, profiles, reading) for row in rows(columns.OutageRow)),
    )
    for series in profiles.actual.columns.values():
        if series not in system.series:
            reading.warn("nothing uses these columns of profiles.csv", series.name)
    return reading.finish(replace(system, ac=folder_ac(tables, system, reading)))


class _Profiles:
    """The series of profiles.csv, with their forecasts."""

    def __init__(self, folder: Path, reading: Reading) -> None:
        self._reading = reading
        self.actual = self._forecast = SeriesFile({})
        with reading.collecting():
            actual, forecast = locate(folder, "profiles.csv"), locate(folder, "forecasts.csv")
            if actual.exists() or forecast.exists():
                self.actual = read_series(actual, reading)
            if forecast.exists():
                self._forecast = read_series(forecast, reading, like=self.actual)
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
        self._reading.problems.append(
            f"{place}: profiles.csv has no column '{name}'{suggest(name, known)}"
        )


def _branch(row: columns.BranchRow) -> Branch:
    electrical = (row.reactance_pu, row.limit_mw, row.tap_ratio, row.shift_deg)
    return Branch(row.branch, row.from_bus, row.to_bus, *electrical, origin=row.origin)


def _link(row: columns.LinkRow) -> DcLink:
    min_mw = -row.max_mw if row.min_mw is None else row.min_mw
    return DcLink(row.link, row.from_bus, row.to_bus, min_mw, row.max_mw, origin=row.origin)


def _curves(
    points: list[columns.CostPointRow], units: list[columns.ThermalRow], reading: Reading
) -> dict[str, PiecewiseCost]:
    names = {row.unit: None for row in units}
    by_unit = defaultdict(list)
    for point in sorted(points, key=lambda point: point.mw):
        by_unit[point.unit].append(point)
        if point.unit not in names:
            reading.problems.append(
                f"{point.origin}, column unit: no thermal unit is named '{point.unit}'"
                + suggest(point.unit, names)
            )
    return {
        unit: PiecewiseCost(tuple(p.mw for p in curve), tuple(p.cost_per_h for p in curve))
        for unit, curve in by_unit.items()
    }


def _cost(row: columns.ThermalRow, curve: PiecewiseCost | None, reading: Reading) -> ProductionCost:
    terms = (row.no_load_cost_per_h, row.cost_per_mwh, row.cost_per_mw2h)
    if curve and any(term is not None for term in terms):
        reading.problems.append(
            f"{row.origin}: {row.unit} has a cost both here and in cost_curves.csv; keep one"
        )
    if not curve and row.cost_per_mwh is None:
        reading.problems.append(
            f"{row.origin}, column cost_per_mwh: give a value, or points in cost_curves.csv"
        )
    return curve or QuadraticCost(*(term or 0.0 for term in terms))


def _thermal(
    row: columns.ThermalRow, curves: dict[str, PiecewiseCost], reading: Reading
) -> ThermalUnit:
    limits = OperatingLimits(
        min_mw=row.min_mw,
        max_mw=row.max_mw,
        min_up_h=whole_hours(row.min_up_h, row.unit, reading),
        min_down_h=whole_hours(row.min_down_h, row.unit, reading),
        ramp_up_mw=row.ramp_up_mw_per_h,
        ramp_down_mw=row.ramp_down_mw_per_h,
        start_mw=row.start_limit_mw,
        stop_mw=row.stop_limit_mw,
        must_run=row.must_run,
        quick_start=row.quick_start,
    )
    on = row.must_run if row.initial_on is None else row.initial_on
    return ThermalUnit(
        row.unit,
        row.bus,
        limits,
        _cost(row, curves.get(row.unit), reading),
        start_tiers(row.starts, limits.min_down_h),
        row.stop_cost,
        UnitState(on, row.initial_h or LONG_AGO_HOURS, row.initial_mw),
        row.fuel,
        row.category or row.fuel,
        row.owner,
        _reserve_offer(row.up_reserve_per_mw, row.up_reserve_per_mw2),
        _reserve_offer(row.down_reserve_per_mw, row.down_reserve_per_mw2),
        None if row.co2_t_per_mwh is None else Emissions(QuadraticCost(b=row.co2_t_per_mwh)),
        Reliability(row.mttf_h, row.mttr_h) if row.mttf_h and row.mttr_h else None,
        origin=row.origin,
    )


def _reserve_offer(per_mw: float | None, per_mw2: float | None) -> QuadraticCost | None:
    return None if per_mw is None else QuadraticCost(0.0, per_mw, per_mw2 or 0.0)


def _renewable(row: columns.RenewableRow, network: Network, profiles: _Profiles) -> VariableUnit:
    site: columns.RenewableRow | Bus = row
    if row.latitude is None and row.longitude is None and row.bus in network.bus_index:
        site = network.buses[network.bus_index[row.bus]]
    return VariableUnit(
        row.unit,
        row.bus,
        row.kind,
        row.max_mw,
        profiles.scaled(row.max_mw, row.profile, row) if row.profile else None,
        Profile(row.must_take_share),
        row.cost_per_mwh,
        site.latitude,
        site.longitude,
        row.owner,
        origin=row.origin,
    )


def _storage(row: columns.StorageRow) -> StorageUnit:
    limits = StorageLimits(
        row.discharge_mw,
        row.discharge_mw if row.charge_mw is None else row.charge_mw,
        row.energy_mwh,
        row.charge_efficiency,
        row.discharge_efficiency,
    )
    initial_mwh = row.energy_mwh / 2 if row.initial_mwh is None else row.initial_mwh
    asked = (row.up_reserve_per_mw, row.down_reserve_per_mw)
    return StorageUnit(row.unit, row.bus, limits, initial_mwh, row.owner, *asked, origin=row.origin)


def _load(row: columns.LoadRow, profiles: _Profiles) -> Load:
    demand = profiles.scaled(row.mw, row.profile, row)
    return Load(row.load or row.bus, row.bus, demand, origin=row.origin)


def _reserve(
    row: columns.ReserveRow, thermal: tuple[ThermalUnit, ...], profiles: _Profiles, reading: Reading
) -> ReserveProduct:
    known = {unit.category: None for unit in thermal if unit.category}
    reading.problems += [
        f"{row.origin}, column categories: no thermal unit is of category '{category}'"
        + suggest(category, [*known, "wind", "storage"])
        for category in row.categories
        if category not in known and category.lower() not in ("wind", "storage")
    ]
    return ReserveProduct(
        row.product,
        row.direction,
        profiles.scaled(row.mw, row.profile, row),
        row.response_min,
        row.zones,
        row.categories,
        row.real_time,
        origin=row.origin,
    )


def _outage(row: columns.OutageRow, profiles: _Profiles, reading: Reading) -> Outage:
    start: datetime | int = (row.hour or 1) - 1
    if row.time is not None:
        try:
            start = on_clock(row.time, profiles.actual.offset)
            if (start - datetime.min) % HOUR:
                raise ValueError("an outage must begin on the hour")
        except ValueError as error:
            reading.problems.append(f"{row.origin}, column time: {error}")
    return Outage(row.unit, start, row.hours, origin=row.origin)
