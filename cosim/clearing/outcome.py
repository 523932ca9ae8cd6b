"""The answer to a Problem."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.problem import Problem
from cosim.clearing.program import Status, relative_gap
from cosim.market.messages import Award
from cosim.market.schedule import ReserveResult, Schedule
from cosim.system import start_cost


@dataclass(frozen=True, slots=True)
class SolveReport:
    status: Status
    objective: float  # offered cost plus penalties
    bound: float
    seconds: float

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """Axes are (scenario, item, hour), with items in the problem's order, unless stated."""

    problem: Problem
    report: SolveReport
    on: BoolArray  # (thermal unit, hour)
    thermal_mw: FloatArray
    variable_mw: FloatArray
    storage_mw: FloatArray  # negative when charging
    level_mwh: FloatArray  # at the end of the hour
    reserve_mw: FloatArray  # (scenario, thermal unit, product, hour)
    shortfall_mw: FloatArray
    reserve_price: FloatArray
    shed_mw: FloatArray
    surplus_mw: FloatArray
    price: FloatArray
    flow_mw: FloatArray  # branches, then DC links
    shadow_price: FloatArray  # branches; what one more MW of limit would save

    def schedules(self, hours: int, scenario: int = 0) -> list[Schedule]:
        """The first `hours` hours of one scenario."""
        problem, s = self.problem, scenario
        awards: list[dict[str, Award]] = [{} for _ in range(hours)]
        for g, thermal in enumerate(problem.thermal):
            for t, award in enumerate(self._thermal_awards(s, g, hours)):
                awards[t][thermal.unit] = award
        for offer, power in zip(problem.variable, self.variable_mw[s].tolist(), strict=True):
            for t in range(hours):
                awards[t][offer.unit] = Award(
                    offer.bus, power[t], offer_cost=offer.price * power[t]
                )
        for store, power in zip(problem.storage, self.storage_mw[s].tolist(), strict=True):
            for t in range(hours):
                awards[t][store.unit] = Award(store.bus, power[t])
        return [
            Schedule(
                awards[t],
                {
                    product.name: ReserveResult(
                        mw[t], self.shortfall_mw[s, p, t], self.reserve_price[s, p, t]
                    )
                    for p, (product, mw) in enumerate(problem.reserves)
                },
                self.price[s, :, t].copy(),
                problem.load_mw[:, t].copy(),
                self.shed_mw[s, :, t].copy(),
                self.surplus_mw[s, :, t].copy(),
                self.flow_mw[s, :, t].copy(),
            )
            for t in range(hours)
        ]

    def _thermal_awards(self, s: int, g: int, hours: int) -> list[Award]:
        offer = self.problem.thermal[g]
        names = [product.name for product, _ in self.problem.reserves]
        state, awards = offer.state, []
        for t in range(hours):
            on, power_mw = bool(self.on[g, t]), float(self.thermal_mw[s, g, t])
            held = self.reserve_mw[s, g, :, t]
            reserve_mw = {names[p]: float(held[p]) for p in np.flatnonzero(held)}
            cost = sum(offer.reserve_prices[name] * mw for name, mw in reserve_mw.items())
            if on:
                cost += offer.curve.at(power_mw)
            if on != state.on:
                cost += start_cost(offer.starts, state.hours) if on else offer.stop_cost
            awards.append(Award(offer.bus, power_mw, on, cost, reserve_mw))
            state = state.after(on, power_mw)
        return awards
