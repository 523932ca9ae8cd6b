"""One farm's mean and variance at each lead, from whichever of its terms are known."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from cosim.arrays import BoolArray, FloatArray, IntArray, ratio

# The terms are 1, the latest output, and the output by the guidance for then and for now.
# Each lead has a regression on each of these choices of them, and uses the first that it can.
_CHOICES = np.array([[1, 1, 1, 1], [1, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 0], [1, 0, 0, 0]], bool)
_HOURS_PER_TERM = 24
_FOLDS = 5
_LEVELS = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1])
_PRIOR_H = 50  # a level with few hours takes the spread of all levels
_MOST_SPREAD = 0.9
_MARGIN = 0.1  # of the RMS error: a mean at a bound would allow no error at all


@dataclass(frozen=True, slots=True, eq=False)
class Regression:
    weights: FloatArray  # (lead, choice, term); NaN where there was too little to learn from
    margin: FloatArray  # (lead, choice): how near the mean may come to 0 or 1
    spread: FloatArray  # (lead, choice, level): the variance, as a share of mean * (1 - mean)

    @classmethod
    def of(cls, terms: Iterable[FloatArray], outcome: FloatArray) -> Self:
        """From (hour, term) for each lead in turn, and the output (hour,) that they foretell."""
        leads = [_joined(_fit(own, outcome, choice) for choice in _CHOICES) for own in terms]
        return cls(*_joined(leads))

    def moments(self, terms: FloatArray, leads: IntArray) -> tuple[FloatArray, FloatArray]:
        """The mean and the variance (..., hour), from terms (..., hour, term) at leads (hour,)."""
        known = (np.isfinite(terms)[..., None, :] | ~_CHOICES).all(axis=-1)
        at = leads - 1, (known & np.isfinite(self.margin[leads - 1])).argmax(axis=-1)
        line = (np.nan_to_num(terms) * self.weights[at]).sum(axis=-1)
        mean = np.clip(line, self.margin[at], 1 - self.margin[at])
        return mean, mean * (1 - mean) * (hats(mean, _LEVELS) * self.spread[at]).sum(axis=-1)


def hats(values: FloatArray, knots: FloatArray) -> FloatArray:
    """(..., knot): the weight of each knot in a linear interpolation."""
    place = np.interp(values, knots, np.arange(len(knots)))
    return np.maximum(1 - abs(place[..., None] - np.arange(len(knots))), 0.0)


def _joined(parts: Iterable[tuple[FloatArray, ...]]) -> tuple[FloatArray, ...]:
    return tuple(np.array(part) for part in zip(*parts, strict=True))


def _fit(terms: FloatArray, outcome: FloatArray, choice: BoolArray) -> tuple[FloatArray, ...]:
    known = np.isfinite(outcome + terms[:, choice].sum(axis=1))
    if known.sum() < _HOURS_PER_TERM * choice.sum():
        return np.full(len(choice), np.nan), np.array(np.nan), np.full(len(_LEVELS), np.nan)
    x, y = np.where(choice, terms[known], 0.0), outcome[known]
    folds = list(zip(np.array_split(x, _FOLDS), np.array_split(y, _FOLDS), strict=True))
    grams, pulls = _joined((own.T @ own, own.T @ seen) for own, seen in folds)
    gram, pull = grams.sum(axis=0), pulls.sum(axis=0)
    # A short record's own errors would be too small, so each part is foretold by the others.
    others = _solved(gram - grams, pull - pulls)
    line = np.concatenate([own @ weights for (own, _), weights in zip(folds, others, strict=True)])
    margin = _MARGIN * np.sqrt(np.mean((y - np.clip(line, 0, 1)) ** 2))
    mean = np.clip(line, margin, 1 - margin)
    squares, most, near = (y - mean) ** 2, mean * (1 - mean), hats(mean, _LEVELS)
    spread = ratio(squares @ near + _PRIOR_H * squares.mean(), most @ near + _PRIOR_H * most.mean())
    return _solved(gram, pull), margin, np.minimum(spread, _MOST_SPREAD)


def _solved(gram: FloatArray, pull: FloatArray) -> FloatArray:
    """A term that never varied gets no weight."""
    return (np.linalg.pinv(gram, rcond=1e-10, hermitian=True) @ pull[..., None])[..., 0]
