"""Boosted quantiles about the mean, calibrated on errors that they were not fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models.boosted.features import HORIZON, OF_SPREAD, WEATHER_LEAD
from cosim.forecast.models.boosted.trees import Trees, fit_trees
from cosim.forecast.models.margins import GRID, place_of, value_at
from cosim.forecast.spread import Spread

_LEVELS = (0.1, 0.5, 0.9)
_BEYOND = 0.05
_LEAST_STEP = 0.003  # between boosted quantiles, which may otherwise cross
_MEAN_EDGES = (0.03, 0.1, 0.25, 0.5, 0.75, 0.92)
_SHORT_H = 3
_CLASSES = 3 * (len(_MEAN_EDGES) + 1)
_PRIOR_ROWS = 300  # a class of this many is calibrated half by itself, and half by all


@dataclass(frozen=True, slots=True, eq=False)
class Quantiles:
    """Rows are (row, feature). With each come its mean, and how far its two halves disagree."""

    trees: Sequence[Trees]  # by level
    places: FloatArray  # (class, level of GRID): where that quantile lay among the boosted ones

    @classmethod
    def fit(
        cls,
        rows: FloatArray,
        mean: FloatArray,
        doubt: FloatArray,
        outcome: FloatArray,
        folds: IntArray,
        rng: np.random.Generator,
        spread: Spread,
    ) -> Self:
        # Outputs of exactly 0 or 1 are strewn beyond the bound. Once cut off, the quantiles are
        # the same, but they now reach the bound rather than stop a hair short of it.
        strewn = _BEYOND * rng.random(len(rows))
        error = outcome + strewn * (outcome >= 1) - strewn * (outcome <= 0) - mean
        design = {
            "loss": "quantile",
            "max_iter": 30,
            "learning_rate": 0.2,
            "max_leaf_nodes": 12,
            "min_samples_leaf": 200,
        }
        designs = [design | {"quantile": level} for level in _LEVELS]
        inputs = _inputs(rows, mean, doubt)
        trees = fit_trees(inputs, error, folds, 2, designs, spread)
        places, classes = place_of(_boosted(trees, inputs, folds), error), _classes(rows, mean)
        table = np.tile(np.quantile(places, GRID), (_CLASSES, 1))
        for number in np.unique(classes):
            own = places[classes == number]
            weight = len(own) / (len(own) + _PRIOR_ROWS)
            table[number] += weight * (np.quantile(own, GRID) - table[number])
        return cls(trees, table)

    def predict(
        self, rows: FloatArray, mean: FloatArray, doubt: FloatArray, folds: IntArray | None = None
    ) -> FloatArray:
        """(row, level of GRID), not yet cut off at 0 and 1."""
        boosted = _boosted(self.trees, _inputs(rows, mean, doubt), folds)
        return mean[:, None] + value_at(boosted[:, None], self.places[_classes(rows, mean)])


def _inputs(rows: FloatArray, mean: FloatArray, doubt: FloatArray) -> FloatArray:
    return np.column_stack([rows[:, :OF_SPREAD], mean, doubt])


def _boosted(trees: Sequence[Trees], inputs: FloatArray, folds: IntArray | None) -> FloatArray:
    errors = np.sort(np.column_stack([level.predict(inputs, folds) for level in trees]), axis=1)
    steps = _LEAST_STEP * np.arange(len(trees))
    return np.maximum.accumulate(errors - steps, axis=1) + steps


def _classes(rows: FloatArray, mean: FloatArray) -> IntArray:
    """Forecasts whose errors have like shapes: by their mean, and by what they rest on."""
    basis = np.where(rows[:, HORIZON] <= _SHORT_H, 0, np.where(rows[:, WEATHER_LEAD] > 0, 1, 2))
    return 3 * np.searchsorted(_MEAN_EDGES, mean) + basis
