"""The columns that cosim reads from the SourceData tables of RTS-GMLC."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from cosim.readers.rows import AnyCase, Names, Number, Percent, Row, Share

_Amount = Annotated[Number, Field(ge=0, le=1e9)]


class RtsRow(Row):
    model_config = ConfigDict(extra="ignore")
    blank = ("", "NA")


class BusRow(RtsRow):
    bus_id: str
    area: str
    mw_load: Number
    mw_shunt_g: Number = 0.0
    lat: Number | None = None
    lng: Number | None = None


class BranchRow(RtsRow):
    uid: str
    from_bus: str
    to_bus: str
    x: Number
    cont_rating: Number
    tr_ratio: Number


class LinkRow(RtsRow):
    uid: str
    from_bus: str
    to_bus: str
    mw_load: Number


class GenRow(RtsRow):
    gen_uid: str
    bus_id: str
    unit_type: Annotated[str, AnyCase]
    category: str
    fuel: str
    pmax_mw: Number
    pmin_mw: Number
    min_down_time_hr: _Amount
    min_up_time_hr: _Amount
    ramp_rate_mw_min: Number
    start_time_cold_hr: _Amount
    start_time_warm_hr: _Amount
    start_time_hot_hr: _Amount
    start_heat_cold_mbtu: Number
    start_heat_warm_mbtu: Number
    start_heat_hot_mbtu: Number
    non_fuel_start_cost: Number
    non_fuel_shutdown_cost: Number = 0.0
    fuel_price_mmbtu: Number
    output_pct_0: Share
    output_pct_1: Share | None = None
    output_pct_2: Share | None = None
    output_pct_3: Share | None = None
    output_pct_4: Share | None = None
    hr_avg_0: Number
    hr_incr_1: Number | None = None
    hr_incr_2: Number | None = None
    hr_incr_3: Number | None = None
    hr_incr_4: Number | None = None
    vom: Number
    emissions_co2_lbs_mmbtu: _Amount | str | None = Field(None, union_mode="left_to_right")
    mttf_hr: _Amount | str = Field(0.0, union_mode="left_to_right")
    mttr_hr: _Amount | str = Field(0.0, union_mode="left_to_right")
    pump_load_mw: Number | None = None
    storage_roundtrip_efficiency: Annotated[Percent, Field(ge=0, le=1e9)] | None = None


class StoreRow(RtsRow):
    gen_uid: str
    storage: str
    max_volume_gwh: Number
    initial_volume_gwh: Number
    position: Annotated[str, AnyCase]


class ReserveRow(RtsRow):
    reserve_product: str
    timeframe_sec: Number
    requirement_mw: Number
    eligible_regions: Names
    eligible_device_subcategories: Names
    direction: Annotated[Literal["up", "down"], AnyCase]


class PointerRow(RtsRow):
    simulation: Annotated[Literal["day_ahead", "real_time"], AnyCase]
    category: Annotated[str, AnyCase]
    object: str
    parameter: str
    data_file: str


# The products as NREL defines them for RTS-GMLC, for copies of the data that lack reserves.csv.
_PROVIDERS = ("Gas CT", "Gas CC", "Oil CT", "Oil ST", "Coal", "Solar PV", "Wind", "CSP")
STANDARD_RESERVES = [
    ReserveRow.model_construct(
        reserve_product=name,
        timeframe_sec=minutes * 60,
        requirement_mw=mw,
        eligible_regions=areas,
        eligible_device_subcategories=_PROVIDERS,
        direction="down" if name.endswith("Down") else "up",
    )
    for name, minutes, mw, areas in (
        ("Spin_Up_R1", 10, 40.413, ("1",)),
        ("Spin_Up_R2", 10, 42.851, ("2",)),
        ("Spin_Up_R3", 10, 56.666, ("3",)),
        ("Flex_Up", 20, 96.0, ("1", "2", "3")),
        ("Flex_Down", 20, 98.0, ("1", "2", "3")),
        ("Reg_Up", 5, 72.0, ("1", "2", "3")),
        ("Reg_Down", 5, 77.0, ("1", "2", "3")),
    )
]
