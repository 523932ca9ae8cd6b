"""Storage: its level, its target, its reserve, and never charging and discharging at once."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.builder import Builder, by_item
from cosim.clearing.formulation.reserves import Reserves
from cosim.clearing.problem import Problem, Shape
from cosim.clearing.program import Program

TIE_BREAK_PRICE = 1e-4
"""$/MWh discharged. Where cycling gains nothing, the store stays idle."""


class Storage:
    def __init__(self, model: Builder, shape: Shape, reserves: Reserves) -> None:
        limits = [unit.limits for unit in shape.storage]
        axes = (len(limits), shape.hours)
        self.was_level = model.columns("was_level", len(limits), shared=True)
        self.level = model.columns("level", *axes, high=by_item([x.energy_mwh for x in limits]))
        self.charge = model.columns("charge", *axes)
        self.discharge = model.columns("discharge", *axes)
        self.charging = model.binaries("charging", *axes)
        self.below_target = model.columns("below_target", len(limits), 1)

        first = len(shape.thermal) + len(shape.variable)
        # (columns of the award, store, product)
        self._awards = [
            (reserves.award.at[:, i], unit - first, p)
            for i, (unit, p) in enumerate(reserves.offers)
            if unit >= first
        ]
        for k, t in np.ndindex(axes):
            charge, discharge, store = self.charge[k, t], self.discharge[k, t], limits[k]
            before = self.level[k, t - 1] if t else self.was_level[k]
            gain = store.charge_efficiency * charge - discharge / store.discharge_efficiency
            model.row(self.level[k, t] == before + gain)
            model.row(charge <= store.charge_mw * self.charging[k, t])
            model.row(discharge <= store.discharge_mw * (1 - self.charging[k, t]))
            # Called in full for the whole hour, reserve leaves the store within its limits.
            if reserves.offered(first + k, "up"):
                out = discharge - charge + reserves.held("up", first + k, t)
                model.row(out <= store.discharge_mw)
                model.row(out <= store.discharge_efficiency * before)
            if reserves.offered(first + k, "down"):
                taken = charge - discharge + reserves.held("down", first + k, t)
                model.row(taken <= store.charge_mw)
                model.row(store.charge_efficiency * taken <= store.energy_mwh - before)
        self._target = model.rows(
            lambda k: -self.level[k, -1] - self.below_target[k, 0] <= 0, len(limits)
        )

    def fill(self, program: Program, problem: Problem) -> None:
        level_mwh = [offer.level_mwh for offer in problem.storage]
        program.bound(self.was_level.at, level_mwh, level_mwh)
        program.add_to_right_side(self._target, [-offer.target_mwh for offer in problem.storage])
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
