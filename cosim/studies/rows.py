"""A claim beside our figure, and the rules that give its verdict."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from cosim.statistics.intervals import error_rate, half_width

_CONFIDENCE = 0.95


class Verdict(StrEnum):
    REPRODUCED = "reproduced"  # a number, within its tolerance
    SAME_DIRECTION = "same direction"  # a claim with no number, which our interval bears out
    NOT_REPRODUCED = "not reproduced"
    NOT_COMPARABLE = "not comparable"  # nothing was published to compare with


@dataclass(frozen=True, slots=True)
class Row:
    claim: str
    published: str
    ours: str
    verdict: Verdict
    note: str = ""


@dataclass(frozen=True, slots=True)
class Interval:
    """A mean over members, with the half-width of its 95% t interval."""

    mean: float
    half_width: float

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        sample = np.asarray(values, dtype=float)
        if not sample.size or not np.isfinite(sample).all():
            raise ValueError("an interval needs a finite figure from every member")
        return cls(float(sample.mean()), half_width(sample, error_rate(_CONFIDENCE)))

    def __format__(self, form: str) -> str:
        return f"{self.mean:+z{form}} ± {self.half_width:{form}}"


Judgement = tuple[Verdict, str]
"""A verdict, and why a claim that failed did so."""


def judge_numbers(ours: ArrayLike, published: ArrayLike, tolerance: float) -> Judgement:
    if (abs(np.subtract(ours, published)) <= tolerance).all():
        return Verdict.REPRODUCED, ""
    return Verdict.NOT_REPRODUCED, f"Off by more than {tolerance:g}."


def judge_direction(difference: Interval, claimed: Literal["higher", "lower"]) -> Judgement:
    if abs(difference.mean) <= difference.half_width:
        return Verdict.NOT_REPRODUCED, "Unresolved: the interval includes zero."
    if (difference.mean > 0) == (claimed == "higher"):
        return Verdict.SAME_DIRECTION, ""
    return Verdict.NOT_REPRODUCED, "Resolved the other way."


def judge_likeness(difference: Interval, margin: float) -> Judgement:
    """An interval that includes zero shows no likeness, as any wide enough one does."""
    if abs(difference.mean) + difference.half_width <= margin:
        return Verdict.SAME_DIRECTION, ""
    if abs(difference.mean) - difference.half_width > margin:
        return Verdict.NOT_REPRODUCED, "Resolved outside the margin."
    return Verdict.NOT_REPRODUCED, "Unresolved: the interval crosses the margin."
