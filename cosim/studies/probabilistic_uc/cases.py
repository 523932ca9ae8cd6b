"""The study's three systems, as problems with Beta wind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv
from scipy.stats import qmc

from cosim.arrays import BoolArray
from cosim.clearing.priority_list.listing import Listed, listed
from cosim.clearing.priority_list.market import distributions
from cosim.clearing.priority_list.wind import BetaWind, WindBins
from cosim.clearing.problem import Problem, WindScenarios
from cosim.experiment.single import case_problem
from cosim.market.messages import ThermalOffer, VariableOffer
from cosim.market.offers import offer_at_cost
from cosim.readers import read_builtin
from cosim.settings import MarketSettings
from cosim.settings.methods import PriorityListSettings
from cosim.studies.probabilistic_uc import printed
from cosim.system import (
    Bus,
    Network,
    OperatingLimits,
    Profile,
    QuadraticCost,
    ReserveProduct,
    ThermalUnit,
    UnitState,
)

_FARM, _FINE_BINS, _SEGMENTS = "wind", 1_000, 4


@dataclass(frozen=True, slots=True)
class Windy:
    problem: Problem
    wind: BetaWind

    def listed(self, bins: WindBins, gamma: float, samples: int = 3) -> Listed:
        rules = MarketSettings(priority_list=PriorityListSettings(gamma=gamma, samples=samples))
        problem = replace(self.problem, rules=rules)
        return listed(problem, bins, self.wind.mean_mw, self.wind.error_mw())

    def expected(self, on: BoolArray) -> tuple[float, float]:
        """A commitment's mean cost, with any shed load, and its least chance of enough reserve.

        Without ramps no hour depends on another, so fine bins give both with no sampling error.
        """
        found = distributions(self.problem, self.wind.binned(_FINE_BINS), on)
        mean = {x.quantity: x.figures[:, 0] for x in found if not x.unit}
        cost = mean["offer_cost"] + self.problem.rules.price_cap * mean["shed_mw"]
        return float(cost.sum()), float(mean["reserve_chance"].min())

    def with_ramps(self) -> "Windy":
        """Of half a unit's capacity an hour, as in the grid ten-unit."""

        def slowed(offer: ThermalOffer) -> ThermalOffer:
            mw = offer.limits.max_mw / 2
            return replace(offer, limits=replace(offer.limits, ramp_up_mw=mw, ramp_down_mw=mw))

        offers = tuple(map(slowed, self.problem.thermal))
        return Windy(replace(self.problem, thermal=offers), self.wind)

    def sampled(self, count: int) -> Problem:
        """With equally likely scenarios, in a Latin hypercube."""
        wind, levels = self.wind, qmc.LatinHypercube(self.problem.hours, seed=1).random(count)
        place = betaincinv(wind.alpha, wind.beta, levels)
        wind_mw = wind.low_mw + (wind.high_mw - wind.low_mw) * place
        scenarios = WindScenarios(wind_mw[:, None], np.full(count, 1 / count))
        return replace(self.problem, scenarios=scenarios)


def six_units() -> Windy:
    spinning = ReserveProduct("spinning", "up", Profile(printed.SIX_UNIT_NEED_MW))
    units = (
        ThermalUnit(
            f"G{n}",
            "a",
            OperatingLimits(low, high, ramp_up_mw=ramp),
            QuadraticCost(a, b, c),
            initial=UnitState(on=True, power_mw=opening),
        )
        for n, (a, b, c, low, high, ramp, opening) in enumerate(printed.SIX_UNITS, start=1)
    )
    problem = Problem(
        network=Network((Bus("a"),)),
        load_mw=np.array([[printed.SIX_UNIT_LOAD_MW]]),
        rules=MarketSettings(),
        thermal=tuple(offer_at_cost(unit, "", [spinning], _SEGMENTS) for unit in units),
        reserves=((spinning, np.array([printed.SIX_UNIT_NEED_MW])),),
    )
    return _windy(problem, printed.SIX_UNIT_WIND)


def ten_units() -> Windy:
    return _windy(_classic(), printed.TEN_UNIT_WIND)


def eleven_copies() -> Windy:
    problem = _classic()
    problem = replace(
        problem,
        load_mw=11 * problem.load_mw,
        thermal=tuple(replace(x, unit=f"{x.unit}-{n}") for x in problem.thermal for n in range(11)),
        reserves=tuple((product, 11 * mw) for product, mw in problem.reserves),
    )
    return _windy(problem, printed.LARGE_WIND)


def _classic() -> Problem:
    system = read_builtin("ten-unit-classic")
    offers = tuple(offer_at_cost(unit, "", system.reserves, _SEGMENTS) for unit in system.thermal)
    return replace(case_problem(system), thermal=offers, firm=False)


def _windy(problem: Problem, table: Sequence[tuple[float, float, float, float]]) -> Windy:
    alpha, beta, low_mw, high_mw = np.transpose(table)
    wind = BetaWind(alpha, beta, low_mw, high_mw, {_FARM: np.ones(problem.hours)})
    bus = problem.network.buses[0].name
    farm = VariableOffer(_FARM, bus, 0.0, np.zeros(problem.hours), wind.mean_mw)
    return Windy(replace(problem, variable=(farm,)), wind)
