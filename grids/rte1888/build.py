"""Write the tables of rte1888: `python grids/rte1888/build.py [FOLDER]`.

The network, loads and capacities are those of MATPOWER's case1888rte, as pandapower ships it.
Every constant in this file is an assumption.
"""

import json
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from runpy import run_path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from pandapower.networks import case1888rte
from scipy.stats import rankdata

from cosim.readers.pandapower_net import from_pandapower
from cosim.system import System, ThermalUnit

Rows = list[dict[str, Any]]


class Plant(NamedTuple):
    from_mw: float
    cost_per_mwh: tuple[float, float]  # of the largest unit, and of the smallest
    min_share: float  # of capacity
    ramp_share: float  # of capacity, in an hour


PLANTS = {
    "nuclear": Plant(1200, (9, 11), 0.4, 0.1),
    "coal": Plant(500, (20, 26), 0.25, 0.4),
    "gas": Plant(50, (40, 55), 0, 1),
    "oil": Plant(0, (90, 110), 0, 1),
}

FARMS = 32
WIND_SHARE = 0.17  # of installed capacity
WIND_COST_PER_MWH = 5
TWIN_BRANCHES = 4  # a unit's twin is at most this many branches away
TWIN_SIZE = 0.9  # and the smaller has at least this share of the larger's capacity
LATITUDES, LONGITUDES = (37.5, 42.3), (-91.0, -87.7)

LOAD_SHAPE = run_path(str(Path(__file__).parents[1] / "illinois200" / "build.py"))["LOAD_SHAPE"]


def read_source() -> tuple[System, dict[str, list[float]]]:
    """The case, and where pandapower draws each bus."""
    net = case1888rte()
    # pandapower gives these stand-in ratings to the branches that MATPOWER leaves unrated.
    net.line.loc[net.line.max_i_ka == 99999, "max_loading_percent"] = 0
    net.trafo.loc[np.isclose(net.trafo.sn_mva, 99.999), "max_loading_percent"] = 0
    drawing = {str(bus): json.loads(geo)["coordinates"] for bus, geo in net.bus.geo.items()}
    return derated(from_pandapower(net)), drawing


def derated(source: System) -> System:
    """No unit is left larger than the branches at its bus can carry away."""
    outlet_mw: dict[str, float] = defaultdict(float)
    for branch in source.network.branches:
        for bus in (branch.from_bus, branch.to_bus):
            outlet_mw[bus] += branch.limit_mw
    units = []
    for unit in source.thermal:
        max_mw = round(min(unit.max_mw, outlet_mw[unit.bus]), 2)
        units.append(replace(unit, limits=replace(unit.limits, min_mw=0, max_mw=max_mw)))
    return replace(source, thermal=tuple(units))


def largest_first(units: tuple[ThermalUnit, ...]) -> list[ThermalUnit]:
    return sorted(units, key=lambda unit: -unit.max_mw)


def twinned(source: System) -> list[ThermalUnit]:
    """The smaller unit of each pair of twins, largest first. No unit is in two pairs."""
    graph = nx.Graph((branch.from_bus, branch.to_bus) for branch in source.network.branches)
    single, seconds = largest_first(source.thermal), []
    while single:
        first = single.pop(0)
        near = nx.single_source_shortest_path_length(graph, first.bus, TWIN_BRANCHES)
        twins = [u for u in single if u.bus in near and u.max_mw >= TWIN_SIZE * first.max_mw]
        if twins:
            single.remove(twins[0])
            seconds.append(twins[0])
    return largest_first(tuple(seconds))


def replaced(source: System) -> list[ThermalUnit]:
    """The smallest twins, consecutive in size, that together have the wind's share."""
    twins = twinned(source)
    needed_mw = WIND_SHARE * sum(unit.max_mw for unit in source.thermal)
    runs = [twins[first : first + FARMS] for first in range(len(twins) - FARMS + 1)]
    return [run for run in runs if sum(unit.max_mw for unit in run) >= needed_mw][-1]


def spread(values: list[float], ends: tuple[float, float]) -> list[float]:
    """Evenly spaced numbers between the ends, in the order of the values."""
    return np.linspace(*ends, len(values)).round(2)[rankdata(values, "ordinal") - 1].tolist()


def fuel_of(unit: ThermalUnit) -> str:
    return next(fuel for fuel, plant in PLANTS.items() if unit.max_mw >= plant.from_mw)


def thermal_rows(units: list[ThermalUnit]) -> Rows:
    rows = []
    for fuel, plant in PLANTS.items():
        alike = [unit for unit in units if fuel_of(unit) == fuel]
        costs = spread([-unit.max_mw for unit in alike], plant.cost_per_mwh)
        rows += [
            {
                "unit": unit.name,
                "bus": unit.bus,
                "fuel": fuel,
                "min_mw": plant.min_share * unit.max_mw,
                "max_mw": unit.max_mw,
                "cost_per_mwh": cost,
                "ramp_up_mw_per_h": plant.ramp_share * unit.max_mw,
                "ramp_down_mw_per_h": plant.ramp_share * unit.max_mw,
                "must_run": True,
            }
            for unit, cost in zip(alike, costs, strict=True)
        ]
    return rows


def farm_rows(sites: list[ThermalUnit], wind_mw: float, drawing: dict[str, list[float]]) -> Rows:
    scale = wind_mw / sum(unit.max_mw for unit in sites)
    longitudes = spread([drawing[unit.bus][0] for unit in sites], LONGITUDES)
    latitudes = spread([drawing[unit.bus][1] for unit in sites], LATITUDES)
    return [
        {
            "unit": f"wind{unit.bus}",
            "bus": unit.bus,
            "kind": "wind",
            "max_mw": round(scale * unit.max_mw, 1),
            "cost_per_mwh": WIND_COST_PER_MWH,
            "latitude": latitude,
            "longitude": longitude,
        }
        for unit, latitude, longitude in zip(sites, latitudes, longitudes, strict=True)
    ]


def tables(source: System, drawing: dict[str, list[float]]) -> dict[str, Rows]:
    sites = replaced(source)
    thermal = [unit for unit in source.thermal if unit not in sites]
    wind_mw = WIND_SHARE / (1 - WIND_SHARE) * sum(unit.max_mw for unit in thermal)
    return {
        "buses": [{"bus": bus.name} for bus in source.network.buses],
        "branches": [
            {
                "branch": branch.name,
                "from_bus": branch.from_bus,
                "to_bus": branch.to_bus,
                "reactance_pu": branch.reactance_pu * branch.tap,
                "limit_mw": branch.limit_mw if np.isfinite(branch.limit_mw) else None,
                "shift_deg": branch.shift_deg or None,
            }
            for branch in source.network.branches
        ],
        "thermal": thermal_rows(thermal),
        "renewables": farm_rows(sites, wind_mw, drawing),
        "loads": [
            {"bus": load.bus, "mw": load.demand_mw.scale, "profile": "load_share"}
            for load in source.loads
        ],
        "profiles": [{"hour": h, "load_share": share} for h, share in enumerate(LOAD_SHAPE, 1)],
    }


def main(folder: Path) -> None:
    for name, rows in tables(*read_source()).items():
        path = folder / f"{name}.csv"
        pd.DataFrame(rows).to_csv(path, index=False, float_format="%.8g", lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
