"""What both modes share."""

from dataclasses import replace

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.problem import Intervals, Problem, WindScenarios


def intervals_of(problem: Problem) -> Intervals:
    """Budgets count the hours of one day, so the look-ahead beyond it is at the middle."""
    offered_mw = problem.as_offered.available_mw
    given = problem.intervals or Intervals(offered_mw[0], offered_mw, offered_mw)
    today = np.arange(problem.hours) < hours_today(problem)
    lower_mw, upper_mw = (
        np.where(today, mw, given.middle_mw) for mw in (given.lower_mw, given.upper_mw)
    )
    return replace(given, lower_mw=lower_mw, upper_mw=upper_mw)


def hours_today(problem: Problem) -> int:
    return min(24 - problem.first % 24, problem.hours)


def with_headroom(problem: Problem) -> Problem:
    rules, intervals = problem.rules.robust, problem.intervals
    if not (rules.largest_unit or rules.load_share or rules.wind_share):
        return problem
    wind_mw = 0.0 if intervals is None else intervals.highest_wind_mw
    load_mw = problem.load_mw.clip(min=0).sum(axis=0)
    return replace(problem, headroom_mw=rules.load_share * load_mw + rules.wind_share * wind_mw)


def on_the_dearest(problem: Problem, available_mw: FloatArray) -> Problem:
    """With these (scenario, unit, hour). The CVaR of the last of n equal scenarios is the most."""
    count = len(available_mw)
    rules = problem.rules.model_copy(update={"cvar_weight": 1.0, "cvar_level": 1 - 1 / count})
    scenarios = of_weight(problem, available_mw, np.full(count, 1 / count))
    return replace(problem, rules=rules, scenarios=scenarios)


def of_weight(problem: Problem, available_mw: FloatArray, weight: FloatArray) -> WindScenarios:
    held = None if problem.intervals is None else problem.intervals.held_share
    held = None if held is None else np.broadcast_to(held, available_mw.shape)
    return WindScenarios(available_mw, weight, held)
