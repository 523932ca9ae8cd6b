"""Two-stage dispatch of one hour on `case2000_goc` with every unit on, against the same linear
program in bus-angle form on HiGHS. Quadratic costs are in four steps. 32 equal wind farms stand at
evenly spaced places in the list of buses that have a unit, and their mean output is 20% of load.
Seconds are from the Problem to the answer, building included; memory is that of the whole
process."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import betaincinv, ndtr

from benchmarks.child import Answer, solved, timed
from benchmarks.measure import Side, module
from benchmarks.ratios import Target, least
from benchmarks.references import bus_angles
from benchmarks.suite import Suite
from cosim.clearing.clear import clear
from cosim.clearing.day_ahead import DayAheadMarket
from cosim.clearing.problem import Problem, WindScenarios
from cosim.experiment.single import case_problem
from cosim.market.messages import VariableOffer
from cosim.market.offers import offer_at_cost
from cosim.readers import read_grid
from cosim.settings import SolverSettings
from cosim.system import UnitState

CASE = "pglib-opf/pglib_opf_case2000_goc.m"
FARMS, WIND_SHARE = 32, 0.2
_BETA = 2, 3  # the law of a farm's output, as a share of its capacity
_CORRELATION = 0.5  # between any two farms, in a Gaussian copula


def problem_of(path: Path, scenarios: int, seed: int = 1) -> tuple[Problem, dict[str, float]]:
    """With each farm's capacity. A larger set of scenarios begins with the smaller one."""
    system = read_grid(path)
    plain = case_problem(system)
    offers = (offer_at_cost(unit, "", (), plain.rules.cost_segments) for unit in system.thermal)
    thermal = tuple(replace(offer, state=UnitState(on=True)) for offer in offers)
    hosts = list(dict.fromkeys(unit.bus for unit in system.thermal))
    buses = [hosts[k * len(hosts) // FARMS] for k in range(FARMS)]

    mean_mw = WIND_SHARE * plain.load_mw.sum() / FARMS
    capacity_mw = float(mean_mw * sum(_BETA) / _BETA[0])
    noise = np.random.default_rng(seed).standard_normal((scenarios, 1 + FARMS, 1))
    level = ndtr(_CORRELATION**0.5 * noise[:, :1] + (1 - _CORRELATION) ** 0.5 * noise[:, 1:])
    wind = WindScenarios(capacity_mw * betaincinv(*_BETA, level), np.full(scenarios, 1 / scenarios))
    farms = tuple(
        VariableOffer(f"farm{k + 1}", bus, 0.0, np.zeros(1), np.full(1, mean_mw))
        for k, bus in enumerate(buses)
    )
    problem = replace(plain, thermal=thermal, variable=farms, scenarios=wind, firm=False)
    return problem, {farm.unit: capacity_mw for farm in farms}


def by_cosim(problem: Problem, farm_mw: dict[str, float]) -> Answer:
    on = np.ones((len(problem.thermal), problem.hours), dtype=bool)
    stages = DayAheadMarket(clear, SolverSettings(), farm_mw).two_stage(problem, on)
    report, binding = stages.forward.report, (stages.spot.shadow_price > 1e-6).any(axis=(0, 2))
    return solved(report.objective, report.bound, notes=[f"{binding.sum()} lines bind"])


SIDES = {
    "cosim": by_cosim,
    "bus angles, default options": bus_angles.solve,
    "bus angles, interior point": partial(bus_angles.solve, method="ipm"),
}


def run(suite: Suite) -> None:
    path, few = suite.data(CASE), suite.options.scenarios or 16

    def side(name: str, scenarios: int) -> Side:
        command = module(__name__, name, path, scenarios, suite.options.seeds[0])
        return Side(name, command, gap=0.0, times_itself=True)

    ours, *plain = suite.alternate(f"{few} scenarios", *(side(name, few) for name in SIDES))
    ratios = [suite.speed_up(ours, peer) for peer in plain]
    for peer, ratio in zip(plain, ratios, strict=True):
        suite.find(f"{ours.case}: times as fast as {peer.side}", ratio)
    suite.find(f"{ours.case}: times as fast as the faster", least(ratios), Target(least=50))
    sizes = (replace(side("cosim", n), name=f"cosim, {n} scenarios") for n in (64, 256))
    some, many = suite.alternate("alone", *sizes)
    suite.find("time of 256 scenarios over that of 64", many.seconds / some.seconds, Target(most=6))
    suite.find("256 scenarios: peak MB", many.peak_mb, Target(most=2_000))


if __name__ == "__main__":
    name, given = sys.argv[1], problem_of(Path(sys.argv[2]), *map(int, sys.argv[3:]))
    timed(partial(SIDES[name], *given), stop_in_time=name != "cosim")
