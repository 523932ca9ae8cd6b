"""The AC power flow of each hour of a member. docs/security.md gives the method."""

import warnings
from collections.abc import Mapping
from math import nan
from typing import Any

import numpy as np
import pandapower

from cosim.audit.description import Description
from cosim.power_flow.hours import TABLES, Hour, hours_of
from cosim.power_flow.network import HourNetwork
from cosim.results.tables import TableBuilder, Tables, frames
from cosim.system import BASE_MVA

_ROUNDS, _ITERATIONS = 10, 30
_UNSHARED_MW, _UNSHARED_SHARE = 0.01, 1e-3  # of the losses, which may stay with the reference
_TOLERANCE_PU = 1e-6


def ac_tables(system: Mapping[str, Any], tables: Tables, case: str, member: int) -> Tables:
    """`system` is as stored in systems.json."""
    description, rows = Description.model_validate(system), TableBuilder(case, member)
    network = HourNetwork(description)
    for hour in hours_of(frames(tables, TABLES), description):
        if solve(network, hour):
            _record(network, hour, rows)
        else:
            rows.add("ac_hours", hour.time, [("diverged", *[nan] * 7)])
        if hour.time.hour == 23:
            rows.pack()
    return {name: table for name, table in rows.tables().items() if name.startswith("ac_")}


def solve(network: HourNetwork, hour: Hour) -> bool:
    """Says whether it converged.

    pandapower's own distributed slack would lift the reactive limits of every unit that shares.
    """
    network.set(hour)
    net, grid = network.net, network.grid
    branches, sharing = grid.branches.columns, network.shares_losses
    lost_mw = network.branches.resistance_pu * hour.flow_mw[branches] ** 2 / BASE_MVA
    losses_mw = np.bincount(grid.island[grid.from_bus[branches]], lost_mw, len(sharing)).astype(
        float
    )
    for _ in range(_ROUNDS):
        network.add_losses(losses_mw)
        try:
            with warnings.catch_warnings(action="ignore"):  # it warns of overflow as it diverges
                pandapower.runpp(
                    net,
                    init="dc",
                    max_iteration=_ITERATIONS,
                    enforce_q_lims=True,
                    numba=False,
                    lightsim2grid=False,
                )
        except pandapower.LoadflowNotConverged:
            return False
        unshared_mw = net.res_ext_grid.p_mw.to_numpy() * sharing
        if (abs(unshared_mw) <= _UNSHARED_MW + _UNSHARED_SHARE * abs(losses_mw)).all():
            break
        losses_mw = losses_mw + unshared_mw
    return bool(net.res_bus.vm_pu.notna().all())


def _record(network: HourNetwork, hour: Hour, rows: TableBuilder) -> None:
    net, grid = network.net, network.grid
    voltage, angle = net.res_bus[["vm_pu", "va_degree"]].to_numpy().T.copy()
    flows = network.branches.flows()
    loading = np.hypot(flows[::2], flows[1::2]).max(axis=0) / network.branches.limit_mw
    low, high = network.of_buses("min_pu"), network.of_buses("max_pu")
    outside = (voltage < low - _TOLERANCE_PU) | (voltage > high + _TOLERANCE_PU)
    figures = (
        *(flows[::2].sum(), voltage.min(), voltage.max(), outside.sum()),
        *(loading.max(initial=0), (loading > 1 + _TOLERANCE_PU).sum(), _missing_mvar(net)),
    )
    rows.add("ac_hours", hour.time, [("converged", *map(float, figures))])
    rows.add_columns("ac_buses", hour.time, (grid.buses.names, voltage, angle))
    rows.add_columns("ac_flows", hour.time, (grid.branches.names, *flows, loading))


def _missing_mvar(net: Any) -> float:
    """What the reference buses gave or took beyond the limits of their own units."""
    missing = 0.0
    for bus, mvar in zip(net.ext_grid.bus, net.res_ext_grid.q_mvar, strict=True):
        low = high = 0.0
        if (here := net.gen.in_service & (net.gen.bus == bus)).any():
            mvar += net.res_gen.q_mvar[here].sum()
            limits = net.gen[here].reindex(columns=["min_q_mvar", "max_q_mvar"]).astype(float)
            low, high = limits.fillna({"min_q_mvar": -np.inf, "max_q_mvar": np.inf}).sum()
        missing += max(mvar - high, low - mvar, 0.0)
    return missing
