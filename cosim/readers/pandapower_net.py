"""pandapower networks, as its DC optimal power flow sees them."""

import copy
from collections.abc import Iterator
from math import inf, isclose, isnan
from typing import Any

import numpy as np
import pandapower
import pandas as pd
from pandapower.converter.pypower import to_ppc

from cosim.errors import InputError, refuse
from cosim.readers import power_flow_case as case
from cosim.readers.ac import AcGatherer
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
    System,
    ThermalUnit,
)

_UNITS = ("ext_grid", "gen", "sgen")
_STAND_IN_MVA = 99.999
_STAND_IN = (
    f"transformers are limited to {_STAND_IN_MVA} MVA, which pandapower's bundled cases give to"
    " those that had no rating; set their max_loading_percent to 0 for no limit"
)
_BRANCHES = ("line", "trafo", "trafo3w", "impedance")
_MODELLED = ("bus", "load", "storage", "motor", "shunt", "ward", "xward", "dcline")
_STUB_REACTANCE_PU = 0.01  # a stub carries nothing, so any value will do


def from_pandapower(net: Any) -> System:
    """The system of a pandapower network, which is left as it is."""
    return convert(net, str(net.get("name") or "pandapower"), "pandapower network", Reading())


def convert(net: Any, name: str, source: str, reading: Reading) -> System:
    try:
        refuse(_unknown_buses(net, source))
        system = _Converter(net, source, reading).system(name)
    except InputError:
        raise
    except Exception as error:  # pandapower meets a faulty table with errors of any type
        raise InputError(
            f"{source}: the network cannot be converted ({type(error).__name__}: {error})"
        ) from error
    return reading.finish(case.bounded(system, reading))


def _unknown_buses(net: Any, source: str) -> Iterator[str]:
    """pandapower does not check these, and may put the element at another bus."""
    for kind in (*_UNITS, *_BRANCHES, *_MODELLED, "switch"):
        for _, buses in net[kind].filter(regex="^(from_|to_|[hml]v_)?bus$").items():
            for index, bus in buses[~buses.isin(net.bus.index)].items():
                yield f"{source}: {kind}{index}: unknown bus {bus}"


def _value(row: Any, column: str, default: Any) -> Any:
    value = row.get(column)
    return default if pd.isna(value) else value


def _controllable(table: Any) -> Any:
    return table.index[[bool(_value(row, "controllable", False)) for _, row in table.iterrows()]]


class _Converter:
    """Topology and fixed injections come from pandapower's matrices, and units from its tables."""

    def __init__(self, net: Any, source: str, reading: Reading) -> None:
        self.net, self.source, self.reading = net, source, reading
        self.ac = AcGatherer()
        passive = self._passive_copy()
        self.ppc = to_ppc(passive, init="flat", mode="pf", calculate_voltage_angles=True)
        self.lookups = passive._pd2ppc_lookups
        nodes = len(self.ppc["bus"])
        self.node_of = {
            bus: node for bus in net.bus.index if 0 <= (node := self.lookups["bus"][bus]) < nodes
        }
        # Buses that closed switches fuse share a node, which takes the name of the first.
        # The other nodes are pandapower's own: star points, and the open ends of branches.
        self.names = [f"aux{node}" for node in range(nodes)]
        for bus, node in reversed(self.node_of.items()):
            self.names[node] = str(bus)

    def _passive_copy(self) -> Any:
        """A copy whose power flow has the topology, limits and fixed injections of the OPF."""
        net = copy.deepcopy(self.net)
        for table in net.values():
            if isinstance(table, pd.DataFrame) and "in_service" in table:
                table["in_service"] = table.in_service.astype(bool)
        for kind in self._unmodelled():
            net[kind] = net[kind].iloc[:0]
        net.sgen = net.sgen.drop(_controllable(net.sgen))
        for link in net.dcline[net.dcline.in_service].itertuples():
            pandapower.create_gens(net, [link.from_bus, link.to_bus], 0.0)
        # The OPF keeps every island with a generator; a power flow, only those with a slack.
        net.gen = net.gen.assign(slack=True, vm_pu=1.0)
        net.ext_grid = net.ext_grid.assign(vm_pu=1.0, va_degree=0.0)
        for kind in ("line", "trafo", "trafo3w"):
            loading = net[kind].get("max_loading_percent", pd.Series(0.0, net[kind].index))
            net[kind]["max_loading_percent"] = loading.astype(float).fillna(0.0)
        return net

    def _unmodelled(self) -> Iterator[str]:
        for kind, table in self.net.items():
            if (
                isinstance(table, pd.DataFrame)
                and "in_service" in table
                and len(table)
                and kind not in (*_UNITS, *_BRANCHES, *_MODELLED)
            ):
                self.reading.warn("these tables are not modelled, and are left out", kind)
                yield kind

    def system(self, name: str) -> System:
        net, warn = self.net, self.reading.warn
        for bus in net.bus.index.difference(list(self.node_of)):
            warn("buses out of service or supply are left out, with all that is at them", str(bus))
        for kind in ("load", "sgen", "storage", "motor", "shunt", "ward", "xward"):
            for index in net[kind].index[~net[kind].in_service.astype(bool)]:
                warn("elements out of service are left out", f"{kind}{index}")
        for kind, fixed in (("load", _controllable(net.load)), ("storage", net.storage.index)):
            for index in fixed:
                warn("storage and controllable loads are held at p_mw", f"{kind}{index}")
        for index in net.sgen.index.difference(_controllable(net.sgen)):
            if net.sgen.in_service[index]:
                warn("sgens that are not controllable count as negative load", f"sgen{index}")
        if net.ext_grid.in_service.sum() + (net.gen.slack & net.gen.in_service).sum() > 1:
            warn("the voltage angles between slack buses are free, not fixed as in pandapower")

        loads: list[Load] = []
        for bus, row in zip(self.names, self.ppc["bus"].tolist(), strict=True):
            loads += case.bus_loads(bus, row, f"{self.source}, bus {bus}")
            self.ac.matpower_bus(bus, row)
        network = Network(
            tuple(self._buses()), (*self._branches(), *self._stubs()), tuple(self._links())
        )
        units = tuple(self._units())
        return System(name, network, units, loads=tuple(loads), ac=self.ac.checked(self.reading))

    def _buses(self) -> Iterator[Bus]:
        for bus in self.node_of:
            row = self.net.bus.loc[bus]
            low, high = _value(row, "min_vm_pu", 0.9), _value(row, "max_vm_pu", 1.1)
            self.ac.bus(str(bus), base_kv=row.vn_kv or None, min_pu=low, max_pu=high)
            zone = _value(row, "zone", 1)
            label = f"{zone:.15g}" if isinstance(zone, float) else str(zone)
            yield Bus(str(bus), label, origin=f"{self.source}, bus {bus}")
        yield from (Bus(name, origin=self.source) for name in self.names if name.startswith("aux"))

    def _branches(self) -> Iterator[Branch]:
        rows = iter(self.ppc["branch"].real.tolist())
        in_service = self.ppc["internal"]["branch_is"]
        for kind, (first, end) in sorted(self.lookups["branch"].items(), key=lambda item: item[1]):
            for name, used in zip(self._branch_names(kind), in_service[first:end], strict=True):
                if not used:
                    self.reading.warn("branches out of service are left out", name)
                    continue
                row = next(rows)
                ends = [self.names[int(node)] for node in row[:2]]
                if isnan(row[case.RATE_A]):
                    row[case.RATE_A] = 0.0
                if row[case.RATE_A] == 0 and kind in _BRANCHES:
                    self.reading.warn("branches without max_loading_percent have no limit", name)
                if kind == "trafo" and isclose(row[case.RATE_A], _STAND_IN_MVA):
                    self.reading.warn(_STAND_IN, name)
                if ends[0] == ends[1]:
                    self.reading.warn("branches that closed switches bypass are left out", name)
                else:
                    self.ac.matpower_branch(name, row, self.ppc["baseMVA"])
                    yield case.branch(name, ends, row, self.ppc["baseMVA"], self.source)

    def _branch_names(self, kind: str) -> list[str]:
        table = self.net[kind]
        if kind == "trafo3w":
            return [f"trafo3w{i}_{side}" for side in ("hv", "mv", "lv") for i in table.index]
        if kind == "switch":
            buses = self.net.bus.index[self.net.bus.in_service.astype(bool)]
            between = (table.et == "b") & table.bus.isin(buses) & table.element.isin(buses)
            table = table[between & table.closed & (table.z_ohm > 0)]
        return [f"{kind}{index}" for index in table.index]

    def _stubs(self) -> Iterator[Branch]:
        """Each fused bus hangs on its node, so that it keeps its name and gets the node's price."""
        for bus, node in self.node_of.items():
            if (first := self.names[node]) != str(bus):
                self.reading.warn("buses fused by switches pass their load to the first", str(bus))
                yield Branch(f"fused{bus}", first, str(bus), _STUB_REACTANCE_PU, origin=self.source)

    def _links(self) -> Iterator[DcLink]:
        for index, row in self.net.dcline.iterrows():
            name = f"dcline{index}"
            if not (row.in_service and {row.from_bus, row.to_bus} <= self.node_of.keys()):
                self.reading.warn("elements out of service are left out", name)
                continue
            if row.loss_mw or row.loss_percent or self._costs("dcline", index):
                self.reading.warn("losses and costs of DC lines are ignored", name)
            if isnan(most := float(_value(row, "max_p_mw", np.nan))):
                self.reading.warn("DC lines without max_p_mw are held at p_mw", name)
                low = high = float(row.p_mw)
            else:  # pandapower lets power flow only in the direction of the set point
                low, high = (0.0, most) if row.p_mw > 0 else (-most, 0.0)
            yield DcLink(name, str(row.from_bus), str(row.to_bus), low, high, origin=self.source)

    def _units(self) -> Iterator[ThermalUnit]:
        for kind in _UNITS:
            table = self.net[kind]
            for index in _controllable(table) if kind == "sgen" else table.index:
                name, row = f"{kind}{index}", table.loc[index]
                if not row.in_service or row.bus not in self.node_of:
                    self.reading.warn("elements out of service are left out", name)
                    continue
                low, high = _value(row, "min_p_mw", -inf), _value(row, "max_p_mw", inf)
                if kind == "gen" and not _value(row, "controllable", True):
                    low = high = row.p_mw
                    if row.scaling != 1:
                        self.reading.warn("fixed gens give p_mw, without scaling", name)
                if kind == "sgen":
                    self.ac.unit(name, *(row.q_mvar * row.scaling,) * 2)
                else:
                    mvar = _value(row, "min_q_mvar", -inf), _value(row, "max_q_mvar", inf)
                    self.ac.unit(name, *mvar)
                    self.ac.bus(str(row.bus), setpoint_pu=row.vm_pu)
                cost = self._cost(kind, index)
                yield case.running_unit(
                    name, str(row.bus), float(low), float(high), cost, self.source
                )

    def _costs(self, kind: str, index: int) -> list[ProductionCost]:
        poly, pwl = (
            table[(table.et == kind) & (table.element == index)]
            for table in (self.net.poly_cost, self.net.pwl_cost)
        )
        terms = poly[["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"]].to_numpy(float).tolist()
        place = f"{self.source}: {kind}{index}"
        return [
            *(QuadraticCost(*row) for row in terms),
            *(_piecewise(points, place) for points in pwl.points[pwl.power_type == "p"]),
        ]

    def _cost(self, kind: str, index: int) -> ProductionCost:
        if self.net.poly_cost.empty and self.net.pwl_cost.empty:
            return case.default_cost(self.reading)
        costs = self._costs(kind, index)
        if len(costs) > 1:
            self.reading.problems.append(f"{self.source}: {kind}{index} has {len(costs)} costs")
        if not costs:
            self.reading.warn("units without a cost run for free", f"{kind}{index}")
        return costs[0] if costs else QuadraticCost()


def _piecewise(segments: list[list[float]], place: str) -> PiecewiseCost:
    """From segments of (from MW, to MW, price). The first, if extended, costs nothing at 0 MW."""
    low, high, price = np.array(segments, dtype=float).T
    if (low[1:] != high[:-1]).any():
        raise InputError(f"{place}: each segment of a cost must begin where the last one ends")
    cost = np.cumsum([low[0] * price[0], *((high - low) * price)])
    return PiecewiseCost((float(low[0]), *high.tolist()), tuple(cost.tolist()))
