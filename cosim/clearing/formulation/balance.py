"""Supply meets demand in each island, with shed load and surplus energy as priced slacks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cosim.arrays import FloatArray
from cosim.clearing.builder import Builder, Columns, by_item
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program
from cosim.system.shift_factors import shift_factors


@dataclass(frozen=True, slots=True)
class Injection:
    """Each item of `columns` puts `mw` times its value into its bus."""

    columns: Columns  # (scenario, item, hour) or (item, hour)
    buses: list[int]  # (item,)
    mw: ArrayLike = 1.0
    can_dump: ArrayLike = False  # whether surplus may be dumped from it


class Balance:
    """Gathers all injections on one axis, which the line limits then use too."""

    def __init__(self, model: Builder, shape: Shape, units: list[Injection]) -> None:
        network, scenarios, hours = shape.network, shape.scenarios, shape.hours
        self.factors = shift_factors(network)
        buses, index, links = list(range(len(network.buses))), network.bus_index, network.links
        self.shed = model.columns("shed", len(buses))
        self.surplus = model.columns("surplus", len(buses))
        self.link = model.columns("link", len(links))
        self.forgone = model.columns("forgone", len(shape.responsive_buses))
        parts = [
            *units,
            Injection(self.shed, buses),
            Injection(self.forgone, list(shape.responsive_buses)),
            Injection(self.surplus, buses, -1.0),
            Injection(self.link, [index[link.from_bus] for link in links], -1.0),
            Injection(self.link, [index[link.to_bus] for link in links]),
        ]

        def by_injection(values: list[ArrayLike]) -> np.ndarray:
            pairs = zip(values, parts, strict=True)
            return np.concatenate([np.broadcast_to(v, len(part.buses)) for v, part in pairs])

        self.bus = by_injection([part.buses for part in parts]).astype(np.int64)  # (injection,)
        self.mw = by_injection([part.mw for part in parts])  # (injection,)
        at = [np.broadcast_to(x.columns.at, (scenarios, len(x.buses), hours)) for x in parts]
        self.at = np.concatenate(at, axis=1)  # (scenario, injection, hour)
        variables = [part.columns[i] for part in parts for i in range(len(part.buses))]
        can_dump = by_injection([part.can_dump for part in parts]).astype(bool)
        slack = [part.columns is self.shed or part.columns is self.surplus for part in parts]
        self.slacks = by_injection([*slack]).astype(bool)  # (injection,)
        coefficient = self.mw.tolist()

        def total(chosen: np.ndarray) -> object:
            return sum(coefficient[i] * variables[i] for i in chosen)

        island = self.factors.island[self.bus]
        in_island = [np.flatnonzero(island == i) for i in range(self.factors.islands)]
        self.rows = model.rows(total(injections) == 0 for injections in in_island)

        # Surplus is dumped where it is made, or it would be a free load that steers flows.
        self._dumps = np.unique(self.bus[can_dump])
        self._dump_rows = model.rows(
            self.surplus[bus] - total(np.flatnonzero(can_dump & (self.bus == bus))) <= 0
            for bus in self._dumps
        )

    def fill(self, program: Program, problem: Problem) -> None:
        load_mw, links = problem.load_mw, problem.network.links
        island_mw = np.zeros(self.rows.shape[1:])
        np.add.at(island_mw, self.factors.island, load_mw)
        program.add_to_right_side(self.rows, island_mw)

        fed_in_mw = np.maximum(-load_mw, 0)
        program.add_to_right_side(self._dump_rows, fed_in_mw[self._dumps])
        fed_in_mw[self._dumps] = np.inf
        program.high[self.surplus.at] = np.minimum(fed_in_mw, problem.slack_mw)
        steps, firm_mw = problem.responsive, np.maximum(load_mw, 0)
        buses = [step.bus for step in steps]
        step_mw = by_item([step.share for step in steps]) * firm_mw[buses]
        np.subtract.at(firm_mw, buses, step_mw)
        program.high[self.forgone.at] = step_mw
        program.cost[self.forgone.at] = problem.weight * by_item([step.price for step in steps])
        program.high[self.shed.at] = np.clip(firm_mw, 0, problem.slack_mw)
        program.cost[self.shed.at] = problem.weight * problem.rules.price_cap
        program.cost[self.surplus.at] = problem.weight * -problem.rules.price_floor
        low, high = by_item([x.min_mw for x in links]), by_item([x.max_mw for x in links])
        program.bound(self.link.at, low, high)

    def flows(self, values: FloatArray, load_mw: FloatArray) -> FloatArray:
        """(scenario, branch, hour)"""
        flows = []
        for columns in self.at:
            net_mw = -load_mw
            np.add.at(net_mw, self.bus, self.mw[:, None] * values[columns])
            flows.append(self.factors.flows(net_mw))
        return np.array(flows)
