"""What a clearing's scenarios foretell of each hour."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray
from cosim.clearing.outcome import Outcome


@dataclass(frozen=True, slots=True)
class Prediction:
    quantity: str
    unit: str  # empty for the whole system
    figures: FloatArray  # (hour, 4): the mean, and the quantiles at 5%, 50% and 95%


def predictions(outcome: Outcome, iso_balance: FloatArray | None = None) -> list[Prediction]:
    weight = outcome.problem.weight.ravel()
    by_scenario = {
        "offer_cost": outcome.offer_cost(),
        "shed_mw": outcome.shed_mw.sum(axis=1),
        "surplus_mw": outcome.surplus_mw.sum(axis=1),
        "shortfall_mw": outcome.shortfall_mw.sum(axis=1),
    }
    if iso_balance is not None:
        by_scenario["iso_balance"] = iso_balance
    return [
        Prediction(name, "", summarised(values, weight)) for name, values in by_scenario.items()
    ]


def summarised(values: FloatArray, weight: FloatArray) -> FloatArray:
    """`Prediction.figures` of (scenario, hour)."""
    levels = [0.05, 0.5, 0.95]
    quantiles = np.quantile(values, levels, axis=0, weights=weight, method="inverted_cdf")
    return np.column_stack([weight @ values, *quantiles])
