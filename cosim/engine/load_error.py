"""The random error in load: one lognormal factor an hour, for the whole system."""

from math import log1p, sqrt

import numpy as np

from cosim.arrays import FloatArray
from cosim.streams import Streams
from cosim.weather.field import GaussianField

_SCORES = GaussianField(memory_h=10.0, mixing=np.ones((1, 1)))


class LoadError:
    """Factors with mean 1 and standard deviation `size`, from hour 0 up to `hours`."""

    def __init__(self, size: float, streams: Streams, hours: int) -> None:
        # The size only stretches the scores, so cases that differ in it still err together.
        self.scores = _SCORES.draw(streams.generator("load", "error"), hours)[:, 0]
        self._log_size = sqrt(log1p(size**2))

    def view(self, first: int, hours: int, true_hours: int) -> FloatArray:
        """The true factors in the first `true_hours`, and then their mean given the last of those.

        With no true hour it is 1 throughout, as a day-ahead forecast holds none of this error.
        """
        if not true_hours:
            return np.ones(hours)
        at = np.arange(hours)
        seen = np.minimum(at, true_hours - 1)
        known = self._log_size * _SCORES.persistence(at - seen)
        return np.exp(known * self.scores[first + seen] - known**2 / 2)
