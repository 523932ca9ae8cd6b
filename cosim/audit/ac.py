"""The stored AC voltages solve the power flow of the dispatch, and the other figures follow."""

import numpy as np

from cosim.ac_data import SYNCHRONOUS
from cosim.arrays import BoolArray, FloatArray
from cosim.audit.findings import Report
from cosim.audit.grid import Grid
from cosim.audit.record import Record

_MVA, _PU = 0.01, 1e-6  # tolerances


def check_ac(record: Record, report: Report) -> None:
    if not record.scenario.security.ac_check:
        return
    grid = record.grid
    hours, buses, flows = (record.sheets[f"ac_{name}"] for name in ("hours", "buses", "flows"))
    status = hours.text("status")
    solved = status == "converged"
    hours.rules.require(solved | (status == "diverged"), "status", status, "converged or diverged")
    buses.has_rows(solved)
    flows.has_rows(solved)

    size = buses["voltage_pu"]
    sent, returned = _branch_flows(grid, size * np.exp(1j * np.radians(buses["angle_deg"])))
    loading = np.maximum(abs(sent), abs(returned)) / grid.branches["limit_mw"]
    law = report.on("ac", grid.branches.labels)
    for end, mva in (("from", sent), ("to", returned)):
        law.equal(f"{end}_mw", flows[f"{end}_mw"], mva.real, solved, _MVA)
        law.equal(f"{end}_mvar", flows[f"{end}_mvar"], mva.imag, solved, _MVA)
    law.equal("loading", flows["loading"], loading, solved)
    ends = abs(grid.ac_incidence)
    leaving = ((sent + returned) @ ends + (sent - returned) @ grid.ac_incidence) / 2
    _balance(record, leaving, solved, report)

    low, high = _of_buses(grid, "min_pu"), _of_buses(grid, "max_pu")
    figures = {
        "losses_mw": (sent + returned).real.sum(axis=1),
        "min_voltage_pu": size.min(axis=1),
        "max_voltage_pu": size.max(axis=1),
        "buses_outside": ((size < low - _PU) | (size > high + _PU)).sum(axis=1),
        "max_loading": loading.max(axis=1, initial=0),
        "branches_over": (flows["loading"] > 1 + _PU).sum(axis=1),
    }
    rules = report.on("ac", [""])
    for name, expected in figures.items():
        rules.equal(name, hours[name], expected[:, None], solved)
    rules.at_least("missing_mvar", hours["missing_mvar"], 0, solved)
    for name in (*figures, "missing_mvar"):
        rules.require(np.isnan(hours[name]), name, hours[name], "no figure", where=~solved)


def _branch_flows(grid: Grid, voltage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """MVA into each branch at its two ends, by the pi model with the tap at the first."""
    branches, data = grid.branches, [grid.ac.branch(name) for name in grid.branches.names]
    series = 1 / (np.array([x.resistance_pu for x in data]) + 1j * branches["reactance_pu"])
    shunt = 0.5j * np.array([x.charging_pu for x in data])
    ratio = branches["tap"] * np.exp(1j * np.radians(branches["shift_deg"]))
    near = voltage[:, grid.from_bus[branches.columns]] / ratio
    far = voltage[:, grid.to_bus[branches.columns]]
    sent, returned = (
        100 * own * np.conj(series * (own - other) + shunt * own)
        for own, other in ((near, far), (far, near))
    )
    return sent, returned


def _balance(record: Record, leaving: np.ndarray, solved: BoolArray, report: Report) -> None:
    """Only machines take on losses, and only sources that regulate vary their reactive power."""
    grid, market = record.grid, record.real_time
    ranges = [grid.ac.unit(unit.name, unit.kind) for unit in grid.units.items]
    regulates = np.array([own.regulates for own in ranges], dtype=bool)
    condensers = [grid.ac.bus(name).condenser for name in grid.buses.names]

    def has(units: BoolArray) -> BoolArray:
        return (market.on & units) @ grid.at_bus > 0

    # With no unit to do so, an island's first bus holds the voltage and makes up what is missing.
    held, first = has(regulates), np.isin(np.arange(len(grid.buses)), grid.first_bus)
    in_island = grid.island[:, None] == np.arange(len(grid.first_bus))
    held |= first & ~(held @ in_island)[:, grid.island]
    rules = report.on("ac", grid.buses.labels)
    dispatched = market.flow[:, grid.branches.columns] @ grid.ac_incidence
    passive = solved & ~held & ~has(grid.units.having("kind", *SYNCHRONOUS))
    rules.equal("power into the network", leaving.real, dispatched, passive, _MVA)

    fixed = np.array([0.0 if own.regulates else own.max_mvar for own in ranges])
    given = (market.on * fixed) @ grid.at_bus - _of_buses(grid, "fixed_mvar")
    given += _of_buses(grid, "shunt_mvar") * record.sheets["ac_buses"]["voltage_pu"] ** 2
    given -= _of_buses(grid, "mvar_per_mw") * market.served
    passive = solved & ~held & np.array([own is None for own in condensers])
    rules.equal("reactive power into the network", leaving.imag, given, passive, _MVA)


def _of_buses(grid: Grid, field: str) -> FloatArray:
    return np.array([getattr(grid.ac.bus(name), field) for name in grid.buses.names])
