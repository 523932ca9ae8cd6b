"""A smaller two-stage problem, whose answer is a good start for the whole."""

from dataclasses import replace

import numpy as np

from cosim.clearing.builder import by_item
from cosim.clearing.formulation import Formulation
from cosim.clearing.outcome import Outcome
from cosim.clearing.problem import Problem, WindScenarios
from cosim.clearing.relaxation import Guess

_FEWEST_SPOTS, _PILOT_SHARE = 4, 4


def pilot_of(problem: Problem) -> Problem | None:
    """With a few of its spot markets, from calm to windy. None if it has too few to gain."""
    stages, spots = problem.scenarios, len(problem.weight) - 1
    if stages is None or not problem.forward or spots < 3 * _FEWEST_SPOTS:
        return None
    count = max(spots // _PILOT_SHARE, _FEWEST_SPOTS)
    by_wind = 1 + np.argsort(stages.available_mw[1:].sum(axis=(1, 2)), kind="stable")
    few = by_wind[
        np.searchsorted(stages.weight[by_wind].cumsum(), (np.arange(count) + 0.5) / count)
    ]
    kept, held = np.append(0, few), stages.held_share
    weight = np.append(1.0, np.full(count, 1 / count))
    pilot = WindScenarios(stages.available_mw[kept], weight, None if held is None else held[kept])
    rules = problem.rules.model_copy(update={"pricing": "fixed"})
    return replace(problem, scenarios=pilot, rules=rules)


def sold_forward(pilot: Outcome, model: Formulation) -> Guess:
    """What each unit sold in the pilot, in the columns of the whole problem's `model`."""
    min_mw = by_item([offer.limits.min_mw for offer in pilot.problem.thermal])
    return (
        np.append(model.output.above.at[0], model.variable.power.at[0]),
        np.append(
            pilot.thermal_mw[0] - min_mw * pilot.on, (pilot.variable_mw - pilot.called_mw)[0]
        ),
    )
