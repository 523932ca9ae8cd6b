"""The stored AC voltages solve the power flow of the dispatch, and the other figures follow."""

import numpy as np

from cosim.ac_data import SYNCHRONOUS, MvarRange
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

    low, high = grid.of_ac_buses("min_pu"), grid.of_ac_buses("max_pu")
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
    for name in (*figures, "missing_mvar", "locked_buses"):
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
    """Only machines take on losses, and sources hold their set points as far as they can."""
    grid, market, sheet = record.grid, record.real_time, record.sheets["ac_buses"]
    rules, size = report.on("ac", grid.buses.labels), sheet["voltage_pu"]
    usual = solved & (sheet["angle_deg"] != 0)  # a reference bus makes up what is missing
    machines = (market.on & grid.units.having("kind", *SYNCHRONOUS)) @ grid.at_bus > 0
    dispatched = market.flow[:, grid.branches.columns] @ grid.ac_incidence
    rules.equal("power into the network", leaving.real, dispatched, usual & ~machines, _MVA)

    given = leaving.imag + grid.of_ac_buses("fixed_mvar") - grid.of_ac_buses("shunt_mvar") * size**2
    given += grid.of_ac_buses("mvar_per_mw") * market.served
    low, high = _limit(record, "min_mvar", -np.inf), _limit(record, "max_mvar", np.inf)
    rules.at_least("reactive power given", given, low, usual, _MVA)
    rules.at_most("reactive power given", given, high, usual, _MVA)
    off = size - grid.of_ac_buses("setpoint_pu")
    astray = usual & (((off < -_PU) & (given < high - _MVA)) | ((off > _PU) & (given > low + _MVA)))
    at_a_limit = np.minimum(high - given, given - low) <= _MVA
    rules.equal("voltage less its set point, within the limits,", off, 0, astray & ~at_a_limit, _PU)

    hours, totals = record.sheets["ac_hours"], report.on("ac", [""])
    totals.at_least("locked_buses", hours["locked_buses"], astray.sum(axis=1)[:, None], solved)
    missing = (np.maximum(given - high, low - given).clip(min=0) * ~usual).sum(axis=1)
    totals.equal("missing_mvar", hours["missing_mvar"], missing[:, None], solved, _MVA)


def _limit(record: Record, end: str, unlimited: float) -> FloatArray:
    """[hour, bus]: the sum over its running units and its condenser."""
    grid = record.grid

    def mvar(own: MvarRange | None) -> float:
        value = 0.0 if own is None else getattr(own, end)
        return unlimited if value is None else value

    units = [mvar(grid.ac.unit(unit.name, unit.kind)) for unit in grid.units.items]
    condensers = [mvar(grid.ac.bus(name).condenser) for name in grid.buses.names]
    return np.where(record.real_time.on, units, 0.0) @ grid.at_bus + np.array(condensers)
