"""A forward market and its spot markets, cleared together. docs/two-stage.md gives the method."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.outcome import Outcome
from cosim.clearing.problem import Problem, WindScenarios

_PRICES = ("price", "reserve_price")


def two_stage(problem: Problem, most_mw: FloatArray) -> Problem:
    """Each variable unit may sell up to `most_mw` (unit, hour) forward, whatever it offers."""
    spot = problem.scenarios or problem.as_offered
    held = spot.held_share
    stages = WindScenarios(
        np.concatenate([most_mw[None], spot.available_mw]),
        np.append(1.0, spot.weight),
        None if held is None else np.concatenate([np.ones((1, *most_mw.shape)), held]),
    )
    return replace(problem, scenarios=stages, forward=True)


@dataclass(frozen=True, slots=True)
class Stages:
    forward: Outcome  # of one scenario
    spot: Outcome

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        """A MW more of forward demand is a MW more in every spot market too, so its price is the
        sum of all their duals. That is the dual of the paper's form, which has differences."""
        problem, stages = outcome.problem, outcome.problem.scenarios
        assert stages is not None
        futures = stages.only(slice(1, None))
        spot = outcome.mapped(lambda name: getattr(outcome, name)[1:])
        spot = replace(spot, problem=replace(problem, scenarios=futures, forward=False))
        mean = spot.expected()
        forward = outcome.mapped(
            lambda name: getattr(outcome, name)[:1] + getattr(mean, name) * (name in _PRICES)
        )
        plain = replace(problem, scenarios=None, forward=False)
        return cls(replace(forward, problem=plain, level_mwh=mean.level_mwh), spot)

    def iso_balance(self) -> FloatArray:
        """(scenario, hour): what buyers pay for energy less what sellers get, in both markets."""
        forward, spot = self.forward, self.spot
        sold_mw = forward.withdrawn_mw()
        topped_up = (spot.withdrawn_mw() - sold_mw) * spot.price
        return (sold_mw * forward.price + topped_up).sum(axis=1)
