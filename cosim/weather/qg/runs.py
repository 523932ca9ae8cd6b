"""The runs behind one member's weather: its truth, control forecasts and ensembles."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import FloatArray
from cosim.streams import Streams
from cosim.weather.qg.errors import Noise, analysis_error, needed_inflation, perturbation
from cosim.weather.qg.flow import MODEL, RESTART_H, RESTART_STEPS, spun_up
from cosim.weather.qg.masts import Masts, direction_deg, speed_ms
from cosim.weather.qg.model import Field

BLOCK = 10
"""States that are stepped together. It is also about the fastest number."""


@dataclass(frozen=True, slots=True, eq=False)
class Runs:
    """Restart k is at hour 12 k of a truth. Small, so that it can be sent to any process."""

    masts: Masts
    analysis_error: Noise
    perturbation: Noise

    @classmethod
    def at(cls, places_km: FloatArray, mean_speed_ms: float) -> Self:
        """Slow the first time."""
        return cls(Masts.at(places_km, mean_speed_ms), analysis_error(), perturbation())

    def truth(self, streams: Streams, restarts: int) -> tuple[FloatArray, Field]:
        """Speeds (hour, farm), and the analyses (restart, y, x) that forecasts begin from."""
        analyses: list[Field] = []

        def analysed() -> Iterator[Field]:
            errors = streams.generator("qg", "analysis")
            for step, psi in enumerate(MODEL.run(spun_up(streams.generator("qg", "truth")))):
                if step % RESTART_STEPS == 0:
                    analyses.append(self.analysis_error.added(psi, errors))
                yield psi

        hours = RESTART_H * restarts
        wind = self.masts.resolved(analysed(), hours)
        wind += self.masts.unresolved(streams.generator("qg", "local"), 1, hours)[0]
        return speed_ms(wind), np.stack(analyses[:restarts])

    def controls(self, analyses: Field, leads: int) -> FloatArray:
        """(restart, lead from 1, farm, speed and direction), each from its analysis as it is."""
        # The last block is filled up, so that no run depends on how many there are.
        blocks = np.resize(analyses, (-(-len(analyses) // BLOCK), BLOCK, *analyses.shape[1:]))
        winds = [self.masts.resolved(MODEL.run(block), leads + 1) for block in blocks]
        wind = np.concatenate(winds)[: len(analyses), 1:]
        return np.stack([speed_ms(wind), direction_deg(wind)], axis=-1)

    def inflation(self, streams: Streams, analyses: Field, restart: int) -> float:
        last, analysis = analyses[restart - 1], analyses[restart]
        rng = streams.generator("qg", "trial", restart)
        return needed_inflation(self.perturbation, last, analysis, rng)

    def paths(
        self, rng: np.random.Generator, analysis: Field, inflation: float, hours: int
    ) -> FloatArray:
        """Speeds (path, hour from 0, farm) of one block of an ensemble."""
        states = self.perturbation.around(analysis, BLOCK, rng, inflation)
        wind = self.masts.resolved(MODEL.run(states), hours)
        return speed_ms(wind + self.masts.unresolved(rng, BLOCK, hours))
