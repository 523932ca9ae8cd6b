"""Storage: its level, its target, its reserve, and never charging and discharging at once."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.builder import LAST_HOUR, Builder, by_item
from cosim.clearing.formulation.reserves import Reserves
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program

TIE_BREAK_PRICE = 1e-4
"""$/MWh discharged. Where cycling gains nothing, the store stays idle."""


class Storage:
    def __init__(self, model: Builder, shape: Shape, reserves: Reserves) -> None:
        limits = [unit.limits for unit in shape.storage]
        stores = len(limits)
        self.was_level = model.opening("was_level", stores)
        self.level = model.columns("level", stores, high=[x.energy_mwh for x in limits])
        self.charge = model.columns("charge", stores)
        self.discharge = model.columns("discharge", stores)
        self.charging = model.binaries("charging", stores)
        self.below_target = model.columns("below_target", stores, hours=LAST_HOUR)

        first = len(shape.thermal) + len(shape.variable)
        # (columns of the award, store, product)
        self._awards = [
            (reserves.award.at[:, i], unit - first, p)
            for i, (unit, p) in enumerate(reserves.offers)
            if unit >= first
        ]
        for k, store in enumerate(limits):
            charge, discharge = self.charge[k], self.discharge[k]
            before = self.level.ago(k) + self.was_level[k]
            gain = store.charge_efficiency * charge - discharge / store.discharge_efficiency
            model.row(self.level[k] == before + gain)
            model.row(charge <= store.charge_mw * self.charging[k])
            model.row(discharge <= store.discharge_mw * (1 - self.charging[k]))
            # Called in full for the whole hour, reserve leaves the store within its limits.
            if reserves.offered(first + k, "up"):
                out = discharge - charge + reserves.held("up", first + k)
                model.row(out <= store.discharge_mw)
                model.row(out <= store.discharge_efficiency * before)
            if reserves.offered(first + k, "down"):
                taken = charge - discharge + reserves.held("down", first + k)
                model.row(taken <= store.charge_mw)
                model.row(store.charge_efficiency * taken <= store.energy_mwh - before)
        self._target = model.rows(
            (-self.level[k] - self.below_target[k] <= 0 for k in range(stores)), hours=LAST_HOUR
        )

    def fill(self, program: Program, problem: Problem) -> None:
        level_mwh = by_item([offer.level_mwh for offer in problem.storage])
        program.bound(self.was_level.at, level_mwh, level_mwh)
        program.add_to_right_side(self._target, -by_item([x.target_mwh for x in problem.storage]))
        target_price = problem.rules.storage_target_price
        program.cost[self.below_target.at] = problem.weight * target_price
        program.high[self.below_target.at] = problem.slack_mw
        program.cost[self.discharge.at] = problem.weight * TIE_BREAK_PRICE
        for award, k, p in self._awards:
            price = problem.storage[k].reserve_prices.get(problem.reserves[p][0].name, 0.0)
            program.cost[award] = problem.weight[:, 0] * price
        pooled = problem.scenarios is not None and problem.scenarios.pooled
        program.integer[self.charging.at[..., 0 if pooled else problem.whole_hours :]] = False

    def burns_energy(self, program: Program, values: FloatArray) -> bool:
        """Whether a relaxed solution charges and discharges at once, as negative prices reward."""
        both_mw = np.minimum(values[self.charge.at], values[self.discharge.at])
        return bool((both_mw[program.integer[self.charging.at]] > 1e-7).any())

    def with_whole_modes(self, values: FloatArray) -> FloatArray:
        """A dispatch leaves a store's mode a fraction where that does no harm."""
        values = values.copy()
        values[self.charging.at] = values[self.charge.at] > values[self.discharge.at]
        return values
