"""The AC power flow of each hour of a member. docs/security.md gives the method."""

from collections.abc import Mapping
from math import nan
from typing import Any

import numpy as np

from cosim.audit.description import Description
from cosim.power_flow.hours import TABLES, Hour, hours_of
from cosim.power_flow.network import HourNetwork
from cosim.power_flow.solution import Solution
from cosim.results.tables import TableBuilder, Tables, frames

_TOLERANCE_PU = 1e-6


def ac_tables(system: Mapping[str, Any], tables: Tables, case: str, member: int) -> Tables:
    """`system` is as stored in systems.json."""
    description, rows = Description.model_validate(system), TableBuilder(case, member)
    network = HourNetwork(description)
    for hour in hours_of(frames(tables, TABLES), description):
        if (solution := Solution(network, hour)).converges():
            _record(network, hour, solution, rows)
        else:
            rows.add("ac_hours", hour.time, [("diverged", *[nan] * 8)])
        if hour.time.hour == 23:
            rows.pack()
    return {name: table for name, table in rows.tables().items() if name.startswith("ac_")}


def _record(network: HourNetwork, hour: Hour, solution: Solution, rows: TableBuilder) -> None:
    net, grid = network.net, network.grid
    voltage, angle = net.res_bus[["vm_pu", "va_degree"]].to_numpy().T.copy()
    flows = network.branches.flows()
    loading = np.hypot(flows[::2], flows[1::2]).max(axis=0) / network.branches.limit_mw
    low, high = grid.of_ac_buses("min_pu"), grid.of_ac_buses("max_pu")
    outside = (voltage < low - _TOLERANCE_PU) | (voltage > high + _TOLERANCE_PU)
    figures = (
        *(flows[::2].sum(), voltage.min(), voltage.max(), outside.sum()),
        *(loading.max(initial=0), (loading > 1 + _TOLERANCE_PU).sum()),
        *(solution.missing_mvar(), solution.locked_buses()),
    )
    rows.add("ac_hours", hour.time, [("converged", *map(float, figures))])
    rows.add_columns("ac_buses", hour.time, (grid.buses.names, voltage, angle))
    rows.add_columns("ac_flows", hour.time, (grid.branches.names, *flows, loading))
