"""The first day-ahead problem of `ten-unit`, committed over wind scenarios to a 0.1% gap, against
the plain extensive form on HiGHS with default options. Each seed draws other weather and scenarios.
Seconds are from the Problem to the answer; memory is that of the whole process. cosim also prices
every scenario, and the extensive form does not."""

import sys
from functools import partial

from benchmarks.child import Answer, solved, timed
from benchmarks.measure import Side, module
from benchmarks.ratios import Target, geometric_mean
from benchmarks.references import extensive_form
from benchmarks.suite import Suite
from cosim.assessment.gate import Gate, make_ready
from cosim.clearing.clear import clear
from cosim.clearing.problem import Problem
from cosim.experiment.study import load_study
from cosim.forecast.spread import one_by_one
from cosim.market.messages import Window
from cosim.settings import SolverSettings

GAP = 0.001
TARGET = Target(least=5)


def problem_of(seed: int, scenarios: int = 30, lookahead: int = 0) -> Problem:
    keys = {
        "seed": seed,
        "forecast.scenarios": scenarios,
        "market.commitment": "stochastic",
        "market.lookahead_hours": lookahead,
    }
    (case,) = make_ready(load_study("ten-unit", keys).cases, one_by_one, lambda _: None)
    problem = Gate(case, Window("day_ahead", 0, 24 + lookahead)).problem
    assert len(problem.weight) == scenarios
    return problem


def by_cosim(problem: Problem, gap: float) -> Answer:
    report = clear(problem, SolverSettings(gap=gap), gap).report
    return solved(report.objective, report.bound)


SIDES = {"cosim": by_cosim, "extensive form": extensive_form.solve}


def run(suite: Suite) -> None:
    options, ratios = suite.options, []
    size = options.scenarios or 30, options.lookahead
    for seed in options.seeds:
        case = f"seed {seed}, {size[0]} scenarios, {24 + size[1]} h"
        sides = (Side(x, module(__name__, x, seed, *size), GAP, times_itself=True) for x in SIDES)
        ratios.append(suite.speed_up(*suite.alternate(case, *sides)))
        suite.find(f"{case}: times as fast", ratios[-1], TARGET)
    suite.find("times as fast, geometric mean", geometric_mean(ratios), TARGET)


if __name__ == "__main__":
    side, problem = sys.argv[1], problem_of(*map(int, sys.argv[2:]))
    timed(partial(SIDES[side], problem, GAP), stop_in_time=side != "cosim")
