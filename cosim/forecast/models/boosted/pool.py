"""The forecaster of some farms that share their data."""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models.boosted.curves import Curve, Rough
from cosim.forecast.models.boosted.features import HORIZON, features
from cosim.forecast.models.boosted.linear import Linear
from cosim.forecast.models.boosted.outlook import Outlook
from cosim.forecast.models.boosted.quantiles import Quantiles
from cosim.forecast.models.boosted.trees import Trees
from cosim.system.wind_data import FarmData


@dataclass(frozen=True, slots=True, eq=False)
class Mean:
    """A blend of the trees' forecast and the linear one, whose errors differ."""

    trees: Trees
    weight: FloatArray  # (horizon,) of the trees

    def predict(
        self, rows: FloatArray, linear: FloatArray, folds: IntArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """The mean (row,), and by how much the trees exceed the linear forecast."""
        doubt = np.clip(self.trees.predict(rows, folds), 0.0, 1.0) - linear
        return linear + self.weight[rows[:, HORIZON].astype(int) - 1] * doubt, doubt


@dataclass(frozen=True, slots=True, eq=False)
class Pool:
    curves: tuple[Curve, ...]
    linear: Linear
    mean: Mean
    quantiles: Quantiles

    def predict(self, known: FarmData, leads: int) -> tuple[FloatArray, FloatArray]:
        """The mean (lead, farm) and quantiles (lead, farm, level), from data of its farms only."""
        # Always as far as in training, so that no hour depends on how many were asked for.
        outlook = Outlook.of(known, np.array([known.now]), len(self.mean.weight))
        rough = Rough.of(outlook, self.curves)
        linear = self.linear.predict(outlook, rough)[0, :leads]
        by_farm = (features(outlook, rough, *farm) for farm in enumerate(self.linear.neighbours))
        rows = np.stack([own[0, :leads] for own in by_farm], axis=1).reshape(linear.size, -1)
        mean, doubt = self.mean.predict(rows, linear.ravel())
        quantiles = self.quantiles.predict(rows, mean, doubt)
        return mean.reshape(linear.shape), quantiles.reshape(*linear.shape, -1)
