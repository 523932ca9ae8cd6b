"""A system as arrays."""

from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Generic, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from cosim.ac_data import AcData
from cosim.arrays import BoolArray, FloatArray, IntArray
from cosim.audit.description import Description, Named

Item = TypeVar("Item", bound=Named)


class Group(Generic[Item]):
    """Things of one sort. They are the `columns` of any array that also holds other sorts."""

    def __init__(self, noun: str, items: Sequence[Item], first: int = 0) -> None:
        self.items = items
        self.names = [item.name for item in items]
        self.labels = [f"{noun} {name}" for name in self.names]
        self.columns = slice(first, first + len(items))

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, field: str) -> FloatArray:
        """A number for each, with NaN where none is given."""
        return np.array(self.values(field), dtype=float)

    def values(self, field: str) -> list[object]:
        return list(map(attrgetter(field), self.items))

    def having(self, field: str, *values: object) -> BoolArray:
        return np.array([value in values for value in self.values(field)], dtype=bool)


class Grid:
    def __init__(self, system: Description) -> None:
        self.buses = Group("bus", system.buses)
        self.products = Group("product", system.reserves)
        self.units = Group("unit", system.units)
        self.thermal = Group("unit", system.thermal)
        self.variable = Group("unit", system.variable, self.thermal.columns.stop)
        self.stores = Group("unit", system.storage, self.variable.columns.stop)
        self.connections = Group("branch", system.connections)
        self.branches = Group("branch", system.branches)
        self.links = Group("link", system.links, self.branches.columns.stop)

        self.zones = list(dict.fromkeys(bus.zone for bus in system.buses))
        # Units come first, so that their columns are the same here as in the dispatch.
        self.agents = [*self.units.names, *(f"load:{zone}" for zone in self.zones), "ISO"]
        self.buyers = slice(len(self.units), -1)
        self.agent_labels = [f"agent {name}" for name in self.agents]
        self.wind = self.units.having("kind", "wind")
        # Farms lie among the other variable units, so `wind` picks them out, not their `columns`.
        self.farms = Group("unit", [unit for unit in system.variable if unit.kind == "wind"])
        self.emits = np.zeros(len(self.units), dtype=bool)
        self.emits[self.thermal.columns] = ~self.thermal.having("co2", None)

        self.unit_bus = _positions(self.units.values("bus"), self.buses.names)
        self.from_bus = _positions(self.connections.values("from_bus"), self.buses.names)
        self.to_bus = _positions(self.connections.values("to_bus"), self.buses.names)
        self.bus_zone = _positions(self.buses.values("zone"), self.zones)

        self.at_bus = _membership(self.unit_bus, len(self.buses))  # [unit, bus]
        self.in_zone = _membership(self.bus_zone, len(self.zones))  # [bus, zone]
        leaves, enters = (_membership(end, len(self.buses)) for end in (self.from_bus, self.to_bus))
        self.incidence = leaves - enters  # [connection, bus]
        self.ac_incidence = self.incidence[self.branches.columns]
        self.mw_per_radian = 100 / (self.branches["reactance_pu"] * self.branches["tap"])

        self.contingencies = _positions(system.contingencies, self.branches.names)
        self.ac = system.ac or AcData()

        ends = abs(self.ac_incidence)
        _, self.island = connected_components(ends.T @ ends, directed=False)
        _, self.first_bus = np.unique(self.island, return_index=True)  # [island]

    def of_ac_buses(self, field: str) -> FloatArray:
        return np.array([getattr(self.ac.bus(name), field) for name in self.buses.names])

    def spread(self, flow: FloatArray) -> FloatArray:
        """The flows [..., branch] that move the same net power as these, under the angle law.

        Raises RuntimeError if the reactances cancel.
        """
        incidence, weighted, solve = self._angle_law
        return (weighted @ solve((flow @ incidence).T)).T

    @cached_property
    def _angle_law(self) -> tuple[sparse.csr_array, sparse.csr_array, Callable[..., FloatArray]]:
        incidence = self.ac_incidence[:, np.setdiff1d(np.arange(len(self.buses)), self.first_bus)]
        weighted = sparse.diags_array(self.mw_per_radian) @ incidence
        return incidence, weighted, splu((incidence.T @ weighted).tocsc()).solve


def _positions(wanted: Sequence[object], names: Sequence[str]) -> IntArray:
    return pd.Index(names, dtype=object).get_indexer(wanted)


def _membership(owner: IntArray, owners: int) -> sparse.csr_array:
    count = len(owner)
    return sparse.csr_array((np.ones(count), (np.arange(count), owner)), shape=(count, owners))
