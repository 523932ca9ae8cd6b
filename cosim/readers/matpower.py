"""MATPOWER cases, on the conventions of its DC optimal power flow."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from math import inf, isnan
from pathlib import Path
from typing import NamedTuple

from cosim.errors import InputError
from cosim.readers import power_flow_case as case
from cosim.readers.ac import AcGatherer
from cosim.readers.matlab import Matrix, parse_case
from cosim.readers.reading import Reading
from cosim.system import (
    Branch,
    Bus,
    DcLink,
    Load,
    Network,
    PiecewiseCost,
    ProductionCost,
    QuadraticCost,
    StartTier,
    System,
    ThermalUnit,
)

_GEN_BUS, _GEN_STATUS, _PMAX, _PMIN, _RAMPS = 0, 7, 8, 9, slice(16, 19)
_QG, _QMAX, _QMIN, _VG = range(2, 6)
_MODEL, _STARTUP, _SHUTDOWN, _NCOST, _COST = range(5)
_DC_STATUS, _DC_PMIN, _DC_PMAX, _DC_LOSSES = 2, 9, 10, slice(15, 17)
_ANGLE_LIMITS = slice(11, 13)
_LOAD_BUS, _ISOLATED = 1, 4

_LEAST_COLUMNS = {"baseMVA": 1, "bus": 7, "gen": 10, "branch": 11, "gencost": 4, "dcline": 11}
_STATUS = {"bus": case.BUS_TYPE, "gen": _GEN_STATUS, "branch": case.BR_STATUS, "dcline": _DC_STATUS}
_LABELS = ("version", "areas", "bus_name", "gen_name", "genfuel", "gentype")


class _Row(NamedTuple):
    values: list[float]
    origin: str


_FREE = _Row([2.0, 0.0, 0.0, 1.0, 0.0], "")


def read_matpower(path: Path, reading: Reading) -> System:
    fields = parse_case(reading.text(path), path, reading)
    for name in fields:
        if name not in (*_LEAST_COLUMNS, *_LABELS):
            reading.warn("these fields are not read", f"mpc.{name}")
    reading.problems += [
        f"{path}: mpc.{name} is missing"
        for name in _LEAST_COLUMNS
        if name not in fields and name not in ("gencost", "dcline")
    ]
    rows = {name: list(_rows(fields, name, reading)) for name in _LEAST_COLUMNS}
    reading.check()
    if len(rows["baseMVA"]) != 1 or not 0 < (base_mva := rows["baseMVA"][0].values[0]) < inf:
        raise InputError(f"{fields['baseMVA'].origin}: mpc.baseMVA must be a number above 0")

    buses, isolated, ac = [], set(), AcGatherer()
    loads: list[Load] = []
    for values, origin in rows["bus"]:
        name = _label(values[case.BUS_I])
        if values[case.BUS_TYPE] == _ISOLATED:
            isolated.add(name)
            reading.warn("isolated buses (type 4) are left out, with all that is at them", name)
        else:
            buses.append(Bus(name, _label(values[case.BUS_AREA]), origin=origin))
            loads += case.bus_loads(name, values, origin)
            ac.matpower_bus(name, values)
    network = Network(
        tuple(buses),
        tuple(_branches(rows["branch"], base_mva, isolated, ac, reading)),
        tuple(_links(rows["dcline"], isolated, reading)),
    )
    units = tuple(_units(fields, rows["gen"], rows["gencost"], isolated, reading))
    _gather_reactive_power(rows, units, isolated, ac)
    system = System(path.stem, network, units, loads=tuple(loads), ac=ac.checked(reading))
    return reading.finish(case.bounded(system, reading))


def _label(number: float) -> str:
    return f"{number:.15g}"


def _rows(fields: dict[str, Matrix], name: str, reading: Reading) -> Iterator[_Row]:
    matrix = fields.get(name)
    if matrix is None or not matrix.rows:
        return
    [(usual, _)] = Counter(map(len, matrix.rows)).most_common(1)
    if usual < _LEAST_COLUMNS[name]:
        reading.problems.append(
            f"{matrix.origin}: mpc.{name} has {usual} columns, but needs {_LEAST_COLUMNS[name]}"
        )
        return
    for row, origin in zip(matrix.rows, matrix.origins, strict=True):
        values = [value for value in row if isinstance(value, float)]
        if len(row) != usual:
            reading.problems.append(f"{origin}: {len(row)} values, but other rows have {usual}")
        elif len(values) != len(row):
            reading.problems.append(f"{origin}: mpc.{name} must hold numbers, not text")
        elif name in _STATUS and isnan(values[_STATUS[name]]):
            reading.problems.append(f"{origin}, column {_STATUS[name] + 1}: a number is needed")
        else:
            yield _Row(values, origin)


def _branches(
    rows: list[_Row], base_mva: float, isolated: set[str], ac: AcGatherer, reading: Reading
) -> Iterator[Branch]:
    for number, (values, origin) in enumerate(rows, start=1):
        name, ends = f"branch{number}", [_label(bus) for bus in values[:2]]
        if not values[case.BR_STATUS] or isolated.intersection(ends):
            reading.warn("branches out of service are left out", name)
            continue
        if any(0 < abs(degrees) < 360 for degrees in values[_ANGLE_LIMITS]):
            reading.warn("limits on angle differences are ignored")
        ac.matpower_branch(name, values, base_mva)
        yield case.branch(name, ends, values, base_mva, origin)


def _links(rows: list[_Row], isolated: set[str], reading: Reading) -> Iterator[DcLink]:
    for number, (values, origin) in enumerate(rows, start=1):
        name, ends = f"dcline{number}", [_label(bus) for bus in values[:2]]
        if values[_DC_STATUS] <= 0 or isolated.intersection(ends):
            reading.warn("DC lines out of service are left out", name)
            continue
        if any(values[_DC_LOSSES]):
            reading.warn("losses on DC lines are ignored", name)
        yield DcLink(name, ends[0], ends[1], values[_DC_PMIN], values[_DC_PMAX], origin=origin)


def _units(
    fields: dict[str, Matrix],
    gens: list[_Row],
    costs: list[_Row],
    isolated: set[str],
    reading: Reading,
) -> Iterator[ThermalUnit]:
    if len(costs) not in (0, len(gens), 2 * len(gens)):  # a second half prices reactive power
        reading.problems.append(
            f"{fields['gencost'].origin}: mpc.gencost has {len(costs)} rows for {len(gens)} units"
        )
        costs = [_FREE] * len(gens)
    names = _texts(fields.get("gen_name"), len(gens))
    if len(set(names) - {""}) != len(gens):
        names = [f"gen{number}" for number in range(1, len(gens) + 1)]
        if "gen_name" in fields:
            reading.warn("mpc.gen_name lacks a unique name for each unit, so they are named by row")
    fuels = _texts(fields.get("genfuel"), len(gens))
    for number, (name, fuel, (values, origin)) in enumerate(zip(names, fuels, gens, strict=True)):
        bus = _label(values[_GEN_BUS])
        if values[_GEN_STATUS] <= 0 or bus in isolated:
            reading.warn("units out of service are left out", name)
            continue
        if any(values[_RAMPS]):
            reading.warn("ramp rates are ignored")
        row = costs[number] if costs else _FREE
        cost: ProductionCost = QuadraticCost()  # a unit whose cost is refused has other faults too
        with reading.collecting():
            cost = _cost(row) if costs else case.default_cost(reading)
        start = row.values[_STARTUP]
        yield replace(
            case.running_unit(name, bus, values[_PMIN], values[_PMAX], cost, origin),
            starts=(StartTier(1, start),) if start else (),
            stop_cost=row.values[_SHUTDOWN],
            fuel=fuel,
            category=fuel,
        )


def _gather_reactive_power(
    rows: dict[str, list[_Row]], units: tuple[ThermalUnit, ...], isolated: set[str], ac: AcGatherer
) -> None:
    """As in MATPOWER, the last unit at a bus sets its voltage, and none does at a load bus."""
    load_buses = {_label(x[case.BUS_I]) for x, _ in rows["bus"] if x[case.BUS_TYPE] == _LOAD_BUS}
    on = (x for x, _ in rows["gen"] if x[_GEN_STATUS] > 0)
    running = (x for x in on if _label(x[_GEN_BUS]) not in isolated)
    for unit, values in zip(units, running, strict=True):
        if unit.bus in load_buses:
            ac.unit(unit.name, values[_QG], values[_QG])
        else:
            ac.unit(unit.name, values[_QMIN], values[_QMAX])
            ac.bus(unit.bus, setpoint_pu=values[_VG] or None)


def _texts(cells: Matrix | None, count: int) -> list[str]:
    """One text for each unit, from a cell array's first column or only row, or else blanks."""
    rows = cells.rows if cells else []
    texts = rows[0] if len(rows) == 1 and count > 1 else [row[0] for row in rows]
    return [str(text).strip() for text in texts] if len(texts) == count else [""] * count


def _cost(row: _Row) -> ProductionCost:
    model, count, values = row.values[_MODEL], row.values[_NCOST], row.values[_COST:]
    if model not in (1, 2):
        raise InputError(f"{row.origin}, column 1: the cost model must be 1 or 2, not {model:g}")
    size = count * 2 if model == 1 else count
    if count % 1 or not 1 <= size <= len(values):
        raise InputError(
            f"{row.origin}, column 4: a count of {count:g} does not fit the {len(values)} values"
            " that follow"
        )
    values = values[: int(size)]
    if model == 1:
        return PiecewiseCost(tuple(values[0::2]), tuple(values[1::2]))
    if any(values[:-3]):
        raise InputError(f"{row.origin}: a polynomial cost can be quadratic at most")
    return QuadraticCost(*reversed(values[-3:]))
