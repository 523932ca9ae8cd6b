"""How wrong analyses are, and how wrong an ensemble takes them to be."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from cosim.arrays import FloatArray
from cosim.weather.perturbation import filtered_noise, inflation, length_scales
from cosim.weather.qg.flow import MODEL, RESTART_STEPS, climate
from cosim.weather.qg.layout import CELL_KM, REACH
from cosim.weather.qg.masts import Velocities
from cosim.weather.qg.model import Field

_ANALYSIS_SHARE = 0.12  # of the flow's own deviation at each point
_ANALYSIS_SCALES = (1.0, 1.0)
# Of the size of staggered differences. It is too little on purpose, as it was for Constantinescu
# et al., whose ensemble needed inflating about twofold.
_PERTURBATION_SHARE = 0.25
_STAGGERED_PAIRS = 120
_TRIAL_PATHS = 20
_USABLE = Velocities.at(CELL_KM * np.array(list(product(range(-REACH, REACH + 1), repeat=2))))


@dataclass(frozen=True, slots=True, eq=False)
class Noise:
    deviation: FloatArray  # (y, x)
    scales: tuple[float, ...]

    def added(self, psi: Field, rng: np.random.Generator, factor: float = 1.0) -> Field:
        noise = factor * self.deviation * filtered_noise(rng, psi.shape, self.scales)
        return psi + noise.astype(psi.dtype)

    def around(self, psi: Field, paths: int, rng: np.random.Generator, factor: float) -> Field:
        """(path, y, x)"""
        return self.added(np.broadcast_to(psi, (paths, *psi.shape)), rng, factor)


@cache
def analysis_error() -> Noise:
    """Part of the truth: no ensemble is told of it."""
    return Noise(_ANALYSIS_SHARE * climate().std(axis=0, dtype=float), _ANALYSIS_SCALES)


@cache
def perturbation() -> Noise:
    """From the differences between forecasts of one hour that began 12 and 24 hours before it."""
    rng, error = np.random.default_rng(1), analysis_error()
    truth = rng.choice(climate(), _STAGGERED_PAIRS, replace=False)
    older = MODEL.after(error.added(truth, rng), 2 * RESTART_STEPS)
    newer = MODEL.after(error.added(MODEL.after(truth, RESTART_STEPS), rng), RESTART_STEPS)
    differences = (older - newer).astype(float)
    size = np.sqrt(np.square(differences).mean(axis=0))
    return Noise(_PERTURBATION_SHARE * size, length_scales(differences))


def needed_inflation(noise: Noise, last: Field, analysis: Field, rng: np.random.Generator) -> float:
    """By how far an ensemble from the `last` analysis, not inflated, has missed this one."""
    trial = MODEL.after(noise.around(last, _TRIAL_PATHS, rng, 1.0), RESTART_STEPS)
    return inflation(_USABLE(trial), _USABLE(analysis))
