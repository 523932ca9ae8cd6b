"""The one formulation, assembled from its families of constraints. See docs/formulation.md."""

from functools import lru_cache

import numpy as np

from cosim.arrays import IntArray
from cosim.clearing.builder import Builder
from cosim.clearing.formulation.adjustment import Adjustment
from cosim.clearing.formulation.balance import Balance, Injection
from cosim.clearing.formulation.headroom import Headroom
from cosim.clearing.formulation.output import Output
from cosim.clearing.formulation.reserves import Reserves
from cosim.clearing.formulation.scenarios import join_scenarios
from cosim.clearing.formulation.start_cost import StartCost
from cosim.clearing.formulation.status import Status
from cosim.clearing.formulation.storage import Storage
from cosim.clearing.formulation.thermal_reserve import ThermalReserve
from cosim.clearing.formulation.variable import Variable
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program


class Formulation:
    """Compiled once for a shape, and never changed: no solve can leave a trace on the next."""

    def __init__(self, shape: Shape) -> None:
        model = Builder(shape.scenarios, shape.hours)
        self.status = Status(model, shape)
        self.start_cost = StartCost(model, shape, self.status)
        self.reserves = Reserves(model, shape)
        self.thermal_reserve = ThermalReserve(model, shape, self.status, self.reserves)
        self.output = Output(model, shape, self.status, self.reserves)
        self.variable = Variable(model, shape, self.reserves)
        self.storage = Storage(model, shape, self.reserves)
        self._headroom = None
        if shape.headroom != "none":
            self._headroom = Headroom(model, shape, self.status, self.output)

        thermal_buses = [unit.bus for unit in shape.thermal]
        storage_buses = [unit.bus for unit in shape.storage]
        min_mw = [unit.limits.min_mw for unit in shape.thermal]
        injections = [
            Injection(self.status.on, thermal_buses, min_mw, can_dump=[mw > 0 for mw in min_mw]),
            Injection(self.output.above, thermal_buses, can_dump=True),
            Injection(self.variable.power, [unit.bus for unit in shape.variable], can_dump=True),
            Injection(self.variable.called, self.variable.called_at, can_dump=True),
            Injection(self.storage.discharge, storage_buses),
            Injection(self.storage.charge, storage_buses, -1.0),
        ]
        self.balance = Balance(model, shape, injections)
        self._adjustment = Adjustment(
            self.output, self.variable, self.storage, self.reserves, self.balance, self.status
        )
        self._blank, self.copies = model.compile()

    def program(self, problem: Problem) -> Program:
        """The compiled matrix with this problem's bounds, right-hand sides and costs."""
        program = self._blank.copy()
        self.status.fill(program, problem)
        self.start_cost.fill(program, problem)
        self.reserves.fill(program, problem)
        self.thermal_reserve.fill(program, problem)
        self.output.fill(program, problem)
        self.variable.fill(program, problem)
        self.storage.fill(program, problem)
        self.balance.fill(program, problem)
        if self._headroom is not None:
            self._headroom.fill(program, problem)
        if problem.scenarios is not None:
            join_scenarios(program, self.copies, problem)
        if problem.forward:
            self._adjustment.from_forward(program, self.copies, problem)
        elif problem.sold_mw is not None:
            self._adjustment.from_sold(program, problem, problem.sold_mw)
        return program

    def slacks(self) -> IntArray:
        """The columns of shed load, surplus and reserve shortfall."""
        own = (self.balance.shed, self.balance.surplus, self.reserves.shortfall)
        return np.concatenate([columns.at.ravel() for columns in own])


formulation_for = lru_cache(maxsize=6)(Formulation)
