"""A grid cut down to what PyPSA has too, written in cosim's own tables."""

from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import pandas as pd

from cosim.system import PiecewiseCost, Profile, System, ThermalUnit

_LONG_HOURS = 1_000


def write_reduced(
    system: System, day: date, hours: int, folder: Path, linear: bool = False
) -> None:
    """With the forecasts for `hours` from `day`. A `linear` cost is the whole curve's chord."""
    start, network = datetime.combine(day, time()), system.network
    profiles: dict[str, np.ndarray] = {"hour": np.arange(1, hours + 1)}

    def forecast(profile: Profile | None) -> np.ndarray:
        assert profile is not None
        values = profile.forecast_values(start, hours)
        if np.isnan(values).any() or any(x.end and x.end <= start for x in profile.series):
            raise ValueError(f"the data does not cover {day}")
        return values

    renewables, loads, points = [], [], []
    for plant in system.variable:
        (must_take,) = np.unique(forecast(plant.must_take))
        profiles[plant.name] = forecast(plant.available_mw) / plant.max_mw
        own = plant.bus, plant.kind, plant.max_mw, plant.name, must_take, plant.cost_per_mwh
        renewables.append((plant.name, *own))
    for load in system.loads:
        mw, name = forecast(load.demand_mw), f"load_{load.name}"
        profiles[name] = mw / mw.max()
        loads.append((name, load.bus, mw.max(), name))
    for unit in system.thermal:
        curve = unit.cost
        assert isinstance(curve, PiecewiseCost)
        ends = unit.limits.min_mw, unit.limits.max_mw
        points += [
            (unit.name, mw, curve.at(mw)) for mw in (ends if linear else curve.between(*ends, 1).mw)
        ]

    def write(name: str, rows: object, columns: str = "") -> None:
        table = pd.DataFrame(rows, columns=columns.split() or None)
        table.to_csv(folder / f"{name}.csv", index=False)

    folder.mkdir(parents=True, exist_ok=True)
    write("buses", [bus.name for bus in network.buses], "bus")
    assert not any(x.shift_deg for x in network.branches)
    write(
        "branches",
        [
            (x.name, x.from_bus, x.to_bus, x.reactance_pu * x.tap, x.limit_mw)
            for x in network.branches
        ],
        "branch from_bus to_bus reactance_pu limit_mw",
    )
    write(
        "dc_links",
        [(x.name, x.from_bus, x.to_bus, x.min_mw, x.max_mw) for x in network.links],
        "link from_bus to_bus min_mw max_mw",
    )
    write("thermal", [_thermal(unit) for unit in system.thermal])
    write("cost_curves", points, "unit mw cost_per_h")
    write("renewables", renewables, "unit bus kind max_mw profile must_take_share cost_per_mwh")
    write("loads", loads, "load bus mw profile")
    write("profiles", profiles)


def _thermal(unit: ThermalUnit) -> dict[str, object]:
    """Every limit is finite, and the start and stop limits are those that really bind."""
    limits, state = unit.limits, unit.initial
    return {
        "unit": unit.name,
        "bus": unit.bus,
        "min_mw": limits.min_mw,
        "max_mw": limits.max_mw,
        "min_up_h": limits.min_up_h,
        "min_down_h": limits.min_down_h,
        "ramp_up_mw_per_h": min(limits.ramp_up_mw, limits.max_mw),
        "ramp_down_mw_per_h": min(limits.ramp_down_mw, limits.max_mw),
        "start_limit_mw": limits.first_hour_mw,
        "stop_limit_mw": limits.last_hour_mw,
        "hot_start_cost": unit.starts[-1].cost if unit.starts else 0.0,
        "initial_on": state.on,
        "initial_h": min(state.hours, _LONG_HOURS),
        "initial_mw": state.power_mw,
    }
