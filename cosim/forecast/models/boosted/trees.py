"""Boosted trees, fitted once without each fold. Their average is the forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.spread import Spread


@dataclass(frozen=True, slots=True, eq=False)
class Trees:
    columns: IntArray  # the features that varied in training
    models: tuple[HistGradientBoostingRegressor, ...]  # by the fold that each has not seen

    def predict(self, rows: FloatArray, folds: IntArray | None = None) -> FloatArray:
        """For (row, feature). Given their `folds`, each is left to the model that never saw it."""
        rows = rows[:, self.columns]
        if folds is None:
            return np.mean([model.predict(rows) for model in self.models], axis=0)
        values = np.empty(len(rows))
        for fold, model in enumerate(self.models):
            if (own := folds % len(self.models) == fold).any():
                values[own] = model.predict(rows[own])
        return values


def fit_trees(
    rows: FloatArray,
    target: FloatArray,
    folds: IntArray,
    count: int,
    designs: Sequence[Mapping[str, Any]],
    spread: Spread,
) -> list[Trees]:
    """One for each design, which is scikit-learn's keywords. The folds are merged into `count`."""
    (columns,) = np.nonzero(np.ptp(rows, axis=0) > 0)
    work = partial(_fit, rows[:, columns], target, folds % count)
    models = spread(work, [(design, fold) for design in designs for fold in range(count)])
    return [Trees(columns, tuple(models[at : at + count])) for at in range(0, len(models), count)]


def _fit(
    rows: FloatArray, target: FloatArray, folds: IntArray, job: tuple[Mapping[str, Any], int]
) -> HistGradientBoostingRegressor:
    design, fold = job
    model = HistGradientBoostingRegressor(
        early_stopping=False, max_bins=63, random_state=fold, **design
    )
    return model.fit(rows[folds != fold], target[folds != fold])
