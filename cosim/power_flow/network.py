"""A pandapower network that can be set to any hour of a member."""

import numpy as np
import pandapower

from cosim.ac_data import SYNCHRONOUS, MvarRange
from cosim.arrays import FloatArray
from cosim.audit.description import Description
from cosim.audit.grid import Grid
from cosim.power_flow.branches import Branches, add_shunts
from cosim.power_flow.hours import Hour
from cosim.system import BASE_MVA


class HourNetwork:
    """Sources are the units, the condensers, and the two ends of each DC link. One that holds a
    voltage is a `gen`, and any other an `sgen`. Each island has an `ext_grid`, in order."""

    def __init__(self, system: Description, name: str = "") -> None:
        self.grid = grid = Grid(system)
        self.net = net = pandapower.create_empty_network(name, sn_mva=BASE_MVA)
        ac, buses = grid.ac, np.arange(len(grid.buses))
        pandapower.create_buses(
            net,
            len(buses),
            grid.of_ac_buses("base_kv"),
            name=grid.buses.names,
            zone=grid.buses.values("zone"),
            min_vm_pu=grid.of_ac_buses("min_pu"),
            max_vm_pu=grid.of_ac_buses("max_pu"),
        )
        ends = np.stack([grid.from_bus, grid.to_bus])
        self.branches = Branches(net, system.branches, ends[:, grid.branches.columns], ac)
        pandapower.create_loads(net, buses, 0.0, name=grid.buses.names)
        add_shunts(net, buses, grid.of_ac_buses("shunt_mvar"), np.array(grid.buses.names))
        for bus in grid.first_bus:
            pandapower.create_ext_grid(net, bus, name="reference", slack_weight=0.0)

        sources = [
            (unit.name, bus, ac.unit(unit.name, unit.kind))
            for unit, bus in zip(system.units, grid.unit_bus, strict=True)
        ]
        sources += [
            (link.name, bus, ac.unit("", "link"))
            for side in ends[:, grid.links.columns]
            for link, bus in zip(system.links, side, strict=True)
        ]
        sources += [
            (f"condenser {grid.buses.names[bus]}", bus, own.condenser)
            for bus, own in enumerate(map(ac.bus, grid.buses.names))
            if own.condenser is not None
        ]
        self._add_sources(*map(list, zip(*sources, strict=True)))

    def _add_sources(self, names: list[str], buses: list[int], ranges: list[MvarRange]) -> None:
        self._bus, labels = np.array(buses), np.array(names)
        self._is_gen = gen = np.array([own.regulates for own in ranges])
        low, high = np.array([(own.min_mvar, own.max_mvar) for own in ranges], dtype=float).T
        if gen.any():
            pandapower.create_gens(
                self.net,
                self._bus[gen],
                0.0,
                vm_pu=self.grid.of_ac_buses("setpoint_pu")[self._bus[gen]],
                name=labels[gen],
                min_q_mvar=low[gen],
                max_q_mvar=high[gen],
            )
        if not gen.all():
            pandapower.create_sgens(self.net, self._bus[~gen], 0.0, high[~gen], name=labels[~gen])

    def set(self, hour: Hour) -> None:
        """The dispatch as it stands, with nothing for losses."""
        grid, net = self.grid, self.net
        net.load["p_mw"] = hour.served_mw + hour.surplus_mw
        mvar = grid.of_ac_buses("mvar_per_mw") * hour.served_mw + grid.of_ac_buses("fixed_mvar")
        net.load["q_mvar"] = mvar
        link_mw = hour.flow_mw[grid.links.columns]
        self._power_mw = self._padded(np.concatenate([hour.power_mw, -link_mw, link_mw]), 0.0)
        on, island = self._padded(hour.on, True), grid.island[self._bus]
        size_mw = self._padded(hour.available_mw, 0.0) * on
        machine_mw = size_mw * self._padded(grid.units.having("kind", *SYNCHRONOUS), False)
        total_mw = np.bincount(island, machine_mw, len(grid.first_bus))
        self._share = machine_mw / np.where(total_mw > 0, total_mw, 1.0)[island]
        self.shares_losses = total_mw > 0  # (island,)
        net.gen["in_service"], net.sgen["in_service"] = on[self._is_gen], on[~self._is_gen]
        net.gen["slack_weight"] = self._share[self._is_gen]

        reference = grid.first_bus.copy()  # or else the bus of the largest unit that regulates
        able = np.flatnonzero((on & self._is_gen)[: len(grid.units)])
        for unit in able[np.argsort(size_mw[able], kind="stable")]:
            reference[island[unit]] = self._bus[unit]
        net.ext_grid["bus"] = reference
        net.ext_grid["vm_pu"] = grid.of_ac_buses("setpoint_pu")[reference]
        self.add_losses(np.zeros(len(reference)))

    def add_losses(self, losses_mw: FloatArray) -> None:
        """Running thermal and hydro units share those of their island, by available capacity."""
        power_mw = self._power_mw + self._share * losses_mw[self.grid.island[self._bus]]
        self.net.gen["p_mw"], self.net.sgen["p_mw"] = (
            power_mw[self._is_gen],
            power_mw[~self._is_gen],
        )

    def _padded(self, of_the_first: np.ndarray, others: float) -> np.ndarray:
        return np.pad(of_the_first, (0, len(self._bus) - len(of_the_first)), constant_values=others)
