"""Our own format: a folder of tables."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from cosim.errors import suggest
from cosim.readers import folder_columns as columns
from cosim.readers.commitment import start_tiers, whole_hours
from cosim.readers.draft import with_draft
from cosim.readers.folder_ac import folder_ac
from cosim.readers.folder_series import Profiles
from cosim.readers.folder_tables import FolderTables
from cosim.readers.reading import Reading
from cosim.system import (
    Branch,
    Bus,
    DcLink,
    Emissions,
    Load,
    Network,
    OperatingLimits,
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
from cosim.system.validation import problems


def read_folder(folder: Path, reading: Reading) -> System:
    tables = FolderTables(folder, reading)
    of_cells, rows = len(reading.problems), tables.rows
    profiles = Profiles(tables, reading)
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
    unsure = tables.faulty_units(columns.ThermalRow) | tables.faulty_units(columns.CostPointRow)
    thermal = tuple(
        _thermal(row, _cost(row, curves.get(row.unit), row.unit in unsure, reading), reading)
        for row in rows(columns.ThermalRow)
    )
    system = System(
        folder.resolve().name,
        network,
        thermal,
        tuple(_renewable(row, network, profiles) for row in rows(columns.RenewableRow)),
        tuple(map(_storage, rows(columns.StorageRow))),
        tuple(_load(row, profiles) for row in rows(columns.LoadRow)),
        tuple(_reserve(row, thermal, profiles, reading) for row in rows(columns.ReserveRow)),
        profiles.outages(),
        clock_s=profiles.actual.clock_s,
    )
    for series in profiles.actual.columns.values():
        if series not in system.series:
            reading.warn("nothing uses these columns of profiles.csv", series.name)
    system = replace(system, ac=folder_ac(tables.by_model, system, reading))
    if reading.problems:
        between = [*reading.problems[of_cells:], *problems(system)]
        reading.problems[of_cells:] = tables.without_echoes(between)
        with with_draft(system, whole=not tables.incomplete):
            reading.check()
    return reading.finish(system)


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


def _cost(
    row: columns.ThermalRow, curve: PiecewiseCost | None, unsure: bool, reading: Reading
) -> ProductionCost:
    """`unsure` says that some of its cost may be in a faulty row."""
    if unsure:
        return curve if curve and len(curve.mw) > 1 else QuadraticCost()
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


def _thermal(row: columns.ThermalRow, cost: ProductionCost, reading: Reading) -> ThermalUnit:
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
        cost,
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


def _renewable(row: columns.RenewableRow, network: Network, profiles: Profiles) -> VariableUnit:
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


def _load(row: columns.LoadRow, profiles: Profiles) -> Load:
    demand = profiles.scaled(row.mw, row.profile, row)
    return Load(row.load or row.bus, row.bus, demand, origin=row.origin)


def _reserve(
    row: columns.ReserveRow, thermal: tuple[ThermalUnit, ...], profiles: Profiles, reading: Reading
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
