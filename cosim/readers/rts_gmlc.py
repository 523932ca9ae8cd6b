"""NREL's RTS-GMLC, and other data in its format."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import inf, sqrt
from pathlib import Path

import numpy as np

from cosim.readers import rts_columns as columns
from cosim.readers.commitment import start_tiers, whole_hours
from cosim.readers.paths import locate_table
from cosim.readers.reading import Reading, must_take_share
from cosim.readers.rows import R, read_rows
from cosim.readers.rts_ac import rts_ac
from cosim.readers.rts_series import Pointers
from cosim.system import (
    Branch,
    Bus,
    DcLink,
    Emissions,
    Load,
    Network,
    OperatingLimits,
    PiecewiseCost,
    Profile,
    Reliability,
    ReserveProduct,
    Series,
    StorageLimits,
    StorageUnit,
    System,
    ThermalUnit,
    UnitState,
    VariableUnit,
)
from cosim.system.units import VariableKind

_TONNES_A_POUND = 0.45359237e-3
_NOT_APPLICABLE = 9999
_KINDS: dict[str, VariableKind] = {
    "wind": "wind",
    "pv": "solar",
    "rtpv": "solar",
    "csp": "solar",
    "hydro": "hydro",
    "ror": "hydro",
}


def read_rts_gmlc(folder: Path, reading: Reading) -> System:
    """Read the SourceData `folder`, and the series that it points to."""

    def rows(name: str, model: type[R], needed: bool = True) -> list[R]:
        path = locate_table(folder, name)
        return read_rows(path, model, reading) if needed or path.exists() else []

    buses, gens = rows("bus.csv", columns.BusRow), rows("gen.csv", columns.GenRow)
    network = _network(
        buses, rows("branch.csv", columns.BranchRow), rows("dc_branch.csv", columns.LinkRow, False)
    )
    stores = rows("storage.csv", columns.StoreRow, needed=False)
    products = rows("reserves.csv", columns.ReserveRow, needed=False)
    pointer_rows = rows("timeseries_pointers.csv", columns.PointerRow)
    reading.check()
    if not locate_table(folder, "reserves.csv").exists():
        named = {row.object for row in pointer_rows}
        if products := [row for row in columns.STANDARD_RESERVES if row.reserve_product in named]:
            reading.warn("there is no reserves.csv, so NREL's definitions of the products are used")
    owners = {store.storage: store.gen_uid for store in stores}
    max_mw = {gen.gen_uid: gen.pmax_mw for gen in gens if gen.unit_type in _KINDS}
    pointers = Pointers(folder, pointer_rows, owners, max_mw, reading)

    thermal, variable = [], []
    storage: list[StorageUnit] = []
    for gen in gens:
        if gen.unit_type == "sync_cond":
            reading.warn("synchronous condensers give no energy and are left out", gen.gen_uid)
        elif gen.unit_type == "storage":
            storage += _storage(gen, stores, reading)
        elif gen.unit_type in _KINDS:
            variable.append(_variable(gen, network, pointers, reading))
        else:
            thermal.append(_thermal(gen, reading))
    hydro = {unit.name for unit in variable if unit.kind == "hydro"}
    if reservoirs := [store.gen_uid for store in stores if store.gen_uid in hydro]:
        reading.warn("hydro follows its series; reservoirs are not modelled", *reservoirs)
    reading.warn(
        "thermal units open on, at minimum output and free to stop; those that start cold within"
        " an hour are quick-start, and the others start and stop at minimum output"
    )
    reading.warn("maintenance is left out, and only thermal units fail, if outages.random is set")
    system = System(
        "rts-gmlc",
        network,
        tuple(thermal),
        tuple(variable),
        tuple(storage),
        tuple(_loads(buses, pointers, reading)),
        tuple(_reserve(row, thermal, pointers, reading, folder) for row in products),
        ac=rts_ac(folder, reading),
    )
    if pointers.unused:
        reading.warn("these series are not used", *pointers.unused)
    return reading.finish(system)


def _network(
    buses: list[columns.BusRow], branches: list[columns.BranchRow], links: list[columns.LinkRow]
) -> Network:
    def branch(row: columns.BranchRow) -> Branch:
        limit_mw, tap = row.cont_rating or inf, row.tr_ratio or 1.0
        return Branch(row.uid, row.from_bus, row.to_bus, row.x, limit_mw, tap, origin=row.origin)

    return Network(
        tuple(Bus(row.bus_id, row.area, row.lat, row.lng, origin=row.origin) for row in buses),
        tuple(map(branch, branches)),
        tuple(
            DcLink(row.uid, row.from_bus, row.to_bus, -row.mw_load, row.mw_load, origin=row.origin)
            for row in links
        ),
    )


def _thermal(gen: columns.GenRow, reading: Reading) -> ThermalUnit:
    quick = gen.start_time_cold_hr <= 1
    limits = OperatingLimits(
        min_mw=gen.pmin_mw,
        max_mw=gen.pmax_mw,
        min_up_h=whole_hours(gen.min_up_time_hr, gen.gen_uid, reading),
        min_down_h=whole_hours(gen.min_down_time_hr, gen.gen_uid, reading),
        ramp_up_mw=60 * gen.ramp_rate_mw_min,
        ramp_down_mw=60 * gen.ramp_rate_mw_min,
        start_mw=inf if quick else gen.pmin_mw,
        stop_mw=inf if quick else gen.pmin_mw,
        quick_start=quick,
    )
    heats = [
        (gen.start_time_hot_hr, gen.start_heat_hot_mbtu),
        (gen.start_time_warm_hr, gen.start_heat_warm_mbtu),
        (gen.start_time_cold_hr, gen.start_heat_cold_mbtu),
    ]
    # The nuclear unit has no tier that applies, and its warm heat of 0 is only a placeholder.
    heats = [tier for tier in heats if _NOT_APPLICABLE not in tier] or heats[-1:]
    starts = [(h, heat * gen.fuel_price_mmbtu + gen.non_fuel_start_cost) for h, heat in heats]
    co2 = None
    if isinstance(gen.emissions_co2_lbs_mmbtu, str):
        reading.warn("CO2 is not counted where its rate is not a number", gen.gen_uid)
    elif gen.emissions_co2_lbs_mmbtu is not None:
        tonnes = gen.emissions_co2_lbs_mmbtu * _TONNES_A_POUND
        at_starts = start_tiers([(h, heat * tonnes) for h, heat in heats], limits.min_down_h)
        co2 = Emissions(_curve(gen, reading, tonnes, 0.0), at_starts)
    return ThermalUnit(
        gen.gen_uid,
        gen.bus_id,
        limits,
        _curve(gen, reading, gen.fuel_price_mmbtu, gen.vom),
        start_tiers(starts, limits.min_down_h),
        gen.non_fuel_shutdown_cost,
        UnitState(on=True, power_mw=gen.pmin_mw),
        gen.fuel,
        gen.category,
        co2=co2,
        reliability=_reliability(gen, reading),
        origin=gen.origin,
    )


def _reliability(gen: columns.GenRow, reading: Reading) -> Reliability | None:
    """The data has two zeros where it gives no times. Only random outages need them to be sound."""
    mttf_h, mttr_h = gen.mttf_hr, gen.mttr_hr
    if isinstance(mttf_h, float) and isinstance(mttr_h, float) and min(mttf_h, mttr_h) >= 1:
        return Reliability(mttf_h, mttr_h)
    if mttf_h or mttr_h:
        reading.warn("MTTF Hr and MTTR Hr are left out unless both are at least 1", gen.gen_uid)
    return None


def _curve(
    gen: columns.GenRow, reading: Reading, per_mmbtu: float, per_mwh: float
) -> PiecewiseCost:
    """The first heat rate is the average up to its point; the others are increments."""
    points = [(gen.output_pct_0, gen.hr_avg_0)]
    for k in range(1, 5):
        share, rate = getattr(gen, f"output_pct_{k}"), getattr(gen, f"hr_incr_{k}")
        if share and rate is None:
            reading.problems.append(f"{gen.origin}, column HR_incr_{k}: a value is needed")
        elif share:
            points.append((share, rate))
    shares, btu_per_kwh = np.array(points).T
    mw = (shares * gen.pmax_mw).round(5)  # the shares are rounded, and would miss PMin by a hair
    prices = btu_per_kwh / 1000 * per_mmbtu + per_mwh
    cost = np.cumsum(prices * np.diff(mw, prepend=0))
    return PiecewiseCost(tuple(mw.tolist()), tuple(cost.tolist()))


def _variable(
    gen: columns.GenRow, network: Network, pointers: Pointers, reading: Reading
) -> VariableUnit:
    name = gen.gen_uid
    available = pointers.profile("generator", name, "pmax_mw")
    least = pointers.profile("generator", name, "pmin_mw")
    if available is None and (inflow := pointers.profile("generator", name, "natural_inflow")):
        reading.warn("inflow is used as it comes, up to PMax; its store is not modelled", name)
        available = Profile(
            1.0, *(_capped(s, gen.pmax_mw) for s in (inflow.actual, inflow.forecast))
        )
    if available and len(available.series) == 1:
        reading.warn("one series serves as both the forecast and the truth", name)
    if gen.pmin_mw and not least:
        reading.warn("PMin is ignored for plants that follow a series", name)
    bus = network.buses[network.bus_index[gen.bus_id]] if gen.bus_id in network.bus_index else None
    return VariableUnit(
        name,
        gen.bus_id,
        _KINDS[gen.unit_type],
        gen.pmax_mw,
        available,
        _must_take(least, available, reading) if least and available else Profile(0.0),
        gen.vom,
        bus.latitude if bus else None,
        bus.longitude if bus else None,
        origin=gen.origin,
    )


def _capped(series: Series | None, max_mw: float) -> Series | None:
    return series and replace(series, values=np.minimum(series.values, max_mw))


def _must_take(least: Profile, most: Profile, reading: Reading) -> Profile:
    if least == most:
        return Profile(1.0)
    # A profile lists its actual series first and its forecast last, and one may serve as both.
    return Profile(
        1.0, *(must_take_share(least.series[k], most.series[k], reading) for k in (0, -1))
    )


def _storage(
    gen: columns.GenRow, stores: list[columns.StoreRow], reading: Reading
) -> Iterator[StorageUnit]:
    heads = [s for s in stores if s.gen_uid == gen.gen_uid and s.position == "head"]
    if len(heads) != 1 or gen.pump_load_mw is None or gen.storage_roundtrip_efficiency is None:
        reading.problems.append(
            f"{gen.origin}: {gen.gen_uid} needs Pump Load MW, Storage Roundtrip Efficiency"
            " and one head row in storage.csv"
        )
        return
    each_way = sqrt(gen.storage_roundtrip_efficiency / 100)
    energy_mwh, initial_mwh = 1000 * heads[0].max_volume_gwh, 1000 * heads[0].initial_volume_gwh
    limits = StorageLimits(gen.pmax_mw, gen.pump_load_mw, energy_mwh, each_way, each_way)
    yield StorageUnit(gen.gen_uid, gen.bus_id, limits, initial_mwh, origin=gen.origin)


def _loads(buses: list[columns.BusRow], pointers: Pointers, reading: Reading) -> Iterator[Load]:
    area_mw: dict[str, float] = defaultdict(float)
    for bus in buses:
        area_mw[bus.area] += bus.mw_load
    for bus in buses:
        if bus.mw_shunt_g:
            yield Load(f"shunt{bus.bus_id}", bus.bus_id, Profile(bus.mw_shunt_g), origin=bus.origin)
        if not bus.mw_load:
            continue
        if area_mw[bus.area] and (area := pointers.profile("area", bus.area, "mw_load")):
            demand = replace(area, scale=bus.mw_load / area_mw[bus.area])
        else:
            demand = Profile(bus.mw_load)
            reading.warn("load is constant in areas without a series", bus.area)
        yield Load(bus.bus_id, bus.bus_id, demand, origin=bus.origin)


def _reserve(
    row: columns.ReserveRow,
    thermal: list[ThermalUnit],
    pointers: Pointers,
    reading: Reading,
    folder: Path,
) -> ReserveProduct:
    series = pointers.profile("reserve", row.reserve_product, "requirement")
    categories = {unit.category for unit in thermal}
    categories |= {"Wind", "Storage"}
    if others := [name for name in row.eligible_device_subcategories if name not in categories]:
        reading.warn("only thermal units, wind and storage can hold reserve, not", *others)
    return ReserveProduct(
        row.reserve_product,
        row.direction,
        series or Profile(row.requirement_mw),
        row.timeframe_sec / 60,
        row.eligible_regions,
        row.eligible_device_subcategories,
        real_time=series is None or series.actual is not None,
        origin=row.origin or str(folder),
    )
