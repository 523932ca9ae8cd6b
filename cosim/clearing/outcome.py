"""The answer to a Problem."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.problem import Problem
from cosim.clearing.program import Status, relative_gap
from cosim.market.messages import Award, ThermalOffer
from cosim.market.schedule import ReserveResult, Schedule
from cosim.system import start_cost
from cosim.system.outage_factors import outage_factors


@dataclass(frozen=True, slots=True)
class SolveReport:
    status: Status
    objective: float  # offered cost plus penalties
    bound: float
    seconds: float

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def followed_by(self, later: "SolveReport") -> "SolveReport":
        """With the time of a later step, and any limit that it met."""
        limited = later.status == "time_limit" or self.status == "optimal"
        status = later.status if limited else self.status
        return replace(self, status=status, seconds=self.seconds + later.seconds)


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """Axes are (scenario, item, hour), with items in the problem's order, unless stated."""

    problem: Problem
    report: SolveReport
    on: BoolArray  # (thermal unit, hour)
    thermal_mw: FloatArray
    variable_mw: FloatArray
    called_mw: FloatArray  # the part of variable_mw that comes out of reserve
    called_cost: FloatArray  # of that part, as offered
    storage_mw: FloatArray  # negative when charging
    level_mwh: FloatArray  # at the end of the hour
    reserve_mw: FloatArray  # (scenario, any unit, product, hour)
    shortfall_mw: FloatArray
    reserve_price: FloatArray
    shed_mw: FloatArray
    forgone_mw: FloatArray
    surplus_mw: FloatArray
    price: FloatArray
    flow_mw: FloatArray  # branches, then DC links
    shadow_price: FloatArray  # branches; what one more MW of limit would save

    def expected(self) -> "Outcome":
        """One scenario, which is the mean of all."""
        if len(self.price) == 1:
            return self
        weight = self.problem.weight.ravel()
        return self.mapped(lambda name: np.tensordot(weight, getattr(self, name), 1)[None])

    def mapped(self, by_scenario: Callable[[str], FloatArray]) -> "Outcome":
        """With each field that has scenarios made anew from its name."""
        names = (field.name for field in fields(self))
        own: dict[str, Any] = {
            name: by_scenario(name) for name in names if name not in ("problem", "report", "on")
        }
        return replace(self, **own)

    def slacks_mwh(self) -> dict[str, float]:
        """Each priced slack of an outcome with one scenario."""
        overload_mw, after_outage_mw = self.overloads_mw()
        target_mwh = [offer.target_mwh for offer in self.problem.storage]
        return {
            "storage left unfilled": np.maximum(target_mwh - self.level_mwh[0, :, -1], 0).sum(),
            "shed load": self.shed_mw.sum(),
            "surplus energy": self.surplus_mw.sum(),
            "reserve shortfall": self.shortfall_mw.sum(),
            "overload": overload_mw.sum(),
            "overload after an outage": after_outage_mw.sum(),
        }

    def overloads_mw(self) -> tuple[FloatArray, FloatArray]:
        """(scenario, branch, hour): as the flows are, and after each branch's worst outage."""
        network = self.problem.network
        limit_mw = np.reshape([branch.limit_mw for branch in network.branches], (-1, 1))
        flow_mw = self.flow_mw[:, : len(limit_mw)]
        overload_mw = (abs(flow_mw) - limit_mw).clip(min=0)
        if (outages := outage_factors(network)) is None:
            return overload_mw, np.zeros(flow_mw.shape)
        return overload_mw, np.array([outages.overload_mw(own) for own in flow_mw])

    def withdrawn_mw(self) -> FloatArray:
        """(scenario, bus, hour): what each bus takes from the network."""
        problem = self.problem
        taken_mw = problem.load_mw - self.shed_mw - self.forgone_mw + self.surplus_mw
        buses = [problem.network.bus_index[offer.bus] for offer in problem.offers]
        np.subtract.at(taken_mw.swapaxes(0, 1), buses, self.power_mw().swapaxes(0, 1))
        return taken_mw

    def power_mw(self) -> FloatArray:
        """(scenario, any unit, hour)"""
        return np.concatenate([self.thermal_mw, self.variable_mw, self.storage_mw], axis=1)

    def offer_cost(self) -> FloatArray:
        """(scenario, hour): of all production, starts and stops."""
        prices = [offer.price for offer in self.problem.variable]
        cost = np.einsum("v,svt->st", prices, self.variable_mw - self.called_mw)
        cost += self.called_cost.sum(axis=1)
        for g, offer in enumerate(self.problem.thermal):
            curve, power_mw = offer.curve, self.thermal_mw[:, g]
            running = np.interp(power_mw, curve.mw, curve.cost)
            running += curve.last_price * (power_mw - curve.mw[-1]).clip(min=0)
            cost += running * self.on[g] + switching_costs(offer, self.on[g])
        return cost

    def schedules(self, hours: int, scenario: int = 0) -> list[Schedule]:
        """The first `hours` hours of one scenario."""
        problem, s = self.problem, scenario
        by_unit = [
            *(self._thermal_awards(s, g, hours) for g in range(len(problem.thermal))),
            *(self._variable_awards(s, v, hours) for v in range(len(problem.variable))),
            *(self._storage_awards(s, k, hours) for k in range(len(problem.storage))),
        ]
        units = [offer.unit for offer in problem.offers]
        return [
            Schedule(
                {unit: awards[t] for unit, awards in zip(units, by_unit, strict=True)},
                {
                    product.name: ReserveResult(
                        mw[t], self.shortfall_mw[s, p, t], self.reserve_price[s, p, t]
                    )
                    for p, (product, mw) in enumerate(problem.reserves)
                },
                self.price[s, :, t].copy(),
                problem.load_mw[:, t].copy(),
                self.shed_mw[s, :, t].copy(),
                self.forgone_mw[s, :, t].copy(),
                self.surplus_mw[s, :, t].copy(),
                self.flow_mw[s, :, t].copy(),
            )
            for t in range(hours)
        ]

    def _held_mw(self, s: int, unit: int, t: int) -> dict[str, float]:
        held = zip(self.problem.reserves, self.reserve_mw[s, unit, :, t].tolist(), strict=True)
        return {product.name: mw for (product, _), mw in held if mw}

    def _thermal_awards(self, s: int, g: int, hours: int) -> list[Award]:
        offer = self.problem.thermal[g]
        awards = []
        for t, switching in enumerate(switching_costs(offer, self.on[g, :hours])):
            on, power_mw = bool(self.on[g, t]), float(self.thermal_mw[s, g, t])
            cost = switching + (offer.curve.at(power_mw) if on else 0.0)
            held_mw = self._held_mw(s, g, t)
            asked = {name: offer.reserves[name].at(mw) for name, mw in held_mw.items()}
            awards.append(Award(power_mw, on, cost, held_mw, asked))
        return awards

    def _variable_awards(self, s: int, v: int, hours: int) -> list[Award]:
        problem, awards = self.problem, []
        offer = problem.variable[v]
        for t in range(hours):
            power_mw, called_mw = float(self.variable_mw[s, v, t]), float(self.called_mw[s, v, t])
            cost = offer.price * (power_mw - called_mw) + float(self.called_cost[s, v, t])
            held_mw = self._held_mw(s, len(problem.thermal) + v, t)
            asked = {k: float(offer.reserves[k].price[t]) * mw for k, mw in held_mw.items()}
            awards.append(Award(power_mw, False, cost, held_mw, asked, called_mw))
        return awards

    def _storage_awards(self, s: int, k: int, hours: int) -> list[Award]:
        unit = len(self.problem.thermal) + len(self.problem.variable) + k
        prices, awards = self.problem.storage[k].reserve_prices, []
        for t in range(hours):
            held_mw = self._held_mw(s, unit, t)
            asked = {name: prices[name] * mw for name, mw in held_mw.items() if name in prices}
            awards.append(Award(float(self.storage_mw[s, k, t]), False, 0.0, held_mw, asked))
        return awards


def switching_costs(offer: ThermalOffer, status: BoolArray) -> list[float]:
    """Of any start or stop, in each hour."""
    state, costs = offer.state, []
    for on in status.tolist():
        switch = start_cost(offer.starts, state.hours) if on else offer.stop_cost
        costs.append(switch if on != state.on else 0.0)
        state = state.after(on, None)
    return costs
