"""The list as a market's commitment, and what it foretells of the day."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.clearing.outcome import Outcome, SolveReport, switching_costs
from cosim.clearing.predictions import Prediction, summarised
from cosim.clearing.priority_list.dispatch import Dispatcher
from cosim.clearing.priority_list.listing import listed
from cosim.clearing.priority_list.wind import WindBins, fitted
from cosim.clearing.problem import Problem
from cosim.clearing.program import Status
from cosim.clearing.solve import relaxed_cost, solve
from cosim.settings import SolverSettings

_TOTALS = ("offer_cost", "shed_mw", "surplus_mw", "reserve_mw")


def commit(problem: Problem, solver: SolverSettings, gap: float) -> Outcome:
    """The offers, dispatched with the list's commitment. The bound is on any commitment of them."""
    began, settings, wind = perf_counter(), problem.rules.priority_list, fitted(problem)
    bins = wind.binned(settings.bins, settings.shift)
    # The fitted limits are those of the farms, which say nothing of how far this forecast may err.
    found = listed(problem, bins, wind.mean_mw, wind.error_mw(tail=settings.gamma))

    offers = replace(problem, scenarios=None)
    unlimited = solver.model_copy(update={"node_limit": None, "time_limit": None})
    outcome = solve(replace(offers, commitment=found.on), unlimited, min(gap, solver.dispatch_gap))
    cost, bound = outcome.report.objective, relaxed_cost(offers, solver)
    status: Status = "all_units_short" if found.short.any() else "heuristic"
    report = SolveReport(status, cost, bound, perf_counter() - began)
    return replace(outcome, problem=problem, report=report)  # with the wind that `foretold` needs


def foretold(problem: Problem, on: BoolArray) -> list[Prediction]:
    settings = problem.rules.priority_list
    return distributions(problem, fitted(problem).binned(settings.bins, settings.shift), on)


def distributions(problem: Problem, wind: WindBins, on: BoolArray) -> list[Prediction]:
    dispatcher, switching = Dispatcher(problem, wind), np.zeros(problem.hours)
    for offer, status in zip(problem.thermal, on, strict=True):
        switching += switching_costs(offer, status)
    figures: list[FloatArray] = []
    for t, hour in enumerate(dispatcher.hours(on)):
        cost = dispatcher.production_cost(on, t, hour) + switching[t]
        values = [cost, hour.shed_mw, hour.surplus_mw, hour.reserve_mw, hour.power_mw]
        chance = np.full(4, hour.reserve_chance)  # one figure, so it has no spread
        figures.append(np.vstack([chance, summarised(np.column_stack(values), hour.weight)]))
    names = [(quantity, "") for quantity in ("reserve_chance", *_TOTALS)]
    names += [("power_mw", offer.unit) for offer in problem.thermal]
    by_name = zip(names, np.stack(figures, axis=1), strict=True)
    return [Prediction(quantity, unit, own) for (quantity, unit), own in by_name]
