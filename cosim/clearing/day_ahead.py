"""The day-ahead market: a commitment by the chosen method, and then its awards and prices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cosim.arrays import BoolArray
from cosim.clearing.clear import Clear
from cosim.clearing.outcome import Outcome
from cosim.clearing.predictions import Prediction, predictions
from cosim.clearing.priority_list import market as priority_list
from cosim.clearing.problem import Orders, Problem
from cosim.clearing.two_stage import Stages, two_stage
from cosim.settings import SolverSettings

_NOISE_MW = 1e-6


@dataclass(frozen=True, slots=True)
class DayAheadMarket:
    """Each problem comes with the ISO's scenarios, which only some methods use."""

    clear: Clear
    solver: SolverSettings
    farm_mw: Mapping[str, float]  # the capacity of each wind farm

    def commit(self, problem: Problem) -> Outcome:
        match problem.rules.commitment:
            case "stochastic":
                pass
            case "priority_list":
                problem = replace(problem, method="priority_list", farm_mw=self.farm_mw)
                outcome = self.clear(problem, self.solver, self.solver.gap)
                return replace(outcome, problem=replace(problem, scenarios=None))  # one dispatch
            case "robust" as method:
                problem = replace(problem, method=method)
            case "chance" if problem.rules.chance.method == "swarm":
                problem = replace(problem, method="swarm", scenarios=None)
            case _:
                problem = replace(problem, scenarios=None)
        return self.clear(problem, self.solver, self.solver.gap)

    def award(self, problem: Problem) -> tuple[Outcome, list[Prediction]]:
        """One schedule, under the commitment's report; and what any scenarios foretell."""
        committed = self.commit(problem)
        if problem.rules.clearing == "two_stage":
            stages = self.two_stage(problem, committed.on)
            awarded, foretold = stages.forward, predictions(stages.spot, stages.iso_balance())
        elif committed.problem.method == "priority_list":
            awarded = self._on_offers(problem, committed.on)
            foretold = priority_list.foretold(replace(problem, farm_mw=self.farm_mw), awarded.on)
            # The bound is on the same offers, so it holds for any units that were added too.
            report = replace(committed.report, objective=awarded.report.objective)
            committed = replace(committed, report=report)
        elif committed.problem.method != "exact":
            awarded, foretold = self._on_offers(problem, committed.on), []
        elif committed.problem.scenarios is None:
            return committed, predictions(committed) * (problem.rules.commitment == "stochastic")
        else:
            awarded, futures = self._on_offers(problem, committed.on), committed
            if (awarded.on != committed.on).any():
                futures = self._dispatch(problem, awarded.on)
            foretold = predictions(futures)
        seconds = committed.report.seconds + awarded.report.seconds
        return replace(awarded, report=replace(committed.report, seconds=seconds)), foretold

    def two_stage(self, problem: Problem, on: BoolArray) -> Stages:
        most_mw = np.reshape(
            [
                (self.farm_mw[offer.unit] - offer.total_mw).clip(min=0) + offer.max_mw
                if offer.unit in self.farm_mw
                else offer.max_mw
                for offer in problem.variable
            ],
            (-1, problem.hours),
        )
        return Stages.of(self._dispatch(two_stage(problem, most_mw), on))

    def _on_offers(self, problem: Problem, on: BoolArray) -> Outcome:
        """More units may be committed: cautious offers may fall short of every scenario, and a
        priority list ignores the network."""
        problem = replace(problem, scenarios=None)
        awarded = self._dispatch(problem, on)
        lacking_mw = awarded.shed_mw.sum() + awarded.shortfall_mw.sum()
        if lacking_mw <= _NOISE_MW and not _overloads(awarded):
            return awarded
        max_mw = np.array([offer.limits.max_mw for offer in problem.thermal], dtype=float)
        at_least = replace(problem, orders=Orders(on, np.ones_like(on), max_mw))
        return self._dispatch(problem, self.clear(at_least, self.solver, self.solver.gap).on)

    def _dispatch(self, problem: Problem, on: BoolArray) -> Outcome:
        solver = self.solver.model_copy(update={"node_limit": None})
        return self.clear(replace(problem, commitment=on), solver, solver.dispatch_gap)


def _overloads(outcome: Outcome) -> bool:
    limit_mw = np.reshape([x.limit_mw for x in outcome.problem.network.branches], (-1, 1))
    return bool((np.abs(outcome.flow_mw[:, : len(limit_mw)]) > limit_mw + _NOISE_MW).any())
