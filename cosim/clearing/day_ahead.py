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

_NOISE_MW = 1e-5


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
            case "robust" | "priority_list" as method:
                problem = replace(problem, method=method, farm_mw=self.farm_mw)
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
            report = committed.report.followed_by(stages.forward.report)
            foretold = predictions(stages.spot, stages.iso_balance())
            return replace(stages.forward, report=report), foretold
        if committed.problem.method == "priority_list":
            awarded = self.on_offers(problem, committed)
            return awarded, priority_list.foretold(committed.problem, awarded.on)
        if committed.problem.method != "exact":
            return self.on_offers(problem, committed), []
        if committed.problem.scenarios is None:
            return committed, predictions(committed) * (problem.rules.commitment == "stochastic")
        awarded, futures = self.on_offers(problem, committed), committed
        if (awarded.on != committed.on).any():
            futures = self._dispatch(problem, awarded.on)
        return awarded, predictions(futures)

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

    def on_offers(self, problem: Problem, committed: Outcome) -> Outcome:
        """Cautious offers may fall short of every scenario, and a priority list ignores the
        network. More units may then be committed, or else a slack would set the price."""
        problem, on = replace(problem, scenarios=None), committed.on
        awarded = self._dispatch(problem, on)
        report = committed.report.followed_by(awarded.report)
        if sum(awarded.slacks_mwh().values()) + awarded.forgone_mw.sum() > _NOISE_MW:
            max_mw = np.array([offer.limits.max_mw for offer in problem.thermal], dtype=float)
            at_least = replace(problem, orders=Orders(on, np.ones_like(on), max_mw))
            more = self.clear(at_least, self.solver, self.solver.gap)
            awarded = self._dispatch(problem, more.on)
            report = report.followed_by(more.report).followed_by(awarded.report)
        if committed.problem.method == "priority_list":  # whose bound is on these same offers
            report = replace(report, objective=awarded.report.objective)
        return replace(awarded, report=report)

    def _dispatch(self, problem: Problem, on: BoolArray) -> Outcome:
        solver = self.solver.model_copy(update={"node_limit": None})
        return self.clear(replace(problem, commitment=on), solver, solver.dispatch_gap)
