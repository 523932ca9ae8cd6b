"""Write the tables of illinois200: `python grids/illinois200/build.py [FOLDER]`.

The network, loads, output limits and running costs are those of Texas A&M's ACTIVSg200, as
pandapower ships it. Every constant in this file is an assumption.
"""

import sys
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pandapower.networks import case_illinois200

from cosim.readers.pandapower_net import from_pandapower
from cosim.system import System, ThermalUnit


class Plant(NamedTuple):
    min_up_h: int
    min_down_h: int
    ramp_share: float  # of capacity, in an hour
    start_cost_per_mw: tuple[float, float, float]  # hot, warm, cold
    after_h: tuple[int, int]  # hours off until a start is warm, and cold


PLANTS = {
    "nuclear": Plant(48, 48, 0.1, (100, 150, 200), (72, 120)),
    "coal": Plant(8, 8, 0.4, (60, 80, 120), (12, 48)),
    "gas": Plant(1, 1, 3.0, (20, 25, 35), (4, 12)),
}
OPENS_ON_FROM_MW = 100  # coal and nuclear units of this size are on as the run begins

SOURCE_FARMS = {  # bus: latitude, longitude
    "64": (40.3, -89.5),
    "103": (40.5, -88.8),
    "104": (40.4, -88.6),
    "113": (40.1, -88.9),
    "114": (40.6, -89.1),
    "146": (40.2, -87.9),
}
ADDED_FARMS = {  # at buses where five or six lines meet
    "8": (40.9, -89.9),
    "10": (39.6, -89.3),
    "16": (39.9, -90.2),
    "54": (40.9, -88.4),
    "100": (39.7, -88.4),
    "192": (40.5, -90.3),
}
ADDED_FARM_MW = 50

# A summer weekday, as a share of the source's load.
LOAD_SHAPE = (
    *(0.66, 0.63, 0.61, 0.60, 0.61, 0.64, 0.69, 0.75, 0.81, 0.86, 0.90, 0.93),
    *(0.96, 0.98, 0.99, 1.00, 1.00, 0.98, 0.95, 0.92, 0.89, 0.84, 0.77, 0.71),
)
RESERVES = (  # product, direction, share of load, response in minutes
    ("spinning", "up", 0.07, 30),
    ("regulation_up", "up", 0.01, 5),
    ("regulation_down", "down", 0.01, 5),
)
SETPOINT_PU = 1.04
# pandapower's copy has reactive limits with the opposite sign to MATPOWER's case_ACTIVSg200.
REVERSED = {"min_mvar": "max_q_mvar", "max_mvar": "min_q_mvar"}
BATTERY = {
    "unit": "battery",
    "bus": "132",
    "discharge_mw": 50,
    "energy_mwh": 200,
    "charge_efficiency": 0.93,
    "discharge_efficiency": 0.93,
}


def fuel_of(unit: ThermalUnit) -> str:
    """pandapower keeps no fuel, but each has its own linear cost."""
    price = unit.cost.b
    return "wind" if price == 0 else "nuclear" if price < 10 else "coal" if price < 21 else "gas"


def thermal_row(unit: ThermalUnit) -> dict[str, Any]:
    fuel, limits = fuel_of(unit), unit.limits
    plant = PLANTS[fuel]
    hot, warm, cold = (ceil(cost * limits.max_mw) for cost in plant.start_cost_per_mw)
    return {
        "unit": f"{fuel}{unit.bus}",
        "bus": unit.bus,
        "fuel": fuel,
        "min_mw": limits.min_mw,
        "max_mw": limits.max_mw,
        "no_load_cost_per_h": unit.cost.a,
        "cost_per_mwh": unit.cost.b,
        "cost_per_mw2h": unit.cost.c,
        "min_up_h": plant.min_up_h,
        "min_down_h": plant.min_down_h,
        "ramp_up_mw_per_h": plant.ramp_share * limits.max_mw,
        "ramp_down_mw_per_h": plant.ramp_share * limits.max_mw,
        "hot_start_cost": hot,
        "warm_start_cost": warm,
        "warm_after_h": plant.after_h[0],
        "cold_start_cost": cold,
        "cold_after_h": plant.after_h[1],
        "must_run": fuel == "nuclear",
        "quick_start": fuel == "gas",
        "initial_on": fuel != "gas" and limits.max_mw >= OPENS_ON_FROM_MW,
        "initial_h": 48,
    }


def tables(source: System) -> dict[str, list[dict[str, Any]]]:
    farm_mw = {u.bus: u.limits.max_mw for u in source.thermal if fuel_of(u) == "wind"}
    farm_mw |= dict.fromkeys(ADDED_FARMS, ADDED_FARM_MW)
    peak_mw = sum(load.demand_mw.scale for load in source.loads)
    return {
        "buses": [{"bus": bus.name} for bus in source.network.buses],
        "branches": [
            {
                "branch": branch.name,
                "from_bus": branch.from_bus,
                "to_bus": branch.to_bus,
                "reactance_pu": branch.reactance_pu * branch.tap,
                "limit_mw": branch.limit_mw,
            }
            for branch in source.network.branches
        ],
        "thermal": [thermal_row(unit) for unit in source.thermal if fuel_of(unit) != "wind"],
        "renewables": [
            {"unit": f"wind{bus}", "bus": bus, "kind": "wind", "max_mw": farm_mw[bus]}
            | {"latitude": latitude, "longitude": longitude}
            for bus, (latitude, longitude) in (SOURCE_FARMS | ADDED_FARMS).items()
        ],
        "storage": [BATTERY],
        "loads": [
            {"bus": load.bus, "mw": load.demand_mw.scale, "profile": "load_share"}
            for load in source.loads
        ],
        "reserves": [
            {"product": product, "direction": direction, "mw": round(share * peak_mw, 1)}
            | {"profile": "load_share", "response_min": minutes}
            for product, direction, share, minutes in RESERVES
        ],
        "profiles": [{"hour": h, "load_share": share} for h, share in enumerate(LOAD_SHAPE, 1)],
    }


def ac_tables(source: System, net: Any) -> dict[str, list[dict[str, Any]]]:
    """pandapower keeps the units that are out of service as sgens, which hold no voltage."""
    ac, machines = source.ac, pd.concat([net.ext_grid, net.gen, net.sgen]).set_index("bus")
    setpoints = machines.vm_pu.fillna(SETPOINT_PU)
    return {
        "ac_buses": [
            {"bus": name, **bus.model_dump(exclude={"condenser", "fixed_mvar"})}
            | {"setpoint_pu": setpoints.get(int(name), 1.0)}
            for name, bus in ac.buses.items()
        ],
        "ac_branches": [{"branch": name, **x.model_dump()} for name, x in ac.branches.items()],
        "ac_units": [
            {"unit": f"{fuel_of(unit)}{unit.bus}"}
            | {end: -machines[column][int(unit.bus)] for end, column in REVERSED.items()}
            for unit in source.thermal
        ],
    }


def main(folder: Path) -> None:
    net = case_illinois200()
    net.sgen["in_service"] = True
    source = from_pandapower(net)
    for name, rows in (tables(source) | ac_tables(source, net)).items():
        path = folder / f"{name}.csv"
        pd.DataFrame(rows).to_csv(path, index=False, float_format="%.8g", lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
